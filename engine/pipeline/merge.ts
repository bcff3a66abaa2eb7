import type { Document } from '../values/document.ts';
import type { OrderedKey } from '../values/ordered-key.ts';
import { BatchBuilder } from './batches.ts';
import type { Batches } from './execution.ts';

/** A stream and the row that it offers next. */
class Head {
  private rows: Document[] = [];
  private position = 0;
  key: OrderedKey = '';

  constructor(
    readonly iterator: AsyncIterator<Document[]>,
    private readonly rank: number,
  ) {}

  get row(): Document {
    return this.rows[this.position] as Document;
  }

  /** Returns false at the end of the batch in hand. */
  advance(): boolean {
    const row = this.rows[++this.position];
    if (row) this.key = sortKeyOf(row);
    return row !== undefined;
  }

  /** Returns false at the end of the stream. */
  async refill(): Promise<boolean> {
    do {
      const next = await this.iterator.next();
      if (next.done) return false;
      this.rows = next.value;
      this.position = -1;
    } while (!this.advance());
    return true;
  }

  precedes(other: Head): boolean {
    return this.key < other.key || (this.key === other.key && this.rank < other.rank);
  }
}

export function sortKeyOf(row: Document): OrderedKey {
  const key = row.metadata?.sortKey;
  if (key === undefined) throw new Error('A row of a sorted stream has no sort key');
  return key;
}

/**
 * Merges streams that ascend by `metadata.sortKey`; of equal rows the earlier stream's go first.
 * A stream is read only once all that could go out without it has been taken.
 */
export async function* mergeSorted(streams: readonly Batches[]): Batches {
  const heads = streams.map((stream, rank) => new Head(stream[Symbol.asyncIterator](), rank));
  let opened = false;
  try {
    const filled = await Promise.all(heads.map((head) => head.refill()));
    opened = true;
    const heap = heads.filter((_, rank) => filled[rank]);
    heap.sort((left, right) => (left.precedes(right) ? -1 : 1));
    const output = new BatchBuilder();
    for (let head = heap[0]; head; head = heap[0]) {
      const full = output.add(head.row);
      const drained = !head.advance();
      if (full || drained) yield output.take();
      if (drained && !(await head.refill())) {
        const last = heap.pop() as Head;
        if (last !== head) heap[0] = last;
      }
      siftDown(heap);
    }
  } finally {
    const closed = Promise.allSettled(heads.map((head) => head.iterator.return?.()));
    // One stream's failure must not wait behind a read that is still open on another.
    if (opened) await closed;
  }
}

function siftDown(heap: Head[]): void {
  const moving = heap[0];
  if (!moving) return;
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (heap[child + 1]?.precedes(heap[child] as Head)) child += 1;
    const lowest = heap[child] as Head;
    if (!lowest.precedes(moving)) break;
    heap[at] = lowest;
    at = child;
  }
  heap[at] = moving;
}
