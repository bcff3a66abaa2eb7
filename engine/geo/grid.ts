import { CommandError } from '../errors.ts';
import type { Pair } from './coordinates.ts';
import type { KeyRange } from './index-keys.ts';

export interface Box {
  readonly low: Pair;
  readonly high: Pair;
}

/** A square of the grid. Level 0 is the whole of it, and each level halves the sides. */
export interface Square {
  readonly level: number;
  readonly column: number;
  readonly row: number;
}

/** A box is covered by at most this many squares in each direction. */
const coverSideMax = 4;
/** Widens every bound, relative to its size, by far more than rounding can move a point. */
const slack = 1e-12;

/** The smallest box that holds the points, and whatever lies within `margin` of them. */
export function boxAround(points: readonly Pair[], margin = 0): Box {
  const edge = (axis: 0 | 1, sign: 1 | -1): number => {
    const outermost = points.reduce((most, point) => Math.max(most, sign * point[axis]), -Infinity);
    return sign * (outermost + margin + (Math.abs(outermost) + margin) * slack);
  };
  return { low: [edge(0, -1), edge(1, -1)], high: [edge(0, 1), edge(1, 1)] };
}

/**
 * The plane of a 2d index, cut into 2^bits columns and rows. A key interleaves the bits of a column
 * and a row, so the keys of any square form one range. That is part of the stored format.
 */
export class Grid {
  constructor(
    readonly bits: number,
    readonly min: number,
    readonly max: number,
  ) {}

  checkHolds(point: Pair, code: number): void {
    if (point.every((coordinate) => coordinate >= this.min && coordinate <= this.max)) return;
    const message = `point not in interval of [ ${this.min}, ${this.max} ]: [ ${point.join(', ')} ]`;
    throw new CommandError(code, message);
  }

  keyOf([x, y]: Pair): bigint {
    const level = this.bits;
    return this.rangeOf({ level, column: this.lineOf(x, level), row: this.lineOf(y, level) }).low;
  }

  rangeOf({ level, column, row }: Square): KeyRange {
    const freeBits = BigInt(2 * (this.bits - level));
    // Shifted, the unsigned codes keep their order as longs.
    const low = (((spread(column) << 1n) | spread(row)) << freeBits) - 2n ** 63n;
    return { low, high: low + (1n << freeBits) - 1n };
  }

  /** None for a square of the finest level. */
  childrenOf({ level, column, row }: Square): Square[] {
    if (level === this.bits) return [];
    return [0, 1, 2, 3].map((corner) => ({
      level: level + 1,
      column: 2 * column + (corner >> 1),
      row: 2 * row + (corner & 1),
    }));
  }

  /** Holds every point that is filed in the square. */
  boxOf({ level, column, row }: Square): Box {
    const side = (this.max - this.min) / 2 ** level;
    const corner = (step: number): Pair => [
      this.min + (column + step) * side,
      this.min + (row + step) * side,
    ];
    return boxAround([corner(0), corner(1)], Math.max(-this.min, this.max) * slack);
  }

  /** Disjoint ranges that hold the key of every point in the box. */
  cover({ low, high }: Box): KeyRange[] {
    const span = (axis: 0 | 1, level: number): [first: number, last: number] => [
      this.lineOf(low[axis], level),
      this.lineOf(high[axis], level),
    ];
    const isWide = ([first, last]: [number, number]): boolean => last - first >= coverSideMax;
    let level = this.bits;
    while (isWide(span(0, level)) || isWide(span(1, level))) level -= 1;
    const [[left, right], [bottom, top]] = [span(0, level), span(1, level)];
    const ranges: KeyRange[] = [];
    for (let column = left; column <= right; column += 1) {
      for (let row = bottom; row <= top; row += 1)
        ranges.push(this.rangeOf({ level, column, row }));
    }
    return ranges;
  }

  /** The column or row of a coordinate; the nearest one if it lies outside the grid. */
  private lineOf(coordinate: number, level: number): number {
    const line = Math.floor(((coordinate - this.min) / (this.max - this.min)) * 2 ** level);
    return Math.max(0, Math.min(line, 2 ** level - 1));
  }
}

/** Puts a zero bit before each of 32 bits. */
function spread(bits: number): bigint {
  return (BigInt(spreadHalf(bits >>> 16)) << 32n) | BigInt(spreadHalf(bits & 0xffff));
}

function spreadHalf(bits: number): number {
  let wide = (bits | (bits << 8)) & 0x00ff00ff;
  wide = (wide | (wide << 4)) & 0x0f0f0f0f;
  wide = (wide | (wide << 2)) & 0x33333333;
  return (wide | (wide << 1)) & 0x55555555;
}
