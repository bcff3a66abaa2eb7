import { decodeEntries } from '../../cluster/catalog/entry.ts';
import type { Operation } from '../../cluster/operation.ts';
import { type Document, documentOf } from '../../engine/values/document.ts';
import type { RouterContext } from '../context.ts';

/** Where a shell looks to see whether a collection is sharded. */
export const shardedCollectionsView = 'config.collections';

export async function shardedCollectionRows(
  { config }: RouterContext,
  operation: Operation,
): Promise<Document[]> {
  const { entries } = await config.listCollections({ database: '' }, operation);
  return decodeEntries(entries).flatMap(({ namespace, shardKey, uuid }) => {
    if (shardKey === undefined) return [];
    const key = documentOf({ [shardKey]: 'hashed' });
    return [documentOf({ _id: namespace, key, unique: false, uuid })];
  });
}
