import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { load, mainScript, ms, shardedCollection, startUp } from '../support.mjs';

const clients = 8;
const padding = 'x'.repeat(200);

export default {
  about: 'scaling from 3 to 4 shards with 1,000,000 documents under load',
  async run({ scale }) {
    const count = Math.round(1_000_000 * scale);
    const { client, uri, nodes } = await startUp(['--shards', 3], {
      retryReads: false,
      retryWrites: false,
    });
    const collection = await shardedCollection(client, 'accounts');
    await collection.createIndex({ rank: 1 });
    await load(collection, 0, count, (_id) => ({ _id, rank: count - _id, visits: 0, padding }));

    const seen = { operations: 0, errors: 0, longestMs: 0, inserts: 0, increments: 0 };
    let nextId = count;
    const kinds = [
      async (_id) => assert.equal((await collection.findOne({ _id }))._id, _id),
      async (_id) => {
        const { modifiedCount } = await collection.updateOne({ _id }, { $inc: { visits: 1 } });
        assert.equal(modifiedCount, 1);
        seen.increments += 1;
      },
      async () => {
        await collection.insertOne({ _id: nextId++, rank: 0, visits: 0, padding });
        seen.inserts += 1;
      },
    ];
    let scaling = true;
    async function keepBusy() {
      while (scaling) {
        const n = seen.operations++;
        const started = performance.now();
        await kinds[n % kinds.length]((n * 7919) % count).catch(() => {
          seen.errors += 1;
        });
        seen.longestMs = Math.max(seen.longestMs, performance.now() - started);
      }
    }
    const busy = Array.from({ length: clients }, keepBusy);
    const started = performance.now();
    try {
      await promisify(execFile)(process.execPath, [
        mainScript,
        'scale',
        '--shards',
        '4',
        '--uri',
        uri,
      ]);
    } finally {
      scaling = false;
    }
    const seconds = (performance.now() - started) / 1000;
    await Promise.all(busy);

    const totals = [{ $group: { _id: null, documents: { $sum: 1 }, visits: { $sum: '$visits' } } }];
    assert.deepEqual(await collection.aggregate(totals).toArray(), [
      { _id: null, documents: count + seen.inserts, visits: seen.increments },
    ]);
    const shares = (await nodes())
      .filter(({ role }) => role === 'shard')
      .map((node) => node.documents);
    assert.equal(shares.length, 4);
    const even = (count + seen.inserts) / 4;
    const unevenness = Math.max(...shares.map((share) => Math.abs(share - even) / even));
    return [
      ['time to scale', `${seconds.toFixed(1)} s`],
      [
        `client errors, ${clients} clients with no retries`,
        `${seen.errors} of ${seen.operations} operations`,
      ],
      ['longest operation', ms(seen.longestMs)],
      ['furthest shard from even', `${(100 * unevenness).toFixed(1)}%`],
    ];
  },
};
