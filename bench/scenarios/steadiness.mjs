import { setTimeout as sleep } from 'node:timers/promises';
import { cpuSeconds, startDocshard } from '../lib/servers.mjs';
import * as work from '../lib/work.mjs';
import { load, median, medianMs, memoryMb, ms, times } from '../support.mjs';

async function* idle() {
  const { nodes, stop } = await startDocshard([]);
  const listed = await nodes();
  await sleep(3000);
  const before = listed.map(({ pid }) => cpuSeconds([pid]));
  await sleep(10_000);
  for (const [index, { id, pid }] of listed.entries()) {
    const percent = (cpuSeconds([pid]) - before[index]) * 10;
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
    const loop = (seconds) => work.closedLoop(seconds, () => work.read(rows, count));
    await loop(5 + 2 * shards);
    servers.push({ ...server, loop, costs: [] });
  }
  for (let round = 0; round < 5; round += 1) {
    for (const { pids, loop, costs } of servers)
      costs.push((await work.measure(pids, () => loop(3))).cpuMicros);
  }
  const [one, eight] = servers.map(({ costs }) => median(costs));
  yield [
    'CPU per point read, 8 shards against 1',
    `${times(eight / one)} (${work.figure(one)} to ${work.figure(eight)} µs)`,
  ];
  for (const { stop } of servers) await stop();
}

async function readP99(rows, count, width) {
  const latencies = [];
  const timedRead = async () => latencies.push(await medianMs(1, () => work.read(rows, count)));
  await work.closedLoop(5, timedRead, width);
  return latencies.sort((left, right) => left - right)[Math.floor(latencies.length * 0.99)];
}

async function* dataSize(count) {
  const { collection, pids } = await startDocshard([]);
  await load(await collection('warm'), 0, count / 20, work.record);
  const sizes = [];
  for (const size of [count / 10, count]) {
    const rows = await collection(`rows${size}`);
    const loadMs = await medianMs(1, () => load(rows, 0, size, work.record));
    const scanMs = await medianMs(5, () => work.groupScan(rows, size));
    sizes.push({
      rows,
      loadMs,
      scanMs,
      heapMb: Math.max(...pids.map((pid) => memoryMb(pid, 'RssAnon'))),
    });
  }
  const [small, large] = sizes;
  yield ['ten times the data: load', times(large.loadMs / small.loadMs)];
  yield ['ten times the data: scan', times(large.scanMs / small.scanMs)];
  yield [
    'ten times the data: private memory of the largest node',
    `${small.heapMb} to ${large.heapMb} MB`,
  ];

  await work.closedLoop(2, () => work.read(large.rows, count));
  for (const width of [4, 32]) {
    const alone = await readP99(large.rows, count, width);
    const [during] = await Promise.all([
      readP99(large.rows, count, width),
      work.closedLoop(5, () => work.groupScan(large.rows, count), 1),
    ]);
    yield [
      `point-read p99 during full scans, ${width} connections`,
      `${ms(during)} (${ms(alone)} without them)`,
    ];
  }
}

export default {
  about: 'what must stay flat',
  async *run({ scale }) {
    yield* idle();
    yield* shardCount(20_000 * scale);
    yield* dataSize(1_000_000 * scale);
  },
};
