import assert from 'node:assert/strict';
import { connections, contenders } from '../lib/servers.mjs';
import * as work from '../lib/work.mjs';
import { load } from '../support.mjs';

const rounds = 7;
/** A scan is short and waits on memory, which a virtual machine shares, so it varies most. */
const scanRounds = 21;
const seconds = 2;
/** Each shard sees a third of the calls, and V8 optimises code only after thousands. */
const warmUpSeconds = 15;

async function suiteLifetime({ start }) {
  const started = performance.now();
  const { client, stop } = await start();
  const [ready, cpuBefore] = [performance.now(), process.cpuUsage()];
  for (let n = 0; n < 100; n += 1) {
    const rows = await client.db('suite').createCollection(`rows${n}`);
    await rows.createIndex({ v: 1 });
    await rows.insertOne({ v: n });
    assert.equal((await rows.findOne({ v: n })).v, n);
    await rows.drop();
  }
  const { user, system } = process.cpuUsage(cpuBefore);
  await stop();
  const parts = { 'ms to start': ready - started, 'ms of client CPU': (user + system) / 1000 };
  return { perSecond: 1000 / (performance.now() - started), parts };
}

export default {
  about: 'throughput beside mongod, both durable; scans are counted in documents',
  needs: ['mongod'],
  async *run({ scale, mongod }) {
    const count = 1_000_000 * scale;
    yield* await work.alternate(
      'start, 100 collections, stop',
      contenders(mongod),
      rounds,
      suiteLifetime,
    );

    const servers = [];
    for (const { name, start } of contenders(mongod)) {
      const server = await start();
      servers.push({ ...server, name, rows: await server.collection('rows') });
    }
    const fifth = count / 5;
    yield* await work.alternate('bulk insert', servers, 5, ({ pids, rows }, round) =>
      work.measure(pids, () =>
        load(rows, round * fifth, (round + 1) * fifth, work.record, connections).then(() => fifth),
      ),
    );
    const scans = {
      'unindexed filter': work.filterScan,
      $group: work.groupScan,
      'sort, limit 100': work.topScan,
    };
    for (const [title, scan] of Object.entries(scans)) {
      yield* await work.alternate(title, servers, scanRounds, ({ pids, rows }) =>
        work.measure(pids, () => scan(rows, count).then(() => count)),
      );
    }
    for (const [title, operation] of Object.entries({
      'YCSB C': work.read,
      'YCSB A': work.readOrUpdate,
    })) {
      const loop = (rows, time) => work.closedLoop(time, () => operation(rows, count));
      for (const { rows } of servers) await loop(rows, warmUpSeconds);
      yield* await work.alternate(title, servers, rounds, ({ pids, rows }) =>
        work.measure(pids, () => loop(rows, seconds)),
      );
    }
  },
};
