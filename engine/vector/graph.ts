import { Heap, Nearest } from './heap.ts';
import type { Neighbour, Work } from './space.ts';

/**
 * The layers of an HNSW graph, in one array of words: the entry row, where each row's lists start
 * and the last one's end, the lists, and the rows that no link leads to. A list is a count and
 * room for `2m` rows on layer 0, or `m` rows above it.
 */
export class Graph {
  private readonly visits: Uint32Array;
  private walks = 0;

  constructor(
    readonly words: Int32Array,
    readonly size: number,
    private readonly m: number,
  ) {
    this.visits = new Uint32Array(size);
  }

  /** A graph with no links, whose rows reach up to these layers. */
  static empty(topLayers: readonly number[], m: number): Graph {
    const starts = [topLayers.length + 2];
    for (const top of topLayers) starts.push((starts.at(-1) as number) + 2 * m + 1 + top * (m + 1));
    const words = new Int32Array(starts.at(-1) as number);
    words.set(starts, 1);
    return new Graph(words, topLayers.length, m);
  }

  get entry(): number {
    return this.word(0);
  }

  set entry(row: number) {
    this.words[0] = row;
  }

  get strays(): Int32Array {
    return this.words.subarray(this.word(this.size + 1));
  }

  topLayerOf(row: number): number {
    return (this.word(row + 2) - this.listAt(row, 1)) / (this.m + 1);
  }

  roomOn(layer: number): number {
    return layer === 0 ? 2 * this.m : this.m;
  }

  linksOf(row: number, layer: number): Int32Array {
    const list = this.listAt(row, layer);
    return this.words.subarray(list + 1, list + 1 + this.word(list));
  }

  setLinks(row: number, layer: number, links: readonly number[]): void {
    const list = this.listAt(row, layer);
    this.words[list] = links.length;
    this.words.set(links, list + 1);
  }

  /** Returns false if the list is full. */
  addLink(row: number, layer: number, target: number): boolean {
    const list = this.listAt(row, layer);
    const count = this.word(list);
    if (count === this.roomOn(layer)) return false;
    this.words[list] = count + 1;
    this.words[list + 1 + count] = target;
    return true;
  }

  /** Goes best first from the seeds, until nothing in reach is nearer than the `count` it has. */
  *walk(
    seeds: Iterable<number>,
    layer: number,
    count: number,
    distanceTo: (row: number) => number,
  ): Work<Neighbour[]> {
    const { visits } = this;
    const walk = ++this.walks;
    const nearest = new Nearest(count);
    const frontier = new Heap();
    const visit = (row: number): void => {
      if (visits[row] === walk) return;
      visits[row] = walk;
      const distance = distanceTo(row);
      if (nearest.offer(row, distance)) frontier.push(row, distance);
    };
    for (const seed of seeds) visit(seed);
    while (frontier.size > 0 && frontier.topKey <= nearest.bound) {
      const list = this.listAt(frontier.pop(), layer);
      for (let at = list + this.word(list); at > list; at -= 1) visit(this.word(at));
      yield;
    }
    return nearest.drain();
  }

  /** Goes greedily down from the entry, and gives the row to start from on `layer`. */
  *descend(layer: number, distanceTo: (row: number) => number): Work<number> {
    let row = this.entry;
    for (let above = this.topLayerOf(row); above > layer; above -= 1) {
      row = (yield* this.walk([row], above, 1, distanceTo))[0]?.row ?? row;
    }
    return row;
  }

  private listAt(row: number, layer: number): number {
    return this.word(row + 1) + (layer === 0 ? 0 : this.m + layer * (this.m + 1));
  }

  private word(at: number): number {
    return this.words[at] as number;
  }
}
