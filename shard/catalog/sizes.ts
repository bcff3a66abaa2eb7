import { keyText, prefixRange, readRange, type View } from '../../cluster/storage/view.ts';
import type { pb } from '../../proto/index.ts';
import { decodeCounters } from '../storage/counters.ts';
import { collectionKey, collectionsPrefix, partitionRanges } from '../storage/keys.ts';
import { readCollection } from './collection.ts';

/** What these partitions hold of each collection whose name starts with `prefix`. */
export function collectionSizes(
  view: View,
  prefix: string,
  partitions: readonly number[],
): pb.CollectionSize[] {
  return readRange(view, prefixRange(collectionKey(prefix))).map(([key]) => {
    const namespace = keyText(key.slice(collectionsPrefix.length));
    const size = { namespace, documents: 0, bytes: 0 };
    const countersPrefix = readCollection(view, namespace)?.countersPrefix ?? '';
    for (const range of partitionRanges(countersPrefix, partitions)) {
      view.scan(range, false, (_key, bytes) => {
        const counters = decodeCounters(bytes);
        size.documents += counters.documents;
        size.bytes += counters.bytes;
        return true;
      });
    }
    return size;
  });
}
