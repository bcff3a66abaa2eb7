import { partitionsOf } from '../../cluster/catalog/entry.ts';
import { limits } from '../../cluster/limits.ts';
import { createLogger } from '../../cluster/log.ts';
import type { Operation } from '../../cluster/operation.ts';
import { noBytes } from '../../cluster/rpc/failure.ts';
import {
  keyText,
  prefixRange,
  readJson,
  readRange,
  textKey,
  type View,
} from '../../cluster/storage/view.ts';
import { defaultContext } from '../../engine/context.ts';
import { parseFilter } from '../../engine/match/filter.ts';
import { Document, documentOf } from '../../engine/values/document.ts';
import { BsonDate } from '../../engine/values/scalars.ts';
import { type Collection, readCollection } from '../catalog/collection.ts';
import { planAccess } from '../planner/plan.ts';
import { Scan } from '../query/scan.ts';
import { ownershipKey } from '../storage/keys.ts';
import type { WriteSet } from '../storage/write-set.ts';
import type { Writer } from '../storage/writer.ts';
import { CollectionWriter, type WriteSettings } from '../write/collection-writer.ts';
import type { StoredIndex } from './stored-index.ts';

/** Followed by the namespace of a collection that has, or lately had, a TTL index. */
const expiringPrefix = 't';
const documentsPerStep = limits.backgroundKeysPerCommit / 4;
/** A delete is not validated, so it has nothing to log. */
const deletion: WriteSettings = { bypassValidation: true, log: createLogger('silent') };

function isExpiring({ spec }: StoredIndex): boolean {
  return spec.expireAfterSeconds !== undefined && !spec.fields.some(({ kind }) => kind);
}

/** Lists a collection for expiry, so that a pass costs nothing for all the others. */
export function watchExpiry(writes: WriteSet, collection: Collection): void {
  if (!collection.indexes.some(isExpiring)) return;
  writes.put(expiringPrefix + textKey(collection.entry.namespace), noBytes);
}

/** Deletes one batch of expired documents from each collection. Returns whether it found any. */
export async function expireSome(writer: Writer, operation: Operation): Promise<boolean> {
  let found = false;
  for (const [key] of readRange(writer.latest, prefixRange(expiringPrefix))) {
    if (operation.shouldYield()) await operation.yield();
    const namespace = keyText(key.slice(expiringPrefix.length));
    if (isIdle(writer.latest, namespace, operation)) continue;
    await writer.run([namespace], async (draft) => {
      const collection = readCollection(draft, namespace);
      if (!collection?.indexes.some(isExpiring)) draft.remove(key);
      else if (await deleteExpired(draft, collection, operation)) found = true;
    });
  }
  return found;
}

/** A look without the lock, which spares most passes a wait behind the collection's writers. */
function isIdle(view: View, namespace: string, operation: Operation): boolean {
  const collection = readCollection(view, namespace);
  if (!collection?.indexes.some(isExpiring)) return false;
  return expiredScans(view, collection).every(
    (scan) => scan.next(1, operation).length === 0 && scan.done,
  );
}

async function deleteExpired(
  draft: WriteSet,
  collection: Collection,
  operation: Operation,
): Promise<boolean> {
  for (const scan of expiredScans(draft, collection)) {
    while (!scan.done) {
      if (operation.shouldYield()) await operation.yield();
      const rows = scan.next(documentsPerStep, operation);
      if (rows.length === 0) continue;
      const documents = new CollectionWriter(draft, collection, deletion);
      for (const row of rows) documents.replace(row, undefined);
      return true;
    }
  }
  return false;
}

function expiredScans(view: View, collection: Collection): Scan[] {
  // Indexes that were asked for together are all dropped if one fails, and must delete nothing.
  if (collection.builtIndexes.length < collection.indexes.length) return [];
  const owned = readJson<{ partitions: number[] }>(view, ownershipKey)?.partitions ?? [];
  const partitions = partitionsOf(collection.entry).filter((number) => owned.includes(number));
  const target = { view, collection, partitions: Buffer.from(partitions) };
  return collection.indexes.filter(isExpiring).map((index) => {
    const { name, fields, expireAfterSeconds = 0 } = index.spec;
    // Only dates compare with a date, and an array expires with its earliest one.
    const due = documentOf({ $lte: new BsonDate(BigInt(Date.now() - expireAfterSeconds * 1000)) });
    const source = Document.fromEntries(fields.map(({ path }) => [path, due]));
    const filter = parseFilter(source, defaultContext);
    return new Scan(target, planAccess({ filter, hint: name, indexes: [index] }), filter);
  });
}
