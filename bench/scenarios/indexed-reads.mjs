import assert from 'node:assert/strict';
import { load, medianMs, ms, shardedCollection, startUp, times } from '../support.mjs';

const reads = {
  'point read by _id': [1, (at) => ({ _id: at })],
  'point read by a secondary index': [1, (at) => ({ rank: at })],
  'range of 50 by a secondary index': [50, (at) => ({ rank: { $gte: at, $lt: at + 50 } })],
};

export default {
  about: 'indexed reads at 1,000,000 documents against 100,000',
  async run({ scale }) {
    const { client } = await startUp();
    const sizes = [];
    for (const count of [100_000 * scale, 1_000_000 * scale]) {
      const collection = await shardedCollection(client, `rows${count}`);
      await collection.createIndex({ rank: 1 });
      await load(collection, 0, count, (_id) => ({ _id, rank: count - 1 - _id }));
      sizes.push({ count, collection });
    }
    const rows = [];
    for (const [name, [expected, filterAt]] of Object.entries(reads)) {
      const timeOf = ({ count, collection }) =>
        medianMs(1000, async (n) => {
          const found = await collection.find(filterAt((n * 7919) % (count - 50))).toArray();
          assert.equal(found.length, expected);
        });
      for (const size of sizes) await timeOf(size);
      const [small, large] = [await timeOf(sizes[0]), await timeOf(sizes[1])];
      rows.push([name, `${times(large / small)} (${ms(small)} to ${ms(large)})`]);
    }
    return rows;
  },
};
