import { Binary, ObjectId, Timestamp } from 'bson';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { coerceToString } from '../../../engine/expressions/conversions/text.ts';
import {
  decimal,
  double,
  evaluate,
  expected,
  failsWith,
  outcomeOf,
  value,
} from '../../support/values.ts';

const refused = failsWith(241);
const bytes = (hex, subtype = 0) => new Binary(Buffer.from(hex, 'hex'), subtype);
const convert = (input, to, more = {}) => ({ $convert: { input, to, ...more } });
const uuid = 'c0ffee00-1111-4222-8333-444455556666';
const uuidBytes = bytes(uuid.replaceAll('-', ''), 4);
const id = 'abcdef0123456789abcdef01';

test.each([
  [{ $toBool: 'false' }, true],
  [{ $toBool: decimal('0E+7') }, false],
  [{ $toBool: '$absent' }, null],
  [{ $toBool: [0, 0, 0] }, failsWith(50723)],
  [{ $toInt: -2147483648.75 }, -2147483648],
  [{ $toInt: '-00081' }, -81],
  [{ $toInt: 3e9 }, refused],
  [{ $toInt: '81.0' }, refused],
  [{ $toInt: new Date(5) }, refused],
  [{ $toInt: bytes('feff') }, -2],
  [{ $toLong: '-9007199254740995' }, -9007199254740995n],
  [{ $toLong: '9300000000000000000' }, refused],
  [{ $toLong: new Date(-77) }, -77n],
  [{ $toDouble: '-.125e1' }, -1.25],
  [{ $toDouble: '-0x2.4p-1' }, -1.125],
  [{ $toDouble: '0x24' }, refused],
  [{ $toDouble: '3e-320' }, refused],
  [{ $toDouble: '0e-999' }, double(0)],
  [{ $toDouble: decimal('4E-500') }, refused],
  [{ $toDecimal: 0.75 }, decimal('0.750000000000000')],
  [{ $toDecimal: '6.250' }, decimal('6.250')],
  [{ $toDecimal: `-0.0${'7'.repeat(40)}` }, decimal(`-0.0${'7'.repeat(34)}`)],
  [{ $toDecimal: `${'8'.repeat(36)}.9e2` }, decimal(`${'8'.repeat(34)}e4`)],
  [{ $toDecimal: `1.${'8'.repeat(36)}.9` }, refused],
  [{ $toDecimal: '3e7000' }, refused],
  [{ $toDecimal: '3e-7000' }, refused],
  [{ $toDate: -7.9 }, new Date(-7)],
  [{ $toDate: 7 }, refused],
  [{ $toDate: new Timestamp({ t: 3, i: 8 }) }, new Date(3000)],
  [{ $toObjectId: id.toUpperCase() }, new ObjectId(id)],
  [{ $toObjectId: 'twelve bytes' }, refused],
  [{ $toString: 2.5e-7 }, '2.5e-07'],
  [{ $toString: 2.5e17 }, '2.5e+17'],
  [{ $toString: 1234567.125 }, '1234567.125'],
  [{ $toString: uuidBytes }, uuid],
  [{ $toString: new Date(61_001) }, '1970-01-01T00:01:01.001Z'],
  [{ $toString: { a: 1 } }, refused],

  [convert('81', 18), 81n],
  [convert('eighty', 'int', { onError: '$absent' }), undefined],
  [convert('$absent', 'int', { onNull: 'none' }), 'none'],
  [convert(1, '$absent'), null],
  [convert(1, 'number', { onError: 0 }), failsWith(2)],
  [convert(258, { type: 'binData', subtype: 200 }, { byteOrder: 'big' }), bytes('00000102', 200)],
  [convert(bytes('3fc00000'), 'double', { byteOrder: 'big' }), 1.5],
  [convert(bytes('fbff'), 'string', { format: 'base64url' }), '-_8'],
  [convert(bytes('fbff'), 'string', { format: 'utf8' }), refused],
  [convert(bytes('fbff'), 'string', { format: 'uuid' }), refused],
  [convert(bytes('fbff'), 'string', { onError: 0 }), failsWith(4341115)],
  [convert('+/8=', 'binData', { format: 'base64' }), bytes('fbff')],
  [convert('+/ 8', 'binData', { format: 'base64' }), refused],
  [convert(uuid, { type: 5, subtype: 4 }, { format: 'uuid' }), uuidBytes],

  [{ $type: '$absent' }, 'missing'],
  [{ $type: [[1]] }, 'array'],
  [{ $isNumber: decimal('NaN') }, true],
  [{ $isNumber: '3' }, false],
  [{ $binarySize: 'żółw' }, 7],
  [{ $binarySize: uuidBytes }, 16],
  [{ $binarySize: 3 }, failsWith(51276)],
  [{ $bsonSize: { ab: 1, c: 'é' } }, 23],
  [{ $bsonSize: '$absent' }, null],
  [{ $bsonSize: 'text' }, failsWith(31393)],
])('row %#: %o', (expression, result) => {
  expect(evaluate(expression)).toBe(expected(result));
});

test.each([
  [null, ''],
  [7n, '7'],
  [1234.56789, '1234.57'],
  [double(1234565), '1.23456e+06'],
  [double(1234575), '1.23458e+06'],
  [0.000025, '2.5e-05'],
  [-Infinity, '-inf'],
  [new Timestamp({ t: 3_000_000, i: 12 }), 'Feb  4 17:20:00:12'],
  [true, failsWith(16007)],
])('the loose coercion of %o', (input, result) => {
  expect(outcomeOf(() => coerceToString(value(input)))).toBe(expected(result));
});

test.each([
  ['utf8', 16493],
  ['hex', 241],
])('%s text of 16 MiB or more is refused', (format, code) => {
  const input = new Binary(Buffer.alloc(2 ** 24, 'z'));
  expect(evaluate(convert('$input', 'string', { format }), { input })).toBe(`error ${code}`);
});

test('a double comes back from its text and from its bytes', () => {
  const normal = fc.double().filter((number) => number === 0 || !(Math.abs(number) < 2 ** -1022));
  const property = fc.property(normal, fc.constantFrom('string', 'binData'), (number, to) => {
    const there = convert(double(number), to, { byteOrder: 'big' });
    expect(evaluate(convert(there, 'double', { byteOrder: 'big' }))).toBe(expected(double(number)));
  });
  fc.assert(property, { seed: 754, numRuns: 500 });
});
