import type { Neighbour } from './space.ts';

/** Rows by a key, with the lowest on top. It allocates nothing for a row, as graph walks need. */
export class Heap {
  size = 0;
  private readonly keys: number[] = [];
  private readonly rows: number[] = [];

  get topKey(): number {
    return this.keys[0] as number;
  }

  push(row: number, key: number): void {
    let at = this.size++;
    for (let parent = (at - 1) >> 1; at > 0; parent = (at - 1) >> 1) {
      if ((this.keys[parent] as number) <= key) break;
      this.move(parent, at);
      at = parent;
    }
    this.keys[at] = key;
    this.rows[at] = row;
  }

  pop(): number {
    const { keys } = this;
    const top = this.rows[0] as number;
    const last = --this.size;
    let at = 0;
    for (let child = 1; child < last; child = 2 * at + 1) {
      if (child + 1 < last && (keys[child + 1] as number) < (keys[child] as number)) child += 1;
      if ((keys[last] as number) <= (keys[child] as number)) break;
      this.move(child, at);
      at = child;
    }
    this.move(last, at);
    return top;
  }

  private move(from: number, to: number): void {
    this.keys[to] = this.keys[from] as number;
    this.rows[to] = this.rows[from] as number;
  }
}

/** Keeps the nearest rows of those that it is offered. */
export class Nearest {
  private readonly heap = new Heap();

  constructor(private readonly countMax: number) {}

  /** A row must be nearer than this to be kept. */
  get bound(): number {
    return this.heap.size < this.countMax ? Infinity : -this.heap.topKey;
  }

  offer(row: number, distance: number): boolean {
    if (distance >= this.bound) return false;
    this.heap.push(row, -distance);
    if (this.heap.size > this.countMax) this.heap.pop();
    return true;
  }

  /** Nearest first. */
  drain(): Neighbour[] {
    const found: Neighbour[] = [];
    while (this.heap.size > 0) found.push({ distance: -this.heap.topKey, row: this.heap.pop() });
    return found.reverse();
  }
}
