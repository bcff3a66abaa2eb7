import { createHash } from 'node:crypto';
import { compareNumbers } from './numeric-order.ts';
import { encodeKey } from './ordered-key.ts';
import { isNumeric, type MaybeValue, toDouble } from './value.ts';

/** Stands for a value and all that equal it in a `Set` or `Map`. Its order means nothing. */
export type LookupKey = string;

/**
 * A longer key is replaced by its digest. That spares a second copy of the value, and V8 hashes
 * strings past 16,383 characters by their length alone, which would make a set of them quadratic.
 */
export const plainKeyLengthMax = 1024;
/** No ordered key starts with a zero byte. */
const digestMark = '\0';

export function lookupKey(value: MaybeValue): LookupKey {
  return shortKey(encodeKey(value));
}

/** As `lookupKey`, but a number that a double holds exactly is its own key and needs no encoding. */
export function quickKey(value: MaybeValue): LookupKey | number {
  if (!isNumeric(value)) return lookupKey(value);
  const nearest = toDouble(value);
  return compareNumbers(value, nearest) === 0 ? nearest : lookupKey(value);
}

/** For bytes held one to a character. */
export function shortKey(key: string): LookupKey {
  if (key.length <= plainKeyLengthMax) return key;
  return digestMark + createHash('sha256').update(key, 'latin1').digest('base64');
}

/** The values of a map, in BSON order. */
export function sortedValues<T extends MaybeValue>(members: ReadonlyMap<LookupKey, T>): T[] {
  return Array.from(members, ([key, value]) => ({
    order: key.startsWith(digestMark) ? encodeKey(value) : key,
    value,
  }))
    .sort((left, right) => (left.order < right.order ? -1 : 1))
    .map(({ value }) => value);
}
