import { Decimal128 as DriverDecimal128 } from 'bson';

const exponentBias = 6176;
const coefficientMax = 10n ** 34n - 1n;
const low64 = (1n << 64n) - 1n;
const nanBits = 0x1fn;
const infinityBits = 0x1en;

/** An IEEE 754 decimal128. A finite one is `coefficient * 10 ** exponent`, with its sign apart. */
export class Decimal128 {
  readonly kind: 'finite' | 'infinity' | 'nan';
  readonly negative: boolean;
  readonly coefficient: bigint = 0n;
  readonly exponent: number = 0;

  /** The two words are kept, so that a non-canonical value is written back as it came. */
  constructor(
    readonly high: bigint,
    readonly low: bigint,
  ) {
    this.negative = high >> 63n === 1n;
    const combination = (high >> 58n) & 0x1fn;
    this.kind =
      combination === nanBits ? 'nan' : combination === infinityBits ? 'infinity' : 'finite';
    if (this.kind !== 'finite') return;
    // The long form and any coefficient past 34 digits both stand for zero.
    const longForm = combination >> 3n === 3n;
    this.exponent = Number((high >> (longForm ? 47n : 49n)) & 0x3fffn) - exponentBias;
    const coefficient = ((high & ((1n << 49n) - 1n)) << 64n) | low;
    if (!longForm && coefficient <= coefficientMax) this.coefficient = coefficient;
  }

  /** Takes at most 34 digits and an exponent from -6176 to 6111; the caller rounds. */
  static finite(negative: boolean, coefficient: bigint, exponent: number): Decimal128 {
    const high =
      signBit(negative) | (BigInt(exponent + exponentBias) << 49n) | (coefficient >> 64n);
    return new Decimal128(high, coefficient & low64);
  }

  static infinity(negative: boolean): Decimal128 {
    return new Decimal128(signBit(negative) | (infinityBits << 58n), 0n);
  }

  static nan(): Decimal128 {
    return new Decimal128(nanBits << 58n, 0n);
  }

  get type(): 'decimal' {
    return 'decimal';
  }

  /** The nearest double. */
  toNumber(): number {
    if (this.kind === 'nan') return Number.NaN;
    const magnitude =
      this.kind === 'infinity' ? Infinity : Number(`${this.coefficient}e${this.exponent}`);
    return this.negative ? -magnitude : magnitude;
  }

  toString(): string {
    const bytes = Buffer.alloc(16);
    bytes.writeBigUInt64LE(this.low, 0);
    bytes.writeBigUInt64LE(this.high, 8);
    return new DriverDecimal128(bytes).toString();
  }
}

function signBit(negative: boolean): bigint {
  return negative ? 1n << 63n : 0n;
}
