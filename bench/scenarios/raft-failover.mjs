import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { median, ms, shardedCollection, startUp } from '../support.mjs';

async function settledLeader(client) {
  for (;;) {
    const { etcd } = await client.db('admin').command({ docshardStatus: 1 });
    const leader = etcd.find((member) => member.leader);
    if (leader && etcd.every(({ healthy }) => healthy)) return leader;
    await sleep(200);
  }
}

/** Inserts one after another until `stop`, which gives the longest wait and the count. */
function keepWriting(rows) {
  let running = true;
  const writing = (async () => {
    let [longestMs, count] = [0, 0];
    for (; running; count += 1) {
      const started = performance.now();
      await rows.insertOne({});
      longestMs = Math.max(longestMs, performance.now() - started);
    }
    return { longestMs, count };
  })();
  return () => {
    running = false;
    return writing;
  };
}

export default {
  about: "how long DDL and writes wait after the Raft leader's death (needs etcd)",
  async run({ scale }) {
    const { client } = await startUp(['--config-servers', 3], { retryWrites: false });
    const rows = await shardedCollection(client, 'rows');
    const rounds = [];
    let ddlErrors = 0;
    for (let round = 0; round < Math.max(1, Math.round(10 * scale)); round += 1) {
      const { pid } = await settledLeader(client);
      const stopWriting = keepWriting(rows);
      const killed = performance.now();
      process.kill(pid, 'SIGKILL');
      while (!(await shardedCollection(client, `after${round}`).catch(() => false))) {
        ddlErrors += 1;
        assert(performance.now() - killed < 60_000, 'DDL did not resume');
        await sleep(20);
      }
      rounds.push({ ddlMs: performance.now() - killed, ...(await stopWriting()) });
    }
    assert.equal(
      await rows.countDocuments(),
      rounds.reduce((sum, { count }) => sum + count, 0),
    );
    const ddlTimes = rounds.map(({ ddlMs }) => ddlMs);
    return [
      [`until shardCollection succeeds, median of ${rounds.length} kills`, ms(median(ddlTimes))],
      ['until shardCollection succeeds, longest', ms(Math.max(...ddlTimes))],
      ['errors that shardCollection got meanwhile', ddlErrors],
      ['longest insert meanwhile', ms(Math.max(...rounds.map(({ longestMs }) => longestMs)))],
    ];
  },
};
