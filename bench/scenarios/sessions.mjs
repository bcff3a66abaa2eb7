import assert from 'node:assert/strict';
import { MongoClient } from 'mongodb';
import { afterScenario, load, median, shardedCollection, startUp, times } from '../support.mjs';

const workers = 32;
const documents = 10_000;

async function perSecond(count, operation) {
  let next = 0;
  const started = performance.now();
  await Promise.all(
    Array.from({ length: workers }, async () => {
      while (next < count) await operation(next++);
    }),
  );
  return (1000 * count) / (performance.now() - started);
}

export default {
  about: 'what a retryable write, and an open transaction, cost a point update',
  async run({ scale }) {
    const { client, uri } = await startUp(['--profile', 'open', '--shards', '1'], {
      retryWrites: false,
    });
    const retrying = await MongoClient.connect(uri, { retryWrites: true });
    afterScenario(() => retrying.close());
    const plain = await shardedCollection(client, 'rows');
    await load(plain, 0, documents, (_id) => ({ _id, n: 0 }));
    const updates = (collection) =>
      perSecond(20_000 * scale, async (n) => {
        const filter = { _id: (n * 7919) % documents };
        assert.equal((await collection.updateOne(filter, { $inc: { n: 1 } })).modifiedCount, 1);
      });
    const cases = {
      'retryable updates': () => updates(retrying.db(plain.dbName).collection('rows')),
      'plain updates beside an open transaction': () =>
        client.withSession(async (session) => {
          session.startTransaction();
          await plain.findOne({ _id: 0 }, { session });
          return updates(plain);
        }),
    };
    await updates(plain);
    const rows = [];
    for (const [name, measure] of Object.entries(cases)) {
      const ratios = [];
      for (let round = 0; round < 3; round += 1)
        ratios.push((await measure()) / (await updates(plain)));
      rows.push([name, `${times(median(ratios))} the rate of plain updates`]);
    }
    return rows;
  },
};
