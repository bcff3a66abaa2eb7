import { expect, test } from 'vitest';
import { batchBytesMax, batchRowsMax } from '../../../engine/pipeline/batches.ts';
import { mergeSorted } from '../../../engine/pipeline/merge.ts';
import { runPipeline } from '../../../engine/pipeline/pipeline.ts';
import { decodeRows, encodeRows } from '../../../engine/pipeline/row-codec.ts';
import { bsonSize } from '../../../engine/values/size.ts';
import { doc } from '../../support/values.ts';
import { collect, node, parse, runWhole, streamOf } from './cluster.ts';

const shuffled = (length) => Array.from({ length }, (_, at) => ({ n: (at * 7919) % length }));
const numbersOf = (rows, name = 'n') => rows.map((row) => row.get(name).value);
const upTo = (length) => [...Array(length).keys()];
const sort = { $sort: { n: 1 } };
const lookup = { $lookup: { from: 'c', localField: 'n', foreignField: 'n', as: 'j' } };

/** An endless source that records how far it was read and whether it was closed. */
function endless(rowAt = (n) => doc({ n, list: [n] })) {
  const state = { batches: 0, closed: false };
  async function* rows() {
    try {
      for (;;) yield [rowAt(state.batches++)];
    } finally {
      state.closed = true;
    }
  }
  return Object.assign(state, { rows: rows() });
}

test.each([
  ['$sort', [sort], 'n'],
  ['$group', [{ $group: { _id: '$n' } }], '_id'],
])('%s spills if it may and fails if not', async (_name, pipeline, field) => {
  const run = (execution) => runWhole(parse(pipeline), shuffled(500), execution);
  await expect(run(node({ memoryBytesMax: 5000 }))).rejects.toMatchObject({ code: 292 });
  const withDisk = node({ memoryBytesMax: 5000, disk: true });
  expect(numbersOf(await run(withDisk), field)).toEqual(upTo(500));
  expect(withDisk.spills).toBeGreaterThan(1);
});

test('a sort of many chunks is in order', async () => {
  expect(numbersOf(await runWhole(parse([sort]), shuffled(20_000)))).toEqual(upTo(20_000));
});

test('top-k holds only its page', async () => {
  const stages = parse([sort, { $set: { m: 1 } }, { $skip: 3 }, { $limit: 2 }]);
  const rows = await runWhole(stages, shuffled(2000), node({ memoryBytesMax: 2000 }));
  expect(numbersOf(rows)).toEqual([3, 4]);
});

test.each([
  [[sort, { $limit: 1 }]],
  [[{ $group: { _id: 0, n: { $first: '$$ROOT' } } }, { $replaceWith: '$n' }]],
])('a kept row does not pin its batch: %j', async (pipeline) => {
  const encoded = encodeRows(shuffled(5000).map(doc));
  const input = streamOf(decodeRows(encoded), 5000);
  const [row] = await collect(runPipeline(parse(pipeline), input, node()));
  expect(row.toBytes().buffer === encoded.documents.buffer).toBe(false);
});

test.each([
  ['many rows', [{ $unwind: '$list' }], [{ list: upTo(2500) }]],
  ['large rows', [{ $unwind: '$list' }], [{ list: upTo(40), text: 'x'.repeat(100_000) }]],
  ['grown rows', [{ $set: { text: 'x'.repeat(100_000) } }], shuffled(40)],
])('batches of %s stay bounded', async (_name, pipeline, rows) => {
  let batches = 0;
  for await (const batch of runPipeline(parse(pipeline), streamOf(rows.map(doc), 100), node())) {
    batches += 1;
    expect(batch.length).toBeLessThanOrEqual(batchRowsMax);
    expect(batch.slice(1).reduce((sum, row) => sum + bsonSize(row), 0)).toBeLessThan(batchBytesMax);
  }
  expect(batches).toBeGreaterThan(2);
});

test.each([
  [[{ $unwind: '$list' }, { $limit: 3 }]],
  [[lookup, { $limit: 3 }]],
  [[{ $unionWith: 'c' }, { $limit: 3 }]],
  [[{ $facet: { a: [{ $limit: 1 }], b: [{ $limit: 3 }] } }]],
])('a satisfied limit ends the source: %j', async (pipeline) => {
  const source = endless();
  await collect(runPipeline(parse(pipeline), source.rows, node()));
  expect(source).toMatchObject({ batches: 3, closed: true });
});

test.each([
  { $match: { n: -1 } },
  { $unwind: '$none' },
  sort,
  { $sample: { size: 1 } },
  { $group: { _id: null } },
  { $bucketAuto: { groupBy: '$n', buckets: 1 } },
  { $facet: { a: [{ $count: 'n' }], b: [sort] } },
  lookup,
])('a killed operation stops and ends its source: %j', async (stage) => {
  const source = endless();
  const killed = new Error('killed');
  const execution = {
    ...node(),
    shouldYield: () => source.batches > 5,
    yield: () => Promise.reject(killed),
  };
  await expect(collect(runPipeline(parse([stage]), source.rows, execution))).rejects.toBe(killed);
  expect(source.closed).toBe(true);
});

test('a merge reads no further than it must, and closes every stream', async () => {
  const keyed = (prefix) => endless((n) => doc({ n }).withMetadata({ sortKey: `${prefix}${n}` }));
  const sources = [keyed('b'), keyed('a')];
  const merged = mergeSorted(sources.map((source) => source.rows));
  await collect(runPipeline(parse([{ $limit: 4 }]), merged, node()));
  expect(sources).toMatchObject([
    { batches: 1, closed: true },
    { batches: 4, closed: true },
  ]);
});

test('rows keep their metadata through the codec', () => {
  const metadata = { sortKey: '\0\xff', textScore: 1, geoNearDistance: 0, geoNearPoint: [1, 2] };
  const rows = decodeRows(encodeRows([doc({}), doc({}).withMetadata(metadata)]));
  expect(rows.map((row) => row.metadata)).toEqual([undefined, metadata]);
  expect(encodeRows([doc({})]).metadata).toHaveLength(0);
});
