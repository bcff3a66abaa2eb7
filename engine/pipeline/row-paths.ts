import { Document, emptyDocument } from '../values/document.ts';
import type { MaybeValue } from '../values/value.ts';

/** The value at a path that leads through documents only. */
export function nestedField(row: Document, path: readonly string[]): MaybeValue {
  let value: MaybeValue = row;
  for (const name of path) value = value instanceof Document ? value.get(name) : undefined;
  return value;
}

/** Sets or removes a field. Whatever stands in the way and is not a document becomes one. */
export function withNestedField(
  row: Document,
  path: readonly string[],
  value: MaybeValue,
  depth = 0,
): Document {
  const name = path[depth] as string;
  if (depth === path.length - 1) return row.with(name, value);
  const inner = row.get(name);
  const parent = inner instanceof Document ? inner : emptyDocument;
  return row.with(name, withNestedField(parent, path, value, depth + 1));
}
