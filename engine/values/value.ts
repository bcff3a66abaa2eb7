import { Decimal128 } from './decimal128.ts';
import type { Document } from './document.ts';
import {
  type Binary,
  type BsonDate,
  type BsonSymbol,
  type bsonUndefined,
  type DbPointer,
  Int32,
  type JavaScript,
  type JavaScriptWithScope,
  type maxKey,
  type minKey,
  type ObjectId,
  type Regex,
  type Timestamp,
} from './scalars.ts';
import { type TypeName, typeRanks } from './types.ts';

/** A `number` is always a double and a `bigint` always a long. */
export type Numeric = number | Int32 | bigint | Decimal128;

/** The values that have no JavaScript primitive; `type` tells them apart. */
export type TaggedValue =
  | Int32
  | Decimal128
  | Document
  | BsonDate
  | ObjectId
  | Binary
  | Regex
  | Timestamp
  | BsonSymbol
  | JavaScript
  | JavaScriptWithScope
  | DbPointer
  | typeof minKey
  | typeof maxKey
  | typeof bsonUndefined;

/** Any BSON value. Values are never changed in place, arrays included. */
export type Value = number | bigint | string | boolean | null | Value[] | TaggedValue;

/** `undefined` is a missing field. */
export type MaybeValue = Value | undefined;

export function typeName(value: Value): TypeName;
export function typeName(value: MaybeValue): TypeName | 'missing';
export function typeName(value: MaybeValue): TypeName | 'missing' {
  switch (typeof value) {
    case 'number':
      return 'double';
    case 'string':
      return 'string';
    case 'bigint':
      return 'long';
    case 'boolean':
      return 'bool';
    case 'undefined':
      return 'missing';
    default:
      if (value === null) return 'null';
      return Array.isArray(value) ? 'array' : value.type;
  }
}

export function typeRank(value: MaybeValue): number {
  return typeRanks[typeName(value)];
}

/** A boolean, or a number that stands for one. */
export function isFlag(value: MaybeValue): value is boolean | Numeric {
  return typeof value === 'boolean' || isNumeric(value);
}

export function isNumeric(value: MaybeValue): value is Numeric {
  return (
    typeof value === 'number' ||
    value instanceof Int32 ||
    typeof value === 'bigint' ||
    value instanceof Decimal128
  );
}

/** Null, missing or BSON undefined. */
export function isNullish(value: MaybeValue): value is null | undefined | typeof bsonUndefined {
  if (value === null || value === undefined) return true;
  return typeof value === 'object' && !Array.isArray(value) && value.type === 'undefined';
}

/** False for `false`, any zero and the nullish values; true for all else, NaN included. */
export function isTruthy(value: MaybeValue): boolean {
  if (typeof value === 'boolean') return value;
  if (value instanceof Decimal128) return value.kind !== 'finite' || value.coefficient !== 0n;
  return isNumeric(value) ? toDouble(value) !== 0 : !isNullish(value);
}

/** The nearest double. */
export function toDouble(value: Numeric): number {
  if (typeof value === 'number') return value;
  if (typeof value === 'bigint') return Number(value);
  return value instanceof Int32 ? value.value : value.toNumber();
}
