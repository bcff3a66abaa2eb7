import { Decimal128, ObjectId } from 'bson';
import { expect } from 'vitest';
import { aggregates, feature, ids, operator, probesOf, reads, searches, stage } from './probe.ts';

const computes = (x, gives, pick = (value) => value) =>
  aggregates([{ $project: { x } }], gives, ([row]) => pick(row.x), 'values');

const each = (cases, probeOf) =>
  Object.fromEntries(
    Object.entries(cases).map(([name, [operand, gives]]) => [
      name,
      probeOf({ [name]: operand }, gives),
    ]),
  );

const hex = '0123456789abcdef01234567';
const day = (amount) => ({ startDate: '$when', unit: 'day', amount });
const replacement = { input: '$text', find: 'a', replacement: 'o' };

/** The operand, and the value on the fixture `values` if some cluster kind has the operator. */
const operators = {
  $abs: ['$minus', 2.5],
  $add: [['$two', 3], 5],
  $ceil: ['$minus', -2],
  $divide: [[7, '$two'], 3.5],
  $exp: ['$two', expect.closeTo(7.389056, 5)],
  $floor: ['$minus', -3],
  $ln: ['$two', expect.closeTo(Math.LN2, 9)],
  $log: [[32, '$two'], expect.closeTo(5, 9)],
  $log10: ['$two', expect.closeTo(0.30103, 5)],
  $mod: [[7, '$two'], 1],
  $multiply: [['$two', '$minus'], -5],
  $pow: [['$two', 3]],
  $round: ['$minus'],
  $sqrt: ['$two', Math.SQRT2],
  $subtract: [['$two', 5], -3],
  $trunc: ['$minus'],

  $arrayElemAt: [['$list', -1], 2],
  $arrayToObject: [[[['k', '$two']]], { k: 2 }],
  $concatArrays: [
    ['$list', [9]],
    [3, 1, 2, 9],
  ],
  $filter: [{ input: '$list', as: 'n', cond: { $gt: ['$$n', 1] } }, [3, 2]],
  $first: ['$list'],
  $in: [['$two', '$list'], true],
  $indexOfArray: [['$list', 1], 1],
  $isArray: [['$list'], true],
  $last: ['$list'],
  $objectToArray: [
    '$pair',
    [
      { k: 'a', v: 1 },
      { k: 'b', v: 2 },
    ],
  ],
  $range: [
    [0, 5, '$two'],
    [0, 2, 4],
  ],
  $reverseArray: ['$list', [2, 1, 3]],
  $reduce: [{ input: '$list', initialValue: 10, in: { $add: ['$$value', '$$this'] } }, 16],
  $size: ['$list', 3],
  $slice: [['$list', 1, 1], [1]],
  $zip: [{ inputs: ['$list', ['a']] }, [[3, 'a']]],

  $and: [['$two', 0], false],
  $not: [['$missing'], true],
  $or: [[0, '$two'], true],
  $cmp: [['$two', 3], -1],
  $eq: [['$two', 2], true],
  $gt: [['$two', 2], false],
  $gte: [['$two', 2], true],
  $lt: [['$two', 2], false],
  $lte: [['$two', 2], true],
  $ne: [['$two', 2], false],
  $cond: [['$missing', 'then', 'else'], 'else'],
  $ifNull: [['$missing', '$two'], 2],
  $switch: [{ branches: [{ case: '$missing', then: 1 }], default: '$two' }, 2],
  $type: ['$big', 'long'],
  $binarySize: ['$text'],
  $bsonSize: ['$pair'],

  $dateAdd: [day(30), new Date('2021-02-02T04:05:06.007Z')],
  $dateDiff: [{ startDate: '$when', endDate: '$when', unit: 'day' }],
  $dateFromParts: [{ year: 2021 }],
  $dateFromString: [{ dateString: '2021-03-04T05:00:00+02:00' }, new Date('2021-03-04T03:00Z')],
  $dateSubtract: [day(3), new Date('2020-12-31T04:05:06.007Z')],
  $dateToParts: [{ date: '$when' }],
  $dateToString: [{ date: '$when', format: '%d/%m/%Y %H:%M' }, '03/01/2021 04:05'],
  $dateTrunc: [{ date: '$when', unit: 'day' }],
  $dayOfMonth: ['$when', 3],
  $dayOfWeek: ['$when', 1],
  $dayOfYear: [{ $add: ['$when', 31 * 86_400_000] }, 34],
  $hour: ['$when', 4],
  $isoDayOfWeek: ['$when', 7],
  $isoWeek: ['$when', 53],
  $isoWeekYear: ['$when', 2020],
  $millisecond: ['$when', 7],
  $minute: ['$when', 5],
  $month: ['$when', 1],
  $second: ['$when', 6],
  $week: ['$when', 1],
  $year: ['$when', 2021],

  $literal: ['$two', '$two'],
  $mergeObjects: [['$pair', { b: 3 }], { a: 1, b: 3 }],
  $allElementsTrue: [[['$two', 0]], false],
  $anyElementTrue: [[['$two', 0]], true],
  $setDifference: [['$list', [1, 2]], [3]],
  $setEquals: [['$list', [1, 1, 2, 3]], true],
  $setIntersection: [['$list', [2, 9]], [2]],
  $setIsSubset: [[[1, 9], '$list'], false],

  $concat: [['$text', '!'], 'Café au lait!'],
  $indexOfBytes: [['$text', 'au'], 6],
  $indexOfCP: [['$text', 'au'], 5],
  $ltrim: [{ input: '$text' }],
  $regexFind: [
    { input: '$text', regex: 'l(a)' },
    { match: 'la', idx: 8, captures: ['a'] },
  ],
  $regexFindAll: [{ input: '$text', regex: 'a' }],
  $regexMatch: [{ input: '$text', regex: 'lait$' }, true],
  $replaceAll: [replacement],
  $replaceOne: [replacement],
  $rtrim: [{ input: '$text' }],
  $split: [
    ['$text', ' '],
    ['Café', 'au', 'lait'],
  ],
  $strcasecmp: [['$text', 'CAFé AU LAIT'], 0],
  $strLenBytes: ['$text', 13],
  $strLenCP: ['$text', 12],
  $substr: [['$text', 0, 3], 'Caf'],
  $substrBytes: [['$text', 6, 2], 'au'],
  $substrCP: [['$text', 3, 4], 'é au'],
  $toLower: ['$text', 'café au lait'],
  $toUpper: ['$text', 'CAFé AU LAIT'],
  $trim: [{ input: '$text' }],

  $convert: [{ input: '$text', to: 'int', onError: 'no number' }, 'no number'],
  $isNumber: ['$two'],
  $toBool: ['$two', true],
  $toDate: ['2021-03-04', new Date('2021-03-04T00:00Z')],
  $toDecimal: ['$big', new Decimal128('9007199254740993')],
  $toDouble: ['1.25', 1.25],
  $toInt: ['$minus', -2],
  $toLong: ['$when', 1_609_646_706_007],
  $toObjectId: [hex, new ObjectId(hex)],
  $toString: ['$big', '9007199254740993'],
  $let: [{ vars: { v: '$two' }, in: { $add: ['$$v', 1] } }, 3],
  $map: [{ input: '$list', as: 'n', in: { $multiply: ['$$n', 2] } }, [6, 2, 4]],
  $getField: ['two'],
  $rand: [{}],
};

const accumulates = (x, gives) =>
  aggregates(
    [{ $match: { kind: 'a' } }, { $sort: { n: 1 } }, { $group: { _id: '$kind', x } }],
    [{ _id: 'a', x: gives }],
  );

const accumulators = {
  $accumulator: [{ init: '', accumulate: '', accumulateArgs: [], merge: '', lang: 'js' }],
  $addToSet: ['$kind', ['a']],
  $avg: ['$n', 3],
  $count: [{}],
  $first: ['$name', 'ant'],
  $last: ['$name', 'cat'],
  $max: ['$n', 6],
  $min: ['$n', 1],
  $push: ['$n', [1, 2, 6]],
  $stdDevPop: ['$n'],
  $stdDevSamp: ['$n'],
  $sum: ['$n', 9],
};

const redacts = ($redact, gives) =>
  aggregates([{ $match: { _id: 1 } }, { $project: { parts: 1 } }, { $redact }], gives);
const unlessHeavy = (choice) => ({ $cond: [{ $eq: ['$w', 5] }, '$$PRUNE', choice] });

export const expressionProbes = [
  ...probesOf('accumulator', operator, each(accumulators, accumulates)),
  ...probesOf('expression', operator, {
    ...each(operators, computes),
    $setUnion: computes({ $setUnion: ['$list', [2, 4]] }, [1, 2, 3, 4], (set) => set.sort()),
    $natural: reads({ find: 'places', sort: { $natural: 1 } }, [0, 1, 3], ids),
    $setWindowFields: {
      ...aggregates([{ $setWindowFields: { output: { all: { $sum: '$n' } } } }]),
      refusal: stage('$setWindowFields'),
    },
    $sampleRate: aggregates([{ $match: { $sampleRate: 0.5 } }]),
    $meta: searches(
      (notes, $match) => notes.aggregate([{ $match }, { $project: { s: { $meta: 'textScore' } } }]),
      [{ _id: 1, s: expect.closeTo(0.607927, 5) }],
    ),
    $search: {
      async run({ collection }) {
        const points = await collection([0, 5, 9].map((x) => ({ _id: x, v: [x, 1] })));
        const vectorSearch = { vector: [8, 1], path: 'v', similarity: 'euclidean', k: 2 };
        return ids(await points.aggregate([{ $search: { vectorSearch } }]).toArray());
      },
      gives: [9, 5],
      refusal: stage('$search'),
    },
  }),
  ...probesOf('variable', feature, {
    $$CURRENT: computes('$$CURRENT.two'),
    $$DESCEND: redacts(unlessHeavy('$$DESCEND'), [{ _id: 1, parts: [{ w: 1 }] }]),
    $$KEEP: redacts(unlessHeavy('$$KEEP'), [{ _id: 1, parts: [{ w: 1 }, { w: 5 }] }]),
    $$PRUNE: redacts('$$PRUNE', []),
    $$REMOVE: computes('$$REMOVE'),
    $$ROOT: computes('$$ROOT.pair', { a: 1, b: 2 }),
  }),
];
