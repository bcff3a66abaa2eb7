import { BSON } from 'bson';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareValues } from '../../../engine/values/compare.ts';
import { exactInt, exactLong } from '../../../engine/values/numeric-order.ts';
import { encodeDescendingKey, encodeKey } from '../../../engine/values/ordered-key.ts';
import { anyNumber, anyValue, seed } from '../../support/arbitraries.ts';
import { decimal, double, value } from '../../support/values.ts';

const order = (left, right) => (left < right ? -1 : left > right ? 1 : 0);

/** Each row holds equal values, and is below the next. */
const ladder = [
  [new BSON.MinKey()],
  [null],
  [Number.NaN, decimal('NaN')],
  [-Infinity, decimal('-Infinity')],
  [decimal('-1E+6000')],
  [-(2n ** 63n), double(-(2 ** 63))],
  [decimal('-1E-6000')],
  [0, -0, 0n, decimal('-0E+10')],
  [decimal('0.1')],
  [0.1],
  [1, double(1), 1n, decimal('1.000')],
  [2n ** 53n, double(2 ** 53)],
  [2n ** 53n + 1n, decimal('9007199254740993')],
  [2n ** 63n - 1n],
  [double(2 ** 63)],
  [decimal('1E+6000')],
  [Infinity, decimal('Infinity')],
  [''],
  ['a', new BSON.BSONSymbol('a')],
  ['a\0'],
  ['\uffff'],
  ['😀'],
  [{}],
  [{ b: 1 }, { b: 1n }],
  [{ a: 'text' }],
  [[]],
  [[1, 2]],
  [[2]],
  [new BSON.Binary(Buffer.from('z'), 5)],
  [new BSON.Binary(Buffer.from('aa'), 0)],
  [new BSON.ObjectId('000000000000000000000001')],
  [false],
  [true],
  [new Date(-1)],
  [new Date(0)],
  [new BSON.Timestamp({ t: 1, i: 9 })],
  [new BSON.Timestamp({ t: 2 ** 31, i: 0 })],
  [/a/],
  [new BSON.Code('f')],
  [new BSON.MaxKey()],
].flatMap((row, rung) => row.map((plain) => ({ rung, item: value(plain) })));

test('values and their keys follow BSON order', () => {
  for (const left of ladder) {
    for (const right of ladder) {
      const wanted = order(left.rung, right.rung);
      expect(compareValues(left.item, right.item) + 0).toBe(wanted);
      expect(order(encodeKey(left.item), encodeKey(right.item))).toBe(wanted);
    }
  }
});

test.each([
  ['any values', anyValue],
  ['numbers', anyNumber],
])('key byte order equals value order for %s, also with a second field', (_name, arbitrary) => {
  const property = fc.property(arbitrary, arbitrary, (left, right) => {
    const wanted = compareValues(left, right) + 0;
    expect(order(encodeKey(left), encodeKey(right))).toBe(wanted);
    expect(order(encodeDescendingKey(right), encodeDescendingKey(left))).toBe(wanted);
    expect(order(`${encodeKey(left)}\xff`, `${encodeKey(right)}\0`)).toBe(wanted || 1);
  });
  fc.assert(property, { seed, numRuns: 5000 });
});

test.each([
  [double(3), 3n, 3],
  [decimal('3.00'), 3n, 3],
  [decimal('3.000000000000000000000001'), undefined, undefined],
  [2n ** 31n, 2n ** 31n, undefined],
  [double(2 ** 63), undefined, undefined],
  [1.5, undefined, undefined],
  [Number.NaN, undefined, undefined],
  ['3', undefined, undefined],
])('%s as a whole number', (plain, long, int) => {
  expect([exactLong(value(plain)), exactInt(value(plain))]).toEqual([long, int]);
});
