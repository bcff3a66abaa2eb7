import { type CellId, capOfCell, childrenOf, faceCells } from '../../engine/geo/cells.ts';
import { type KeyRange, keyOfCell, rangeOfCell } from '../../engine/geo/index-keys.ts';
import { angle, earthRadiusMeters } from '../../engine/geo/sphere/vector.ts';
import type { NearPlan } from './near-plan.ts';

/** How many index entries a range has, counted no further than `countMax`. */
export type EntryCounter = (range: KeyRange, countMax: number) => number;

interface OpenCell {
  readonly id: CellId;
  /** No part of the cell is nearer than this. */
  readonly meters: number;
}

/** The cells that a search has yet to read. They are divided only where the index is crowded. */
export class Frontier {
  /** Farthest first. */
  private readonly cells: OpenCell[] = [];

  constructor(
    private readonly plan: NearPlan,
    private readonly countEntries: EntryCounter,
  ) {
    for (const face of faceCells()) this.open(face, 0);
  }

  /** Every match that is nearer than this has a key in a range already taken. */
  get meters(): number {
    return this.cells.at(-1)?.meters ?? Infinity;
  }

  /** Takes the nearest cells, until they hold about `entriesWanted` entries. */
  takeRing(entriesWanted: number): KeyRange[] {
    const crowded = Math.ceil(entriesWanted / 2);
    const ring: KeyRange[] = [];
    for (let entries = 0; entries < entriesWanted; ) {
      const cell = this.cells.pop();
      if (!cell) break;
      let range = rangeOfCell(cell.id);
      let count = this.countEntries(range, crowded);
      const children = count < crowded ? [] : childrenOf(cell.id);
      if (children.length > 0) {
        for (const child of children) this.open(child, cell.meters);
        // Lines and polygons may be filed under the divided cell itself.
        range = { low: keyOfCell(cell.id), high: keyOfCell(cell.id) };
        count = this.countEntries(range, crowded);
      }
      if (count > 0) ring.push(range);
      // An empty cell counts a little too, so that one ring is a bounded piece of work.
      entries += Math.max(count, 1 / 8);
    }
    return ring;
  }

  takeAll(): KeyRange[] {
    return this.cells.splice(0).map((cell) => rangeOfCell(cell.id));
  }

  private open(id: CellId, parentMeters: number): void {
    const { center, radius } = capOfCell(id);
    const toCenter = angle(this.plan.center, center);
    const meters = Math.max(parentMeters, (toCenter - radius) * earthRadiusMeters);
    const farthest = (toCenter + radius) * earthRadiusMeters;
    if (meters > this.plan.metersMax || farthest < this.plan.metersMin) return;
    const place = this.cells.findLastIndex((cell) => cell.meters >= meters) + 1;
    this.cells.splice(place, 0, { id, meters });
  }
}
