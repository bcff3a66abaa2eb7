import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runPipeline } from '../../../engine/pipeline/pipeline.ts';
import { seed } from '../../support/arbitraries.ts';
import { doc, expected, show } from '../../support/values.ts';
import { collect, node, parse, runWhole, streamOf } from './cluster.ts';

const lookup = (options) => ({ $lookup: { from: 'other', as: 'j', ...options } });
const byKey = { localField: 'k', foreignField: 'k' };
const withKey = (...pipeline) => ({ let: { x: '$k' }, pipeline });
const correlated = withKey({ $match: { $expr: { $eq: ['$k', '$$x'] } } });
const numbered = (keys) => keys.map((k, _id) => ({ _id, k }));
const upTo = (length) => numbered(Array.from({ length }, (_, at) => at));
const ids = { $replaceWith: { ids: '$j._id' } };
const graph = (options) => ({
  $graphLookup: {
    from: 'other',
    startWith: '$k',
    connectFromField: 'k',
    connectToField: '_id',
    as: 'j',
    ...options,
  },
});

// biome-ignore format: a case is one row
test.each([
  ['elements on both sides, once each', lookup(byKey), [[2, 1]], [[1, 2], 3, 2n], [[0, 2]]],
  ['nothing as null', lookup(byKey), [undefined, []], [null, [], undefined], [[0, 2], [0, 2]]],
  ['a regex as a value', lookup(byKey), [/a/], ['a', /a/], [[1]]],
  ['an operator as a value', lookup(byKey), [{ $gt: 0 }], [1, { $gt: 0 }], [[1]]],
  ['whole values under $expr', lookup(correlated), [1, [1], null], [[1], 1, undefined], [[1], [0], []]],
  ['any condition on a variable', lookup(withKey({ $match: { $expr: { $lt: ['$k', { $size: '$$x' }] } } })), [[], [0, 0]], [1, 2], [[], [0]]],
  ['an equality and then a pipeline', lookup({ ...byKey, pipeline: [{ $sort: { _id: -1 } }, { $limit: 1 }] }), [1, 2], [1, 1, 2], [[1], [2]]],
  ['rows of its own', lookup({ ...byKey, from: undefined, pipeline: [{ $documents: numbered([4, 5]) }] }), [5], [], [[1]]],
  ['null, but not a missing link', graph({ connectToField: 'k' }), [null], [undefined, null], [[1]]],
  ['a cycle', graph({}), [1], [1, 2, 0], [[1, 2, 0]]],
  ['a graph to a depth', graph({ maxDepth: 1 }), [0], [1, 2, 0], [[0, 1]]],
  ['a restricted graph', graph({ restrictSearchWithMatch: { k: { $ne: 2 } } }), [0], [1, 2, 0], [[0]]],
])('joins %s', async (_name, stage, local, foreign, found) => {
  const execution = node({ collections: { other: numbered(foreign) } });
  const rows = await runWhole(parse([stage, ids]), numbered(local), execution);
  expect(show(rows)).toBe(expected(found.map((list) => ({ ids: list }))));
});

const scalar = fc.constantFrom(0, 1, 1n, 'a', null);
const field = fc.oneof(scalar, fc.constant(undefined), fc.array(scalar, { maxLength: 2 }));
const wrapped = field.map((v) => ({ v }));
const anyKeys = fc.array(fc.oneof(field, wrapped, fc.array(wrapped, { maxLength: 2 })));

test.each(['k', 'k.v'])('each way to join on %s finds what a query per row does', async (path) => {
  const equal = { $eq: [`$${path}`, '$$x'] };
  const property = fc.asyncProperty(anyKeys, anyKeys, async (localKeys, foreignKeys) => {
    const [local, other] = [numbered(localKeys), numbered(foreignKeys)];
    const run = async (options, way) =>
      show(
        await runWhole(
          parse([lookup(options), ids]),
          local,
          node({ collections: { other }, ...way }),
        ),
      );
    const queried = [];
    for (const { k } of local) {
      const sought = [k ?? null].flat();
      const filter = { [path]: { $in: sought.length ? sought : [null] } };
      const found = await runWhole(parse([{ $match: filter }]), other);
      queried.push(
        doc({}).with(
          'ids',
          found.map((row) => row.get('_id')),
        ),
      );
    }
    // Under $or the equality is not recognised, so each row runs its own query.
    const perRow = await run(withKey({ $match: { $expr: { $or: [equal] } } }), {});
    for (const way of [{}, { indexed: true }, { memoryBytesMax: 400 }]) {
      expect(await run({ localField: 'k', foreignField: path }, way)).toBe(show(queried));
      expect(await run(withKey({ $match: { $expr: equal } }), way)).toBe(perRow);
    }
  });
  await fc.assert(property, { seed, numRuns: 40 });
});

test.each([
  ['hashes a collection with no index', byKey, false, 2],
  ['hashes for an $expr too', correlated, false, 2],
  ['probes an index in growing batches', byKey, true, 8],
  ['runs an uncorrelated pipeline once', { pipeline: [{ $limit: 1 }] }, false, 1],
  [
    'samples anew for each row',
    { pipeline: [{ $limit: 1 }, { $sample: { size: 1 } }] },
    false,
    400,
  ],
])('$lookup %s', async (_name, options, indexed, reads) => {
  const execution = node({
    collections: { other: upTo(options.pipeline?.[1] ? 1 : 400) },
    indexed,
  });
  const rows = await runWhole(parse([lookup(options), { $unwind: '$j' }]), upTo(400), execution);
  expect([rows.length, execution.reads.length]).toEqual([400, reads]);
});

test('$lookup with $unwind streams more than one row could hold', async () => {
  const large = doc({ k: 1, text: 'x'.repeat(1 << 20) });
  const execution = node();
  execution.collections.aggregate = () => streamOf(Array(110).fill(large));
  const run = (...after) =>
    collect(runPipeline(parse([lookup(byKey), ...after]), streamOf([doc({ k: 1 })]), execution));
  await expect(run()).rejects.toMatchObject({ code: 4568 });
  expect(show(await run({ $unwind: '$j' }, { $count: 'n' }))).toBe(expected([{ n: 110 }]));
});
