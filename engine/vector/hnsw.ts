import { Graph } from './graph.ts';
import type { Method, Neighbour, Space, Work } from './space.ts';

/** Hierarchical navigable small worlds, after Malkov and Yashunin. */
export function hnsw(m: number, efConstruction: number): Method {
  return {
    bytesPerRow: 4 * (2 * m + 5),
    breadthOption: 'efSearch',
    build: (space) => new Builder(space, m, efConstruction).build(),
    *search(space, structure, query, count, efSearch) {
      const graph = new Graph(structure, space.size, m);
      const distanceTo = (row: number): number => space.distance(query, row);
      // Every row can be reached from these.
      const seeds = [yield* graph.descend(0, distanceTo), graph.entry, ...graph.strays];
      return (yield* graph.walk(seeds, 0, Math.max(count, efSearch), distanceTo)).slice(0, count);
    },
  };
}

/** Steps of this size fall evenly over the unit interval, so a build needs no random numbers. */
const goldenRatio = (Math.sqrt(5) - 1) / 2;

class Builder {
  private readonly graph: Graph;
  /** One more coordinate for each row; see `lift`. */
  private readonly heights: Float64Array;

  constructor(
    private readonly space: Space,
    private readonly m: number,
    private readonly efConstruction: number,
  ) {
    const topLayers = Array.from({ length: space.size }, (_, row) =>
      Math.floor(-Math.log(((row + 1) * goldenRatio) % 1) / Math.log(m)),
    );
    this.graph = Graph.empty(topLayers, m);
    this.heights = new Float64Array(space.size);
  }

  *build(): Work<Int32Array> {
    if (this.space.similarity === 'dotProduct') yield* this.lift();
    for (let row = 1; row < this.space.size; row += 1) yield* this.insert(row);
    const strays = yield* this.findStrays();
    const { words } = this.graph;
    const structure = new Int32Array(words.length + strays.length);
    structure.set(words);
    structure.set(strays, words.length);
    return structure;
  }

  /**
   * A dot product is no distance. Lifted onto one sphere, the rows with the greatest product are
   * the nearest, so the links can be chosen by distance.
   */
  private *lift(): Work<void> {
    const { space, heights } = this;
    let longest = 0;
    for (let row = 0; row < space.size; row += 1) {
      heights[row] = -space.distance(space.vector(row), row);
      longest = Math.max(longest, heights[row] as number);
      yield;
    }
    heights.set(heights.map((squaredLength) => Math.sqrt(longest - squaredLength)));
  }

  private between(left: number, right: number): number {
    const { space, heights } = this;
    const rise = (heights[left] as number) - (heights[right] as number);
    return space.squaredGap(space.values, left * space.dimensions, right) + rise * rise;
  }

  private *insert(row: number): Work<void> {
    const { graph } = this;
    const distanceTo = (other: number): number => this.between(row, other);
    const [own, highest] = [graph.topLayerOf(row), graph.topLayerOf(graph.entry)];
    let seeds = [yield* graph.descend(own, distanceTo)];
    for (let layer = Math.min(own, highest); layer >= 0; layer -= 1) {
      const near = yield* graph.walk(seeds, layer, this.efConstruction, distanceTo);
      const links = yield* this.diverse(near, this.m);
      graph.setLinks(row, layer, links);
      for (const other of links) {
        if (!graph.addLink(other, layer, row)) yield* this.relink(other, layer, row);
      }
      seeds = near.map((found) => found.row);
    }
    if (own > highest) graph.entry = row;
  }

  private *relink(row: number, layer: number, newcomer: number): Work<void> {
    const near = [...this.graph.linksOf(row, layer), newcomer]
      .map((other) => ({ row: other, distance: this.between(row, other) }))
      .sort((left, right) => left.distance - right.distance);
    this.graph.setLinks(row, layer, yield* this.diverse(near, this.graph.roomOn(layer)));
  }

  /** Passes over a row that a chosen one leads to, which leaves room for links between clusters. */
  private *diverse(near: readonly Neighbour[], countMax: number): Work<number[]> {
    const chosen: number[] = [];
    for (const { row, distance } of near) {
      const leadsThere = (other: number): boolean => {
        const gap = this.between(row, other);
        return gap < distance || gap === 0;
      };
      if (!chosen.some(leadsThere) && chosen.push(row) === countMax) break;
      yield;
    }
    return chosen;
  }

  /** Pruning can take the last link to a row. A search starts from such rows too. */
  private *findStrays(): Work<number[]> {
    const { graph } = this;
    const reached = new Set<number>();
    const strays: number[] = [];
    for (const start of [graph.entry, ...this.heights.keys()]) {
      if (reached.has(start)) continue;
      if (start !== graph.entry) strays.push(start);
      reached.add(start);
      for (const stack = [start]; stack.length > 0; yield) {
        for (const row of graph.linksOf(stack.pop() as number, 0)) {
          if (!reached.has(row)) stack.push(row);
          reached.add(row);
        }
      }
    }
    return strays;
  }
}
