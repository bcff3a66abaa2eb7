import { divide } from '../numbers/arithmetic.ts';
import { ExactSum } from '../numbers/exact-sum.ts';
import { isNumeric, type MaybeValue, type Value } from '../values/value.ts';
import type { Accumulator } from './definition.ts';

export class Sum implements Accumulator {
  private readonly sum = new ExactSum();

  add(value: MaybeValue): void {
    if (isNumeric(value)) this.sum.add(value);
  }

  partial(): Value {
    return this.sum.save();
  }

  merge(partial: Value): void {
    this.sum.merge(partial);
  }

  result(): Value {
    return this.sum.result();
  }

  get bytes(): number {
    return this.sum.bytes;
  }
}

export class Average implements Accumulator {
  private readonly sum = new ExactSum();
  private count = 0;

  add(value: MaybeValue): void {
    if (!isNumeric(value)) return;
    this.sum.add(value);
    this.count += 1;
  }

  partial(): Value {
    return [this.count, this.sum.save()];
  }

  merge(partial: Value): void {
    const [count, sum] = partial as [number, Value];
    this.count += count;
    this.sum.merge(sum);
  }

  result(): Value {
    return this.count === 0 ? null : divide(this.sum.result(), BigInt(this.count));
  }

  get bytes(): number {
    return this.sum.bytes;
  }
}
