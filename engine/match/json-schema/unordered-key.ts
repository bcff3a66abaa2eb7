import { compareStrings } from '../../values/compare.ts';
import { Document } from '../../values/document.ts';
import { type LookupKey, lookupKey } from '../../values/lookup-key.ts';
import type { Value } from '../../values/value.ts';

/** A key shared by values that JSON Schema holds equal: field order does not count. */
export function unorderedKey(value: Value): LookupKey {
  return lookupKey(withSortedFields(value));
}

function withSortedFields(value: Value): Value {
  if (Array.isArray(value)) return value.map(withSortedFields);
  if (!(value instanceof Document)) return value;
  const fields = value.entries().sort(([left], [right]) => compareStrings(left, right));
  return Document.fromEntries(fields.map(([name, field]) => [name, withSortedFields(field)]));
}
