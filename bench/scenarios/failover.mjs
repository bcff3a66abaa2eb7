import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { median, ms, startUp, times } from '../support.mjs';

async function startShard(replicas) {
  const flags = ['--shards', 1, '--replicas', replicas, '--profile', 'open'];
  const up = await startUp(flags, { retryWrites: true });
  return { ...up, rows: await up.client.db('bench').createCollection('rows') };
}

async function until(holds) {
  while (!(await holds())) await sleep(50);
}

/** The longest wait between two acknowledgements when the writer gets `signal`. */
async function pauseMs({ pid, nodes, rows }, signal) {
  const members = async () => (await nodes()).filter(({ role }) => role === 'shard');
  await until(async () =>
    (await members()).every((node) => node.healthy && node.inSync && node.pid),
  );
  const writer = (await members()).find((node) => node.writer);
  const stored = await rows.countDocuments();
  const acknowledgedAt = [];
  let writing = true;
  const load = (async () => {
    while (writing) {
      await rows.insertOne({});
      acknowledgedAt.push(performance.now());
    }
  })();
  await sleep(200);

  // The launcher would restart a dead writer before a replica took over.
  process.kill(pid, 'SIGSTOP');
  try {
    process.kill(writer.pid, signal);
    await until(async () => (await members()).find((node) => node.writer).id !== writer.id);
    const count = acknowledgedAt.length;
    await Promise.race([load, until(() => acknowledgedAt.length > count + 10)]);
  } finally {
    writing = false;
    process.kill(pid, 'SIGCONT');
    if (signal === 'SIGSTOP') process.kill(writer.pid, 'SIGCONT');
  }
  await load;
  assert.equal(await rows.countDocuments(), stored + acknowledgedAt.length);
  return acknowledgedAt.reduce(
    (longest, at, i) => Math.max(longest, at - (acknowledgedAt[i - 1] ?? at)),
    0,
  );
}

async function insertsPerMs({ rows }, count) {
  let left = count;
  const started = performance.now();
  const client = async () => {
    while (left-- > 0) await rows.insertOne({ text: 'x'.repeat(1000) });
  };
  await Promise.all(Array.from({ length: 32 }, client));
  return count / (performance.now() - started);
}

export default {
  about: 'how long writes pause when a writer is lost, and what replicas cost',
  async run({ scale }) {
    const count = Math.ceil(20_000 * scale);
    const alone = await startShard(0);
    const baseline = await insertsPerMs(alone, count);
    await alone.stop();
    const cluster = await startShard(2);
    const rate = await insertsPerMs(cluster, count);
    const figures = [['inserts from 32 clients: 2 replicas against none', times(rate / baseline)]];
    for (const signal of ['SIGKILL', 'SIGSTOP', 'SIGTERM']) {
      const pauses = [];
      for (let n = 0; n < 5 * scale; n += 1) pauses.push(await pauseMs(cluster, signal));
      figures.push([
        `pause after ${signal} to the writer: median, longest`,
        `${ms(median(pauses))}, ${ms(Math.max(...pauses))}`,
      ]);
    }
    return figures;
  },
};
