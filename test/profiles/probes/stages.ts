import { expect } from 'vitest';
import { aggregates, ids, point, probesOf, sorted, stage } from './probe.ts';

const second = { $match: { _id: 2 } };
const byN = { $sort: { n: -1 } };

const refusedEverywhere = {
  $bucket: { groupBy: '$n', boundaries: [0, 10] },
  $bucketAuto: { groupBy: '$n', buckets: 2 },
  $collStats: { count: {} },
  $facet: { all: [{ $count: 'n' }] },
  $graphLookup: {
    from: 'items',
    startWith: '$n',
    connectFromField: 'n',
    connectToField: '_id',
    as: 'x',
  },
  $listLocalSessions: {},
  $listSessions: {},
  $merge: { into: 'merged' },
  $planCacheStats: {},
  $set: { a: 1 },
  $setWindowFields: { output: { all: { $sum: '$n' } } },
  $sortByCount: '$kind',
  $unionWith: 'values',
  $unset: 'n',
};

export const stageProbes = probesOf('stage', stage, {
  ...Object.fromEntries(
    Object.entries(refusedEverywhere).map(([name, operand]) => [
      name,
      aggregates([{ [name]: operand }]),
    ]),
  ),
  $addFields: aggregates([second, { $addFields: { m: '$n' } }], ['bee', 2], ([row]) => [
    row.name,
    row.m,
  ]),
  $count: aggregates([{ $count: 'all' }], [{ all: 4 }]),
  $currentOp: {
    run: ({ admin }) =>
      admin
        .aggregate([{ $currentOp: {} }, { $match: { 'command.comment': 'mine' } }], {
          comment: 'mine',
        })
        .toArray(),
    gives: [expect.objectContaining({ active: true, opid: expect.any(Number) })],
  },
  $geoNear: aggregates(
    [{ $geoNear: { near: point(3, 0), distanceField: 'metres', spherical: true } }],
    [0, 223, 334],
    (rows) => rows.map(({ metres }) => Math.round(metres / 1000)),
    'places',
  ),
  $group: aggregates(
    [{ $group: { _id: '$kind', n: { $sum: 1 } } }, byN],
    [
      { _id: 'a', n: 3 },
      { _id: 'b', n: 1 },
    ],
  ),
  $indexStats: {
    async run({ collection }) {
      const used = await collection([{ a: 1 }]);
      await used.createIndex({ a: 1 });
      await used.find({ a: 1 }).hint('a_1').toArray();
      const { key, accesses } = await used
        .aggregate([{ $indexStats: {} }, { $match: { name: 'a_1' } }])
        .next();
      return [key, accesses.ops];
    },
    gives: [{ a: 1 }, 1],
  },
  $limit: aggregates([byN, { $limit: 2 }], [4, 3], ids),
  $lookup: aggregates(
    [{ $lookup: { from: 'items', localField: 'two', foreignField: 'n', as: 'found' } }],
    [2],
    ([{ found }]) => ids(found),
    'values',
  ),
  $match: aggregates([{ $match: { kind: 'b' } }], [4], ids),
  $out: {
    async run({ collection, db }) {
      const source = await collection([{ _id: 1 }, { _id: 2 }]);
      await source.aggregate([second, { $out: 'copy' }]).toArray();
      return db.collection('copy').find().toArray();
    },
    gives: [{ _id: 2 }],
  },
  $project: aggregates([second, { $project: { _id: 0, name: 1 } }], [{ name: 'bee' }]),
  $redact: aggregates(
    [{ $redact: { $cond: [{ $eq: ['$kind', 'b'] }, '$$KEEP', '$$PRUNE'] } }],
    [4],
    ids,
  ),
  $replaceRoot: aggregates([second, { $replaceRoot: { newRoot: { m: '$n' } } }], [{ m: 2 }]),
  $sample: aggregates([{ $sample: { size: 3 } }], 3, (rows) => new Set(ids(rows)).size),
  $skip: aggregates([byN, { $skip: 3 }], [1], ids),
  $sort: aggregates([{ $sort: { name: 1 } }], [4, 1, 2, 3], ids),
  $unwind: aggregates([{ $unwind: '$tags' }], [1, 1, 2, 4, 4, 4], (rows) => sorted(ids(rows))),
});
