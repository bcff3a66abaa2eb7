import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startDocshard } from '../lib/servers.mjs';
import { closedLoop, readOrUpdate, record } from '../lib/work.mjs';
import { load, memoryMb } from '../support.mjs';

const count = 20_000;
const samples = 10;

export default {
  about: 'twenty minutes of steady reads and updates, at most 800 a second',
  async *run({ scale }) {
    const { collection, nodes, dataDir } = await startDocshard([]);
    const rows = await collection('rows');
    await load(rows, 0, count, record);
    const listed = await nodes();
    const shards = listed.filter(({ role }) => role === 'shard');
    const seconds = (1200 * scale) / samples;
    let operations = 0;
    for (let sample = 1; sample <= samples; sample += 1) {
      operations += await closedLoop(seconds, () =>
        Promise.all([readOrUpdate(rows, count), sleep(40)]),
      );
      const memory = listed.reduce((total, { pid }) => total + memoryMb(pid, 'RssAnon'), 0);
      const disk = shards.reduce(
        (total, { id }) => total + statSync(join(dataDir, id, 'data.mdb')).size,
        0,
      );
      yield [
        `after ${sample * seconds} s, ${operations} operations`,
        `${memory} MB of private memory, ${(disk / 1e6).toFixed(1)} MB on disk`,
      ];
    }
  },
};
