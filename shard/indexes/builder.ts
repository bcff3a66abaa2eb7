import { Backoff } from '../../cluster/backoff.ts';
import { limits } from '../../cluster/limits.ts';
import type { Operation } from '../../cluster/operation.ts';
import { noBytes } from '../../cluster/rpc/failure.ts';
import type { Store } from '../../cluster/storage/store.ts';
import {
  type Key,
  keyText,
  prefixRange,
  rangeAfter,
  readRange,
  textKey,
} from '../../cluster/storage/view.ts';
import { Code, CommandError } from '../../engine/errors.ts';
import { Document } from '../../engine/values/document.ts';
import type { pb } from '../../proto/index.ts';
import { type Collection, readCollection, writeCollection } from '../catalog/collection.ts';
import { buildsPrefix } from '../storage/keys.ts';
import type { WriteSet } from '../storage/write-set.ts';
import type { Writer } from '../storage/writer.ts';
import type { StoredIndex } from './stored-index.ts';

/**
 * Writers maintain an index from the moment it is in the catalog, and a build adds the older
 * documents a few at a time under the collection's lock. Its place is stored with each step.
 */
interface Progress {
  readonly indexId: number;
  readonly after: Key;
}

const documentsPerStep = limits.backgroundKeysPerCommit / 4;

function isUnfinished({ state }: StoredIndex): boolean {
  return !state.built && !state.failure;
}

/** Finishes the builds of an empty collection at once, and queues the others. */
export function startBuilds(writes: WriteSet, collection: Collection): Collection {
  const unfinished = collection.indexes.filter(isUnfinished);
  if (unfinished.length === 0) return collection;
  if (writes.scan(prefixRange(collection.documentsPrefix), false, () => false)) {
    return unfinished.reduce(
      (next, { id }) => next.withIndexState(id, { built: true }),
      collection,
    );
  }
  writes.put(buildsPrefix + textKey(collection.entry.namespace), noBytes);
  return collection;
}

export async function runBuilds(writer: Writer, operation: Operation): Promise<void> {
  for (;;) {
    const queued = readRange(writer.latest, prefixRange(buildsPrefix));
    if (queued.length === 0) return;
    for (const [key] of queued) {
      const namespace = keyText(key.slice(buildsPrefix.length));
      await writer.run([namespace], (draft) => buildStep(draft, key, namespace));
      operation.check();
    }
  }
}

function buildStep(writes: WriteSet, queueKey: Key, namespace: string): void {
  const collection = readCollection(writes, namespace);
  const index = collection?.indexes.find(isUnfinished);
  if (!collection || !index) {
    writes.remove(queueKey);
    return;
  }
  const stored = writes.get(queueKey);
  const progress = stored?.length ? (JSON.parse(stored.toString()) as Progress) : undefined;
  const whole = prefixRange(collection.documentsPrefix);
  const range = progress?.indexId === index.id ? rangeAfter(whole, progress.after, false) : whole;
  const rows = readRange(writes, range, documentsPerStep);
  let multikeyFields = index.multikeyFields;
  try {
    for (const [key, bytes] of rows) {
      const document = Document.fromBytes(bytes);
      const locator = key.slice(collection.documentsPrefix.length);
      const found = index.keysOf(document);
      index.checkFree(writes, found.keys, locator, document);
      for (const indexKey of found.keys) index.add(writes, indexKey, locator);
      multikeyFields |= found.multikeyFields;
    }
  } catch (failure) {
    if (!(failure instanceof CommandError)) throw failure;
    writeCollection(writes, collection.withIndexState(index.id, { failure }));
    return;
  }
  const after = rows.at(-1)?.[0] ?? '';
  const built = rows.length < documentsPerStep;
  writes.put(queueKey, Buffer.from(JSON.stringify({ indexId: index.id, after })));
  writeCollection(writes, collection.withIndexState(index.id, { built, multikeyFields }));
}

export async function awaitIndex(
  store: Store,
  { namespace, generation, indexId }: pb.AwaitIndexRequest,
  operation: Operation,
): Promise<void> {
  const backoff = new Backoff();
  for (;;) {
    operation.check();
    const collection = readCollection(store.snapshot, namespace);
    const state = collection?.indexStates.find(({ id }) => id === indexId);
    if (!state || collection?.entry.generation !== generation) {
      throw new CommandError(Code.IndexBuildAborted, 'The index was dropped during its build');
    }
    if (state.failure) throw state.failure;
    if (state.built) return;
    await backoff.pause(Infinity);
  }
}
