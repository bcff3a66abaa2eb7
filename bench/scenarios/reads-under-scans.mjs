import { contenders } from '../lib/servers.mjs';
import * as work from '../lib/work.mjs';
import { load, median, medianMs, ms } from '../support.mjs';

const rounds = 5;
const seconds = 3;

async function p99UnderScans(rows, count, width) {
  const latencies = [];
  const timedRead = async () => latencies.push(await medianMs(1, () => work.read(rows, count)));
  await Promise.all([
    work.closedLoop(seconds, timedRead, width),
    work.closedLoop(seconds, () => work.groupScan(rows, count), 1),
  ]);
  return latencies.sort((left, right) => left - right)[Math.floor(latencies.length * 0.99)];
}

export default {
  about: 'point-read p99 while one full scan follows another',
  needs: ['mongod'],
  async *run({ scale, mongod }) {
    const count = 1_000_000 * scale;
    const servers = [];
    for (const { name, start } of contenders(mongod)) {
      const rows = await (await start()).collection('rows');
      await load(rows, 0, count, work.record);
      await work.closedLoop(5, () => work.read(rows, count));
      servers.push({ name, rows });
    }
    for (const width of [4, 32]) {
      const samples = servers.map(() => []);
      for (let round = 0; round < rounds; round += 1) {
        for (const [index, { rows }] of servers.entries())
          samples[index].push(await p99UnderScans(rows, count, width));
      }
      yield* servers.map(({ name }, index) => [
        `${width} connections: ${name}`,
        ms(median(samples[index])),
      ]);
    }
  },
};
