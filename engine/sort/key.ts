import { Code, CommandError, location } from '../errors.ts';
import { Document } from '../values/document.ts';
import { encodeDescendingKey, encodeKey, type OrderedKey } from '../values/ordered-key.ts';
import { bsonUndefined } from '../values/scalars.ts';
import type { MaybeValue, Value } from '../values/value.ts';

export interface SortField {
  readonly path: string;
  readonly descending: boolean;
  /** The metadata that is sorted by, in which case the path is only a label. */
  readonly meta?: string;
}

type MetaReader = (row: Document) => number | undefined;

export const metaReaders: ReadonlyMap<string, MetaReader> = new Map<string, MetaReader>([
  ['textScore', (row) => row.metadata?.textScore],
  ['geoNearDistance', (row) => row.metadata?.geoNearDistance],
  ['randVal', () => Math.random()],
]);

interface Column {
  readonly path: readonly string[];
  readonly meta: string | undefined;
  encode(value: MaybeValue): OrderedKey;
}

/** A column's part of the key, or the array at which its path has stopped. */
type Reached = OrderedKey | Fork;

interface Fork {
  readonly column: Column;
  readonly array: Value[];
  readonly depth: number;
}

/** A row sorts by the lowest of the keys that an index of the same pattern would give it. */
export function compileSortKey(fields: readonly SortField[]): (row: Document) => OrderedKey {
  const columns = fields.map(({ path, descending, meta }) => ({
    path: path.split('.'),
    meta,
    encode: descending ? encodeDescendingKey : encodeKey,
  }));
  const [only] = columns;
  if (only && columns.length === 1) {
    return (row) => {
      const reached = start(only, row);
      return typeof reached === 'string' ? reached : lowestKey([reached]);
    };
  }
  return (row) => lowestKey(columns.map((column) => start(column, row)));
}

function start(column: Column, row: Document): Reached {
  if (column.meta === undefined) return follow(column, row, 0);
  const score = metaReaders.get(column.meta)?.(row);
  if (score !== undefined) return column.encode(score);
  throw new CommandError(location(40218), `The sort needs ${column.meta}, which is not available`);
}

function follow(column: Column, from: MaybeValue, fromDepth: number): Reached {
  let value = from;
  for (let depth = fromDepth; ; depth += 1) {
    const name = column.path[depth];
    if (Array.isArray(value)) {
      const positioned = name !== undefined && /^(0|[1-9]\d*)$/.test(name);
      const element: MaybeValue = positioned ? value[Number(name)] : undefined;
      if (element === undefined) return { column, array: value, depth };
      const isFilled = !Array.isArray(element) || element.length > 0;
      if (depth + 1 === column.path.length && isFilled) return column.encode(element);
      value = element;
    } else if (name === undefined) return column.encode(value ?? null);
    else if (value instanceof Document) value = value.get(name);
    else return column.encode(null);
  }
}

/** Columns that stopped at one array step through it together, so a key never mixes elements. */
function lowestKey(parts: readonly Reached[]): OrderedKey {
  const forks = parts.filter((part) => typeof part !== 'string');
  const [first] = forks;
  if (!first) return parts.join('');
  if (!forks.every((fork) => atSameArray(fork, first))) {
    throw new CommandError(Code.BadValue, 'cannot sort with keys that are parallel arrays');
  }
  const keyAt = (index: number) =>
    lowestKey(parts.map((part) => (typeof part === 'string' ? part : enter(part, index))));
  let lowest = keyAt(0);
  for (let index = 1; index < first.array.length; index += 1) {
    const key = keyAt(index);
    if (key < lowest) lowest = key;
  }
  return lowest;
}

function atSameArray(left: Fork, right: Fork): boolean {
  return (
    left.depth === right.depth &&
    left.column.path.every(
      (name, depth) => depth >= left.depth || name === right.column.path[depth],
    )
  );
}

function enter({ column, array, depth }: Fork, index: number): Reached {
  const element = array[index];
  // An empty array sorts below null.
  if (depth === column.path.length) return column.encode(array.length ? element : bsonUndefined);
  return element instanceof Document ? follow(column, element, depth) : column.encode(null);
}
