import type { Writable } from 'node:stream';
import { limits } from '../limits.ts';

/** Gathers what one turn of the event loop sends, and holds it while the stream is full. */
export class Outbox<Item> {
  private items: Item[] = [];
  private scheduled = false;

  constructor(
    private readonly stream: Writable,
    private readonly sizeOf: (item: Item) => number,
    private readonly messageOf: (items: Item[]) => unknown,
  ) {}

  add(item: Item): void {
    this.items.push(item);
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(this.flush);
  }

  private readonly flush = (): void => {
    while (this.items.length > 0 && this.stream.writable) {
      if (!this.stream.write(this.messageOf(this.takeBatch()))) {
        this.stream.once('drain', this.flush);
        return;
      }
    }
    this.scheduled = false;
  };

  private takeBatch(): Item[] {
    let bytes = 0;
    let count = 0;
    for (const item of this.items) {
      bytes += this.sizeOf(item);
      if (count > 0 && bytes > limits.linkBatchBytes) break;
      count += 1;
    }
    return this.items.splice(0, count);
  }
}
