import type { IndexField } from '../../engine/indexes/key-pattern.ts';
import { engineLimits } from '../../engine/limits.ts';
import type { OrderedKey } from '../../engine/values/ordered-key.ts';
import type { IndexScan, KeyRange, PlannableIndex } from './access-plan.ts';
import {
  after,
  cutBytes,
  everything,
  type Interval,
  type Intervals,
  isEverything,
  mirror,
  union,
} from './intervals.ts';
import { plannerLimits } from './limits.ts';

/** The bounds that a scan seeks by: points on leading fields, then any intervals on one more. */
export function seekableBounds(bounds: readonly Intervals[]): Intervals[] {
  const used: Intervals[] = [];
  let count = 1;
  let prefixBytes = 0;
  for (const given of bounds) {
    if (isEverything(given)) break;
    const intervals = fits(count, given.length, prefixBytes) ? given : hull(given);
    if (!fits(count, intervals.length, prefixBytes)) break;
    used.push(intervals);
    if (!intervals.every(({ isPoint }) => isPoint)) break;
    count *= intervals.length;
    prefixBytes += intervals.reduce((longest, { start }) => Math.max(longest, start.length), 0);
  }
  return used;
}

function fits(prefixes: number, intervals: number, prefixBytes: number): boolean {
  const multiplies = prefixes > 1 && intervals > 1;
  const count = prefixes * intervals;
  return (
    count <= (multiplies ? plannerLimits.combinationsMax : plannerLimits.rangesMax) &&
    count * prefixBytes <= plannerLimits.prefixBytesMax
  );
}

function hull(intervals: Intervals): Intervals {
  const first = intervals[0];
  const last = intervals.at(-1);
  return first && last ? [{ start: first.start, end: last.end }] : [];
}

/** Intervals of whole index keys. Only one that fixes every field is a point. */
export function joinFields(fields: readonly IndexField[], bounds: readonly Intervals[]): Intervals {
  let joined = everything;
  bounds.forEach((ascending, field) => {
    const intervals = fields[field]?.descending ? mirror(ascending) : ascending;
    joined = joined.flatMap(({ start: prefix }) =>
      intervals.map(({ start, end, isPoint }) => ({
        start: prefix + start,
        end: prefix + end,
        isPoint: isPoint && field === fields.length - 1,
      })),
    );
  });
  return joined;
}

export function scanOf(index: PlannableIndex, intervals: Intervals, reverse: boolean): IndexScan {
  if (intervals.every(({ isPoint }) => isPoint)) {
    const keys = intervals.map(({ start }) => start);
    return exactScan(index, keys, reverse);
  }
  const ranges = union(intervals.map(storableRange)).filter(({ start, end }) => start < end);
  return { index, ranges, reverse };
}

export function exactScan(index: PlannableIndex, keys: OrderedKey[], reverse: boolean): IndexScan {
  const exactKeys = keys.filter((key) => key.length <= engineLimits.indexKeyBytesMax);
  const ranges = exactKeys.map((key) => ({ start: key, end: `${key}\xff` }));
  return { index, ranges, reverse, exactKeys };
}

/** Storage cannot seek to a key longer than it can hold, so such a bound is widened. */
function storableRange({ start, end }: Interval): KeyRange {
  const { indexKeyBytesMax } = engineLimits;
  return {
    start: cutBytes(start.slice(0, indexKeyBytesMax)),
    end: cutBytes(end.length > indexKeyBytesMax ? after(end.slice(0, indexKeyBytesMax)) : end),
  };
}
