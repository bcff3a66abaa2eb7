import type { Similarity } from './similarity.ts';

/** Long work that pauses wherever its caller may let other work run. */
export type Work<Result> = Generator<void, Result>;

/** Vectors in their indexed form, one after another, known by their row numbers. */
export class Space {
  readonly size: number;

  constructor(
    readonly similarity: Similarity,
    readonly dimensions: number,
    readonly values: Float32Array,
  ) {
    this.size = values.length / dimensions;
  }

  vector(row: number): Float32Array {
    return this.values.subarray(row * this.dimensions, (row + 1) * this.dimensions);
  }

  /** By the similarity. Lower is nearer. */
  distance(query: Float32Array, row: number): number {
    if (this.similarity === 'euclidean') return this.squaredGap(query, 0, row);
    const { values, dimensions } = this;
    const start = row * dimensions;
    let sum = 0;
    for (let at = 0; at < dimensions; at += 1) {
      sum += (query[at] as number) * (values[start + at] as number);
    }
    return -sum;
  }

  /** The squared Euclidean distance between a row and the vector at `offset` in `others`. */
  squaredGap(others: Float32Array, offset: number, row: number): number {
    const { values, dimensions } = this;
    const start = row * dimensions;
    // Two sums, so that one addition need not wait for the last.
    let even = 0;
    let odd = 0;
    let at = 0;
    for (; at + 1 < dimensions; at += 2) {
      const first = (others[offset + at] as number) - (values[start + at] as number);
      const second = (others[offset + at + 1] as number) - (values[start + at + 1] as number);
      even += first * first;
      odd += second * second;
    }
    if (at < dimensions)
      odd += ((others[offset + at] as number) - (values[start + at] as number)) ** 2;
    return even + odd;
  }
}

/** A way to find near rows without comparing them all. Its structure is built once, and stored. */
export interface Method {
  /** About what the structure takes for each row. */
  readonly bytesPerRow: number;
  /** The option of a search that says how widely to look. */
  readonly breadthOption: 'efSearch' | 'probes';
  build(space: Space): Work<Int32Array>;
  /** The best `count` rows that it finds, or all if there are fewer. Nearest first. */
  search(
    space: Space,
    structure: Int32Array,
    query: Float32Array,
    count: number,
    breadth: number,
  ): Work<Neighbour[]>;
}

export interface Neighbour {
  readonly row: number;
  readonly distance: number;
}
