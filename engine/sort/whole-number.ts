import { Decimal128 } from '../values/decimal128.ts';
import { type Numeric, toDouble } from '../values/value.ts';

/** A loosely read direction or size: a double is cut, a decimal rounds half to even, NaN is 0. */
export function wholeNumber(value: Numeric): number {
  const number = toDouble(value);
  if (Number.isNaN(number)) return 0;
  if (!(value instanceof Decimal128) || value.exponent >= 0 || value.kind !== 'finite') {
    return Math.trunc(number);
  }
  const unit = 10n ** BigInt(-value.exponent);
  const whole = value.coefficient / unit;
  const twiceTheRest = (value.coefficient % unit) * 2n;
  const roundsUp = twiceTheRest > unit || (twiceTheRest === unit && whole % 2n === 1n);
  return Number(roundsUp ? whole + 1n : whole) * (value.negative ? -1 : 1);
}
