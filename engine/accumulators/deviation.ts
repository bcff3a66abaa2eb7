import { divideParts } from '../numbers/decimal.ts';
import { addExactly, ExactSum } from '../numbers/exact-sum.ts';
import { partsOf } from '../numbers/rounding.ts';
import { type ExactNumber, exactNumber } from '../values/numeric-order.ts';
import { isNumeric, type MaybeValue, toDouble, type Value } from '../values/value.ts';
import type { Accumulator } from './definition.ts';

/** Between this and its inverse, the parts of a square neither overflow nor underflow. */
const splittableMax = 2 ** 450;
/** Splits a double into halves of 26 bits, whose products are exact (Veltkamp). */
const splitter = 2 ** 27 + 1;

function square({ digits, exponent }: ExactNumber): ExactNumber {
  return { digits: digits * digits, exponent: 2 * exponent };
}

/**
 * From the sums of the values and of their squares. In floating point that formula cancels badly;
 * with exact sums it loses nothing and, unlike a running mean, does not depend on the rows' order.
 */
export class StandardDeviation implements Accumulator {
  private readonly sum = new ExactSum();
  private readonly squares = new ExactSum();
  private count = 0;

  constructor(private readonly of: 'population' | 'sample') {}

  add(value: MaybeValue): void {
    if (!isNumeric(value)) return;
    const double = toDouble(value);
    this.count += 1;
    this.sum.add(double);
    if (double !== 0 && Number.isFinite(double)) this.addSquare(Math.abs(double));
  }

  private addSquare(value: number): void {
    if (value > splittableMax || value < 1 / splittableMax) {
      this.squares.addExact(square(exactNumber(value)));
      return;
    }
    const scaled = splitter * value;
    const high = scaled - (scaled - value);
    const low = value - high;
    const rounded = value * value;
    const lost = high * high - rounded + 2 * high * low + low * low;
    this.squares.add(rounded);
    if (lost !== 0) this.squares.add(lost);
  }

  partial(): Value {
    return [this.count, this.sum.save(), this.squares.save()];
  }

  merge(partial: Value): void {
    const [count, sum, squares] = partial as [number, Value, Value];
    this.count += count;
    this.sum.merge(sum);
    this.squares.merge(squares);
  }

  result(): Value {
    const freedom = this.of === 'sample' ? this.count - 1 : this.count;
    if (freedom <= 0) return null;
    if (!this.sum.isFinite) return Number.NaN;
    const count = BigInt(this.count);
    const squares = this.squares.exact();
    const squaredSum = square(this.sum.exact());
    const spread = addExactly(
      { digits: count * squares.digits, exponent: squares.exponent },
      { digits: -squaredSum.digits, exponent: squaredSum.exponent },
    );
    const variance = divideParts(
      partsOf(spread.digits, spread.exponent),
      partsOf(count * BigInt(freedom), 0),
    );
    return Math.sqrt(Number(`${variance.coefficient}e${variance.exponent}`));
  }

  get bytes(): number {
    return this.sum.bytes + this.squares.bytes;
  }
}
