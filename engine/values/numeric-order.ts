import { Decimal128 } from './decimal128.ts';
import { Int32, int32 } from './scalars.ts';
import { isNumeric, type MaybeValue, type Numeric, toDouble } from './value.ts';

/** A finite number as `digits * 10 ** exponent`, with nothing rounded. */
export interface ExactNumber {
  readonly digits: bigint;
  readonly exponent: number;
}

export function exactNumber(value: Numeric): ExactNumber {
  if (typeof value === 'bigint') return { digits: value, exponent: 0 };
  if (value instanceof Decimal128) {
    if (value.coefficient === 0n) return { digits: 0n, exponent: 0 };
    return {
      digits: value.negative ? -value.coefficient : value.coefficient,
      exponent: value.exponent,
    };
  }
  let scaled = toDouble(value);
  let halvings = 0;
  while (!Number.isInteger(scaled)) {
    scaled *= 2;
    halvings += 1;
  }
  return { digits: BigInt(scaled) * 5n ** BigInt(halvings), exponent: -halvings };
}

function isFiniteNumber(value: Numeric): boolean {
  return value instanceof Decimal128 ? value.kind === 'finite' : Number.isFinite(toDouble(value));
}

/** Orders numbers of any two types by exact value. NaN equals NaN and is below all else. */
export function compareNumbers(left: Numeric, right: Numeric): number {
  const a = toDouble(left);
  const b = toDouble(right);
  // Rounding never reverses an order, so only a tie needs the exact values.
  if (a < b) return -1;
  if (a > b) return 1;
  if (a !== b) return Number(Number.isNaN(b)) - Number(Number.isNaN(a));
  if (isExactAsDouble(left, a) && isExactAsDouble(right, b)) return 0;
  const infinities = Number(isFiniteNumber(right)) - Number(isFiniteNumber(left));
  if (infinities !== 0) return a > 0 ? infinities : -infinities;
  return isFiniteNumber(left) ? compareExact(exactNumber(left), exactNumber(right)) : 0;
}

function isExactAsDouble(value: Numeric, rounded: number): boolean {
  if (typeof value === 'bigint') return Number.isSafeInteger(rounded);
  return typeof value === 'number' || value instanceof Int32;
}

function compareExact(left: ExactNumber, right: ExactNumber): number {
  const shift = left.exponent - right.exponent;
  const a = shift > 0 ? left.digits * 10n ** BigInt(shift) : left.digits;
  const b = shift < 0 ? right.digits * 10n ** BigInt(-shift) : right.digits;
  return a < b ? -1 : a > b ? 1 : 0;
}

/** The value as a long, if it is a whole number of any type that fits one. */
export function exactLong(value: MaybeValue): bigint | undefined {
  if (!isNumeric(value) || !isFiniteNumber(value)) return undefined;
  if (typeof value === 'bigint') return value;
  const rounded = toDouble(value);
  if (!Number.isInteger(rounded) || Math.abs(rounded) > 2 ** 63) return undefined;
  const { digits, exponent } = exactNumber(value);
  const scale = 10n ** BigInt(Math.abs(exponent));
  if (exponent < 0 && digits % scale !== 0n) return undefined;
  const whole = exponent < 0 ? digits / scale : digits * scale;
  return BigInt.asIntN(64, whole) === whole ? whole : undefined;
}

/** The value as a 32-bit integer, if it is a whole number of any type that fits one. */
export function exactInt(value: MaybeValue): number | undefined {
  if (value instanceof Int32) return value.value;
  const whole = exactLong(value);
  return whole !== undefined && BigInt.asIntN(32, whole) === whole ? Number(whole) : undefined;
}

/** A count as MongoDB reports one: an int where it fits, else a long. */
export function intOrLong(count: number): Int32 | bigint {
  return (count | 0) === count ? int32(count) : BigInt(count);
}
