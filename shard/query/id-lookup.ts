import { noBytes, optionalDocument } from '../../cluster/rpc/failure.ts';
import { Code, CommandError } from '../../engine/errors.ts';
import { flatProjection } from '../../engine/projection/flat.ts';
import { Document } from '../../engine/values/document.ts';
import type { pb } from '../../proto/index.ts';
import type { ShardContext } from '../context.ts';

/** Reads the document of one `_id` from the last commit. It never waits, so it holds nothing. */
export function lookUpById(
  { store, ownership, accesses }: ShardContext,
  { route, key, selection }: pb.LookUpRequest,
): pb.LookUpReply {
  const view = store.snapshot;
  const collection = ownership.resolve(view, route);
  const { idIndex } = collection;
  if (!idIndex) throw new CommandError(Code.StaleConfig, 'The index on _id is not built yet');
  accesses.countIndexScan(collection, [idIndex]);
  const locator = idIndex.holderOf(view, key, String.fromCharCode(route.partitions[0] as number));
  if (locator === undefined) return { document: noBytes };
  const document = collection.indexedDocument(view, locator);
  const fields = optionalDocument(selection);
  if (!fields) return { document };
  const project = flatProjection(fields);
  if (!project) throw new CommandError(Code.BadValue, 'A selection may only list top-level fields');
  return { document: project(Document.fromBytes(document)).toBytes() };
}
