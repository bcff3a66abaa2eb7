import { Binary, BSONRegExp, BSONSymbol, MaxKey, MinKey, ObjectId } from 'bson';
import { expect, test } from 'vitest';
import { Code } from '../../../engine/errors.ts';
import { decimal, double } from '../../support/values.ts';
import { failure, filterOf, matching } from './support.ts';

const missing = undefined;
const bytes = (...list) => new Binary(Buffer.from(list));
const id = (digit) => new ObjectId(digit.repeat(24));
const big = 2n ** 53n;

// A condition on `v`, the values that it matches, and values that it does not.
test.each([
  [7, [7, double(7), 7n, decimal('7.00'), [1, 7]], ['7', 7.5, [[7]], missing]],
  ['x', ['x', new BSONSymbol('x'), ['x']], ['X', /x/, null]],
  [id('a'), [id('a'), [id('a')]], [id('b'), 'a'.repeat(24)]],
  [null, [null, missing, [3, null]], [[], 0, false]],
  [NaN, [NaN, decimal('NaN')], [0, null]],
  [
    [4, 5],
    [
      [4, 5],
      [[4, 5], 6],
    ],
    [[5, 4], [4, 5, 6], 4],
  ],
  [{ p: 1, q: 2 }, [{ p: 1n, q: 2 }], [{ q: 2, p: 1 }, { p: 1 }]],
  [{ $ref: 'c', $id: 3 }, [{ $ref: 'c', $id: 3 }], [{ $ref: 'c', $id: 4 }]],
  [{ $eq: big + 1n }, [big + 1n, decimal('9007199254740993')], [big, double(2 ** 53)]],
  [{ $eq: /k/ }, [/k/], ['k', /k/i]],
  [{ $ne: 7 }, [8, missing, [], '7'], [7n, [7, 8]]],
  [{ $gt: 7 }, [8, 7.5, 8n, decimal('7.1'), [0, 9]], [7, NaN, 'z', new Date(9), missing]],
  [{ $gte: 7 }, [7, double(7), Infinity], [6, 6.5, true]],
  [{ $lt: 7 }, [6, -Infinity], [7, double(7), NaN, decimal('NaN'), null, missing]],
  [{ $lte: 7 }, [7, 6.5, 7n], [8, 7.5, new MinKey()]],
  [{ $lt: 0.1 }, [decimal('0.1')], [0.1]],
  [{ $gt: '\uffff' }, ['😀'], ['z', {}]],
  [{ $gte: NaN }, [NaN], [1, -Infinity]],
  [{ $gt: NaN }, [], [NaN, 1]],
  [{ $lte: null }, [null, missing], [new MinKey(), 0]],
  [{ $lt: null }, [], [null, missing]],
  [{ $gt: new MinKey() }, [null, missing, 'a', NaN], [new MinKey()]],
  [{ $lt: new MaxKey() }, [null, missing, {}], [new MaxKey()]],
  [{ $gt: 2, $lt: 4 }, [3, [1, 5]], [2, [1, 2]]],
  [{ $in: [2n, 's', [9], NaN] }, [2, decimal('2.0'), 's', [0, 2], [9], NaN], [9, '2', missing]],
  [{ $in: [big + 1n, decimal('0.1')] }, [big + 1n, decimal('0.10')], [big, 0.1]],
  [{ $in: [null, /^q/] }, [missing, null, 'quiz', /^q/], ['aq', []]],
  [{ $nin: [1, null] }, [2, []], [1, missing, [2, 1]]],
  [{ $not: { $gt: 2 } }, [2, missing, 'z'], [3, [1, 3]]],
  [{ $not: /^q/ }, ['aq', 4, missing], ['q']],
  [{ $exists: 'yes' }, [null, []], [missing]],
  [{ $exists: 0 }, [missing], [null]],
  [{ $type: 'number' }, [1, 1n, 0.5, decimal('1'), ['a', 1]], ['1', [[1]], missing]],
  [{ $type: [4, -1, 'null'] }, [[], new MinKey(), null], [{}, missing]],
  [{ $mod: [5.9, -2] }, [-7, -2.9, -12n, decimal('-7.5')], [3, NaN, -Infinity, '-7']],
  [{ $mod: [2, 1] }, [big + 1n], [big, 1e30]],
  [{ $regex: '^ab', $options: 'i' }, ['ABc', ['x', 'ab'], new BSONSymbol('ab')], ['cab', 5]],
  [{ $all: [1, /z/] }, [['z', 2, 1]], [[1], 'z']],
  [{ $all: [] }, [], [[], missing]],
  [{ $all: [{ $elemMatch: { $gt: 8 } }, { $elemMatch: { $lt: 1 } }] }, [[0, 9]], [[9], 9]],
  [{ $size: 2 }, [[[], []]], [[[1, 2]], 'ab', missing]],
  [{ $elemMatch: { $gt: 2, $lt: 4 } }, [[1, 3]], [3, [1, 5], [[3]]]],
  [{ $elemMatch: { $ne: 1 } }, [[1, 2], [[1]]], [[1], []]],
  [{ $elemMatch: { $elemMatch: { $eq: 3 } } }, [[[3]]], [[3]]],
  [{ $elemMatch: { p: 1, q: 2 } }, [[{ q: 2, p: [1] }]], [[{ p: 1 }, { q: 2 }], { p: 1, q: 2 }]],
  [{ $elemMatch: { $or: [{ p: 1 }, { 0: 1 }] } }, [[{ p: 1 }], [[1]]], [[1]]],
  [{ $elemMatch: { $id: 3 } }, [[{ $ref: 'c', $id: 3 }]], [[3]]],
  [{ $elemMatch: {} }, [[{}], [[]]], [[1], []]],
  [{ $bitsAllSet: 0b110 }, [7, 6n, double(14), -1, bytes(6)], [5, 6.5, '6', missing]],
  [{ $bitsAllSet: [9, 300] }, [-1], [512, bytes(0, 2)]],
  [{ $bitsAllClear: bytes(0, 1) }, [255, bytes(255)], [256, -1, 2 ** 63, NaN]],
  [{ $bitsAnySet: [0, 40] }, [1, 2n ** 40n, [0, 3]], [2, bytes()]],
  [{ $bitsAnyClear: 3 }, [1, decimal('2')], [3, -1]],
  [{ $bitsAnySet: [] }, [], [0, -1]],
])('condition %#: %o', (condition, matched, others) => {
  expect(matching({ v: condition }, [...matched, ...others])).toEqual(matched);
});

test.each([
  [{}, [1, missing], []],
  [{ $comment: 'note', v: 1 }, [1], [2]],
  [{ $and: [{ v: 1 }, { v: 2 }, { v: 3 }] }, [[3, 2, 1]], [[1, 2]]],
  [{ $or: [{ v: 1 }, { v: 'a' }] }, [1, 'a'], [2]],
  [{ $nor: [{ v: 1 }] }, [2, missing], [1]],
  [{ $alwaysTrue: 1 }, [1], []],
  [{ $alwaysFalse: 1 }, [], [1]],
  [{ $sampleRate: 1 }, [1], []],
  [{ $sampleRate: 0 }, [], [1]],
  [{ $expr: '$v' }, [1, '', []], [0, null, missing]],
  [{ 'v.p': 1 }, [{ p: 1 }, [{ p: 0 }, { p: [1] }]], [[[{ p: 1 }]], 1]],
  [{ 'v.p': null }, [missing, 4, {}, [{ p: 1 }, {}]], [[], [4], [{ p: 1 }]]],
  [{ 'v.1': 8 }, [[0, 8], { 1: [8] }, [{ 1: 8 }]], [[8], [0, [8]]]],
  [{ 'v.01': 8 }, [{ '01': 8 }], [[0, 8]]],
  [{ 'v.0.p': 1 }, [[{ p: 1 }], [[{}, { p: 1 }]]], [[{}, { p: 1 }]]],
  [{ 'v.p': { $size: 1 } }, [[{ p: [] }, { p: [0] }]], [[{ p: 0 }]]],
])('filter %#: %o', (filter, matched, others) => {
  expect(matching(filter, [...matched, ...others])).toEqual(matched);
});

test.each([
  [{ $nope: 1 }, Code.BadValue],
  [{ v: { $gt: 1, p: 1 } }, Code.BadValue],
  [{ v: { $lt: /a/ } }, Code.BadValue],
  [{ v: { $ne: /a/ } }, Code.BadValue],
  [{ v: { $in: 1 } }, Code.BadValue],
  [{ v: { $nin: [{ $lt: 1 }] } }, Code.BadValue],
  [{ v: { $not: {} } }, Code.BadValue],
  [{ v: { $not: 1 } }, Code.BadValue],
  [{ $or: [] }, Code.BadValue],
  [{ $and: [1] }, Code.BadValue],
  [{ v: { $all: [1, { $elemMatch: {} }] } }, Code.BadValue],
  [{ v: { $all: [{ $elemMatch: {} }, 1] } }, Code.BadValue],
  [{ v: { $elemMatch: [] } }, Code.BadValue],
  [{ v: { $elemMatch: { $expr: true } } }, Code.BadValue],
  [{ v: { $size: 0.5 } }, Code.BadValue],
  [{ v: { $type: 'text' } }, Code.BadValue],
  [{ v: { $type: 255 } }, Code.BadValue],
  [{ v: { $type: true } }, Code.TypeMismatch],
  [{ v: { $mod: [0.5, 0] } }, Code.BadValue],
  [{ v: { $mod: [3, NaN] } }, Code.BadValue],
  [{ v: { $bitsAllSet: -4 } }, Code.FailedToParse],
  [{ v: { $bitsAllSet: [-4] } }, Code.BadValue],
  [{ v: { $options: 'i' } }, Code.BadValue],
  [{ v: { $regex: /a/i, $options: 'm' } }, 51075],
  [{ v: { $options: 'm', $regex: /a/i } }, 51074],
  [{ v: { $in: [new BSONRegExp('(')] } }, 51091],
  [{ $sampleRate: 1.5 }, Code.BadValue],
  [{ $alwaysTrue: true }, Code.FailedToParse],
  [{ $where: 'true' }, Code.BadValue],
])('refusal %#: %o', (filter, code) => {
  expect(() => filterOf(filter)).toThrow(failure(code));
});
