import assert from 'node:assert/strict';
import { load, medianMs, shardedCollection, startUp, times } from '../support.mjs';

const numbers = (count) => Array.from({ length: count }, (_, n) => n);

async function countOf(collection, stages) {
  return (await collection.aggregate([...stages, { $count: 'n' }]).next()).n;
}

const lookup = (foreignField) => (rows) =>
  countOf(rows, [
    { $lookup: { from: rows.collectionName, localField: 'v', foreignField, as: 'joined' } },
    { $unwind: '$joined' },
  ]);

const setOperator = (name) => async (rows, count) => {
  const lists = [
    { $limit: 1 },
    { $project: { list: { $range: [{ $subtract: ['$v', '$v'] }, count] } } },
  ];
  const combined = { $size: { [name]: ['$list', { $reverseArray: '$list' }] } };
  return (await rows.aggregate([...lists, { $project: { n: combined } }]).next()).n;
};

/** Each gives the number of rows that it was run over. */
const operations = {
  '$lookup by index': lookup('_id'),
  '$lookup by hash join': lookup('v'),
  $in: (rows, count) => countOf(rows, [{ $match: { v: { $in: numbers(count) } } }]),
  '$addToSet in $group': (rows) =>
    countOf(rows, [{ $group: { _id: null, all: { $addToSet: '$v' } } }, { $unwind: '$all' }]),
  async '$addToSet in an update'(rows, count) {
    const update = { $addToSet: { all: { $each: numbers(count) } } };
    const { all } = await rows.findOneAndUpdate({ _id: 0 }, update, { returnDocument: 'after' });
    await rows.updateOne({ _id: 0 }, { $unset: { all: 1 } });
    return all.length;
  },
  $setUnion: setOperator('$setUnion'),
  $setIntersection: setOperator('$setIntersection'),
};

export default {
  about: 'the cost of ten times the input, 100,000 against 10,000; quadratic would be 100x',
  async run({ scale }) {
    const { client } = await startUp();
    const sizes = [];
    for (const count of [10_000 * scale, 100_000 * scale]) {
      const collection = await shardedCollection(client, `rows${count}`);
      await load(collection, 0, count, (_id) => ({ _id, v: _id }));
      sizes.push({ count, collection });
    }
    const rows = [];
    for (const [name, operation] of Object.entries(operations)) {
      const timeOf = ({ count, collection }) =>
        medianMs(3, async () => assert.equal(await operation(collection, count), count));
      const large = await timeOf(sizes[1]);
      rows.push([name, times(large / (await timeOf(sizes[0])))]);
    }
    return rows;
  },
};
