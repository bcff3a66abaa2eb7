import { Decimal128 } from '../values/decimal128.ts';
import { type Numeric, toDouble } from '../values/value.ts';
import { rescale, signedCoefficient } from './rounding.ts';

export function fitsLong(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}

/** Drops the fraction; undefined if the value is not finite or does not fit a long. */
export function truncateToLong(value: Numeric): bigint | undefined {
  if (typeof value === 'bigint') return value;
  if (value instanceof Decimal128) return decimalToLong(value, 'towardZero');
  return wholeDoubleToLong(Math.trunc(toDouble(value)));
}

/** The nearest long. As in MongoDB, a double's tie goes away from zero and a decimal's to even. */
export function roundToLong(value: Numeric): bigint | undefined {
  if (typeof value === 'bigint') return value;
  if (value instanceof Decimal128) return decimalToLong(value, 'halfEven');
  const double = toDouble(value);
  return wholeDoubleToLong(Math.sign(double) * Math.round(Math.abs(double)));
}

function wholeDoubleToLong(whole: number): bigint | undefined {
  return whole >= -(2 ** 63) && whole < 2 ** 63 ? BigInt(whole) : undefined;
}

function decimalToLong(value: Decimal128, mode: 'towardZero' | 'halfEven'): bigint | undefined {
  if (value.kind !== 'finite' || (value.exponent > 18 && value.coefficient !== 0n))
    return undefined;
  const whole = signedCoefficient(rescale(value, 0, mode));
  return fitsLong(whole) ? whole : undefined;
}
