import { setTimeout as sleep } from 'node:timers/promises';
import { startWithHeapProbe } from '../lib/heap.mjs';
import { cpuSeconds, startDocshard } from '../lib/servers.mjs';
import * as work from '../lib/work.mjs';
import { load, medianMs, memoryMb, times } from '../support.mjs';

async function* idle() {
  const { nodes, stop } = await startDocshard([]);
  const listed = await nodes();
  await sleep(10_000);
  const before = listed.map(({ pid }) => cpuSeconds([pid]));
  await sleep(20_000);
  for (const [index, { id, pid }] of listed.entries()) {
    const percent = (cpuSeconds([pid]) - before[index]) * 5;
    yield [`idle ${id}`, `${memoryMb(pid, 'VmRSS')} MB, ${percent.toFixed(1)}% of a core`];
  }
  await stop();
}

async function* shardCount(count) {
  const servers = [];
  for (const shards of [1, 8]) {
    const server = await startDocshard(['--shards', shards]);
    const rows = await server.collection('rows');
    await load(rows, 0, count, work.record);
    const loop = (seconds, width) => work.closedLoop(seconds, () => work.read(rows, count), width);
    await loop(5 + 3 * shards);
    servers.push({ ...server, loop, name: `${shards}-shard cluster` });
  }
  for (const width of [1, 32]) {
    yield* await work.alternate(`point reads, ${width} at a time`, servers, 5, ({ pids, loop }) =>
      work.measure(pids, () => loop(2, width)),
    );
  }
  for (const { stop } of servers) await stop();
}

async function* dataSize(count) {
  const { collection, pids, liveHeapMb } = await startWithHeapProbe();
  await load(await collection('warm'), 0, count / 20, work.record);
  const sizes = [];
  for (const size of [count / 10, count]) {
    const rows = await collection(`rows${size}`);
    const loadMs = await medianMs(1, () => load(rows, 0, size, work.record));
    const scanMs = await medianMs(5, () => work.groupScan(rows, size));
    sizes.push({
      loadMs,
      scanMs,
      liveMb: await liveHeapMb(),
      privateMb: Math.max(...pids.map((pid) => memoryMb(pid, 'RssAnon'))),
    });
  }
  const [small, large] = sizes;
  yield ['ten times the data: load', times(large.loadMs / small.loadMs)];
  yield ['ten times the data: scan', times(large.scanMs / small.scanMs)];
  yield [
    'ten times the data: private memory of the largest node',
    `${small.privateMb} to ${large.privateMb} MB`,
  ];
  yield [
    'ten times the data: live heap of the largest node',
    `${small.liveMb} to ${large.liveMb} MB`,
  ];
}

export default {
  about: 'what must stay flat',
  async *run({ scale }) {
    yield* idle();
    yield* shardCount(20_000 * scale);
    yield* dataSize(1_000_000 * scale);
  },
};
