import type { Document } from './document.ts';
import { compareNumbers } from './numeric-order.ts';
import { encodeKey } from './ordered-key.ts';
import { isNumeric, type MaybeValue, typeName, typeRank, type Value } from './value.ts';

/** BSON order: -1, 0 or 1. A missing value sorts as BSON undefined does, just below null. */
export function compareValues(left: MaybeValue, right: MaybeValue): number {
  if (typeof left === 'string' && typeof right === 'string') return compareStrings(left, right);
  if (isNumeric(left) && isNumeric(right)) return compareNumbers(left, right);
  const byRank = typeRank(left) - typeRank(right);
  if (byRank !== 0) return Math.sign(byRank);
  if (Array.isArray(left)) return compareArrays(left, right as Value[]);
  if (typeName(left) === 'object') return compareDocuments(left as Document, right as Document);
  if (typeof left === 'object' && left !== null && !Array.isArray(right)) {
    const other = typeof right === 'object' ? right : null;
    if (left.type === 'date' && other?.type === 'date') return order(left.millis, other.millis);
    if (left.type === 'objectId' && other?.type === 'objectId') return order(left.hex, other.hex);
  }
  return order(encodeKey(left), encodeKey(right));
}

export function valuesEqual(left: MaybeValue, right: MaybeValue): boolean {
  if (typeof left === 'string' && typeof right === 'string') return left === right;
  return compareValues(left, right) === 0;
}

function order<T extends string | bigint>(left: T, right: T): number {
  return left < right ? -1 : left > right ? 1 : 0;
}

/** The order of the UTF-8 bytes, which differs from JavaScript's for surrogate pairs. */
export function compareStrings(left: string, right: string): number {
  if (left === right) return 0;
  const shared = Math.min(left.length, right.length);
  for (let i = 0; i < shared; i += 1) {
    if (left.charCodeAt(i) !== right.charCodeAt(i)) {
      return Math.sign((left.codePointAt(i) ?? 0) - (right.codePointAt(i) ?? 0));
    }
  }
  return Math.sign(left.length - right.length);
}

function compareArrays(left: Value[], right: Value[]): number {
  const shared = Math.min(left.length, right.length);
  for (let i = 0; i < shared; i += 1) {
    const result = compareValues(left[i], right[i]);
    if (result !== 0) return result;
  }
  return Math.sign(left.length - right.length);
}

function compareDocuments(left: Document, right: Document): number {
  const rightFields = right.entries();
  let index = 0;
  for (const [name, value] of left.entries()) {
    const other = rightFields[index++];
    if (other === undefined) return 1;
    const result =
      Math.sign(typeRank(value) - typeRank(other[1])) ||
      compareStrings(name, other[0]) ||
      compareValues(value, other[1]);
    if (result !== 0) return result;
  }
  return index < rightFields.length ? -1 : 0;
}
