import type { View } from '../../cluster/storage/view.ts';
import type { WriteSet } from './write-set.ts';

/** What one partition of one collection holds. It changes in the same commit as the documents. */
interface Counters {
  documents: number;
  bytes: number;
  /** Rises with each insert, which keeps a partition in insertion order. */
  lastRecord: number;
}

export function decodeCounters(bytes: Buffer): Counters {
  return {
    documents: bytes.readDoubleLE(0),
    bytes: bytes.readDoubleLE(8),
    lastRecord: bytes.readDoubleLE(16),
  };
}

export function readCounters(view: View, key: string): Counters {
  const bytes = view.get(key);
  return bytes ? decodeCounters(bytes) : { documents: 0, bytes: 0, lastRecord: 0 };
}

export function writeCounters(writes: WriteSet, key: string, counters: Counters): void {
  const bytes = Buffer.allocUnsafe(24);
  bytes.writeDoubleLE(counters.documents, 0);
  bytes.writeDoubleLE(counters.bytes, 8);
  bytes.writeDoubleLE(counters.lastRecord, 16);
  writes.put(key, bytes);
}
