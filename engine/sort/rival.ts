import { nestedField } from '../pipeline/row-paths.ts';
import { compareValues } from '../values/compare.ts';
import type { Document } from '../values/document.ts';
import type { MaybeValue } from '../values/value.ts';
import type { SortField } from './key.ts';

/** True only if the row sorts no earlier than its rival. False leaves it to their keys. */
export type Trails = (row: Document, rival: Document) => boolean;

/** Most rows of a top-k lose to the last row kept, which one field can show without any key. */
export function compileTrails([field, another]: readonly SortField[]): Trails | undefined {
  if (!field || another || field.meta) return undefined;
  const path = field.path.split('.');
  const direction = field.descending ? -1 : 1;
  let known: Document | undefined;
  let bound: MaybeValue;
  return (row, rival) => {
    if (rival !== known) {
      known = rival;
      bound = loneValueAt(rival, path);
    }
    const value = bound === undefined ? undefined : loneValueAt(row, path);
    return value !== undefined && compareValues(value, bound) * direction >= 0;
  };
}

/** Nothing where the path is missing or meets an array. */
function loneValueAt(row: Document, path: readonly string[]): MaybeValue {
  const value = nestedField(row, path);
  return Array.isArray(value) ? undefined : value;
}
