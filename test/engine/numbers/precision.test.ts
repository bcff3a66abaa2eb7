import { Decimal } from 'decimal.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { truncateToLong } from '../../../engine/numbers/coerce.ts';
import * as decimals from '../../../engine/numbers/decimal.ts';
import { ExactSum } from '../../../engine/numbers/exact-sum.ts';
import { Decimal128 } from '../../../engine/values/decimal128.ts';
import { seed } from '../../support/arbitraries.ts';
import { decimal, double, evaluate, expected, value } from '../../support/values.ts';

const Reference = Decimal.clone({ precision: 34, rounding: Decimal.ROUND_HALF_EVEN });
const Unrounded = Decimal.clone({ precision: 3000 });

const nonZeroDecimal = fc
  .tuple(
    fc.boolean(),
    fc.oneof(fc.bigInt({ min: 1n, max: 10n ** 34n - 1n }), fc.bigInt({ min: 1n, max: 50n })),
    fc.integer({ min: -60, max: 60 }),
  )
  .map((parts) => Decimal128.finite(...parts));

/** Every digit of a double, which its shortest form leaves out. */
const allDigits = (number) =>
  new Unrounded(`${number < 0 ? '-' : ''}0b${Math.abs(number).toString(2)}`);

test.each([
  ['plus', decimals.addDecimals],
  ['minus', decimals.subtractDecimals],
  ['times', decimals.multiplyDecimals],
  ['div', decimals.divideDecimals],
  ['mod', decimals.remainderOfDecimals],
])('decimal %s agrees with decimal.js', (method, operation) => {
  const agrees = fc.property(nonZeroDecimal, nonZeroDecimal, (left, right) => {
    const reference = new Reference(String(left))[method](String(right));
    expect(new Reference(String(operation(left, right))).toString()).toBe(reference.toString());
  });
  fc.assert(agrees, { seed, numRuns: 300 });
});

test.each([
  ['$round', Decimal.ROUND_HALF_EVEN],
  ['$trunc', Decimal.ROUND_DOWN],
])('%s of a double goes by its exact value', (name, mode) => {
  const agrees = fc.property(fc.integer({ min: 1 }), fc.nat(4), (thousandths, places) => {
    const number = thousandths / 1000;
    const reference = allDigits(number).toDecimalPlaces(places, mode).toNumber();
    expect(evaluate({ [name]: [double(number), places] })).toBe(expected(double(reference)));
  });
  fc.assert(agrees, { seed, numRuns: 300 });
});

test('a sum of doubles is the exact sum, rounded once', () => {
  const term = fc
    .tuple(fc.maxSafeInteger(), fc.oneof(fc.integer({ min: -90, max: 30 }), fc.constant(965)))
    .map(([mantissa, exponent]) => mantissa * 2 ** exponent);
  const tieMaker = fc.constantFrom(1, 2 ** -52, 2 ** -53, -(2 ** -54), 2 ** -120, -(2 ** -200));
  const lists = [term, tieMaker].map((item) => fc.array(item, { minLength: 1 }));
  const agrees = fc.property(fc.oneof(...lists), (terms) => {
    const sum = new ExactSum();
    for (const number of terms) sum.add(number);
    expect(sum.result()).toBe(Unrounded.sum(...terms.map(allDigits)).toNumber());
  });
  fc.assert(agrees, { seed, numRuns: 300 });
});

test('a decimal NaN keeps its sign through an operation and through a merged sum', () => {
  const negativeNaN = decimals.withSign(Decimal128.nan(), true);
  const seven = decimals.toDecimal(7n);
  expect(decimals.subtractDecimals(seven, negativeNaN)).toEqual(negativeNaN);
  expect(decimals.divideDecimals(negativeNaN, seven)).toEqual(negativeNaN);
  const [part, total] = [new ExactSum(), new ExactSum()];
  part.add(negativeNaN);
  total.add(Infinity);
  total.merge(part.save());
  expect(total.result()).toEqual(negativeNaN);
});

test.each([
  ['-012.50', '-12.50'],
  ['.5e3', '5E+2'],
  ['7.', '7'],
  ['-inf', '-Infinity'],
  [`2.${'0'.repeat(33)}5`, `2.${'0'.repeat(33)}`],
  [`2.${'0'.repeat(33)}5${'0'.repeat(500)}1`, `2.${'0'.repeat(32)}1`],
  [`1e${'9'.repeat(400)}`, 'Infinity'],
  [`1e-${'9'.repeat(400)}`, '0E-6176'],
  ['0e9999', '0E+6111'],
  ['', undefined],
  ['.', undefined],
  ['1e', undefined],
  [' 1', undefined],
  ['0x10', undefined],
])('parseDecimal, case %#', (text, result) => {
  expect(decimals.parseDecimal(text)?.toString()).toBe(result);
});

test.each([
  [-7.9, -7n],
  [-(2 ** 63), -(2n ** 63n)],
  [2 ** 63, undefined],
  [Number.NaN, undefined],
  [decimal('9223372036854775807.9'), 2n ** 63n - 1n],
  [decimal('1E+6000'), undefined],
  [decimal('0E+6000'), 0n],
])('truncateToLong of %s', (number, result) => {
  expect(truncateToLong(value(number))).toBe(result);
});
