import type { OrderedKey } from '../../engine/values/ordered-key.ts';

/**
 * A place between keys: `prefix` lies before every key that starts with it, and `after(prefix)`
 * behind them all. Cuts compare with each other and with keys as strings do.
 */
export type Cut = string;

/** The keys of one field from `start` up to `end`. */
export interface Interval {
  readonly start: Cut;
  readonly end: Cut;
  /** Whether `start` is a whole key, and the only one inside. */
  readonly isPoint?: boolean;
}

/** Ascending and disjoint. */
export type Intervals = readonly Interval[];

const aboveAnyByte = '\u0100';

export function after(prefix: string): Cut {
  return prefix + aboveAnyByte;
}

export function startingWith(prefix: string): Interval {
  return { start: prefix, end: after(prefix) };
}

export function point(key: OrderedKey): Interval {
  return { start: key, end: after(key), isPoint: true };
}

export const everything: Intervals = [startingWith('')];

export function isEverything(intervals: Intervals): boolean {
  return intervals[0]?.start === '' && intervals[0].end === aboveAnyByte;
}

export function between(start: Cut, end: Cut): Intervals {
  return start < end ? [{ start, end }] : [];
}

export function contains(intervals: Intervals, key: OrderedKey): boolean {
  return intervals.some(({ start, end }) => start <= key && key < end);
}

/** Sorts intervals and joins those that meet. */
export function union(intervals: readonly Interval[]): Interval[] {
  const joined: Interval[] = [];
  for (const next of intervals.toSorted(byStart)) {
    const last = joined.at(-1);
    if (!last || next.start > last.end) joined.push(next);
    else if (next.end > last.end) joined[joined.length - 1] = { start: last.start, end: next.end };
  }
  return joined;
}

function byStart(left: Interval, right: Interval): number {
  return left.start < right.start ? -1 : Number(left.start > right.start);
}

export function intersect(left: Intervals, right: Intervals): Intervals {
  const shared: Interval[] = [];
  for (let i = 0, j = 0; ; ) {
    const a = left[i];
    const b = right[j];
    if (!a || !b) return shared;
    const { start } = a.start > b.start ? a : b;
    const { end } = a.end < b.end ? a : b;
    if (start < end) shared.push(a.isPoint ? a : b.isPoint ? b : { start, end });
    if (a.end < b.end) i += 1;
    else j += 1;
  }
}

export function complement(intervals: Intervals): Intervals {
  const gaps: Interval[] = [];
  let from = '';
  for (const { start, end } of intervals) {
    gaps.push(...between(from, start));
    from = end;
  }
  return [...gaps, ...between(from, aboveAnyByte)];
}

export function subtract(intervals: Intervals, removed: Intervals): Intervals {
  return intersect(intervals, complement(removed));
}

/** The same values among the inverted keys of a descending field. */
export function mirror(intervals: Intervals): Intervals {
  return intervals
    .map(({ start, end, isPoint }) => ({ start: mirrorCut(end), end: mirrorCut(start), isPoint }))
    .reverse();
}

function mirrorCut(cut: Cut): Cut {
  const isAfter = cut.endsWith(aboveAnyByte);
  const bytes = Buffer.from(isAfter ? cut.slice(0, -1) : cut, 'latin1');
  bytes.set(bytes.map((byte) => ~byte));
  return isAfter ? bytes.toString('latin1') : after(bytes.toString('latin1'));
}

/** A cut as bytes that storage can seek to. No key starts with 0xff. */
export function cutBytes(cut: Cut): string {
  if (!cut.endsWith(aboveAnyByte)) return cut;
  let last = cut.length - 2;
  while (last >= 0 && cut.charCodeAt(last) === 0xff) last -= 1;
  return last < 0 ? '\xff' : cut.slice(0, last) + String.fromCharCode(cut.charCodeAt(last) + 1);
}
