import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { connections, contenders } from '../lib/servers.mjs';
import { alternate, measure } from '../lib/work.mjs';

const mixes = {
  'YCSB C': { readproportion: 1, updateproportion: 0 },
  'YCSB A': { readproportion: 0.5, updateproportion: 0.5 },
};

export default {
  about: 'the YCSB rows with go-ycsb as the client',
  needs: ['mongod', 'go-ycsb'],
  async *run({ scale, mongod, 'go-ycsb': goYcsb }) {
    const recordcount = 50_000 * scale;
    const operationcount = 30_000 * scale;
    async function ycsb(verb, uri, mix = {}) {
      const properties = {
        'mongodb.url': `${uri}${uri.includes('?') ? '&' : '?'}w=1&journal=true&retryWrites=false`,
        workload: 'core',
        requestdistribution: 'zipfian',
        threadcount: connections,
        recordcount,
        operationcount,
        ...mix,
      };
      const flags = Object.entries(properties).flatMap((pair) => ['-p', pair.join('=')]);
      const { stdout } = await promisify(execFile)(goYcsb, [verb, 'mongodb', ...flags]);
      const summary = stdout.slice(stdout.indexOf('Run finished'));
      assert.doesNotMatch(summary, /_ERROR/);
      return Number(summary.match(/TOTAL.*?Count: (\d+)/)[1]);
    }

    const servers = [];
    for (const { name, start } of contenders(mongod)) {
      const server = await start();
      if (name === 'three shards') {
        await server.client
          .db('admin')
          .command({ shardCollection: 'ycsb.usertable', key: { _id: 'hashed' } });
      }
      // Its Zipfian keys run up to and including `recordcount`.
      await ycsb('load', server.uri, { recordcount: recordcount + 1 });
      await ycsb('run', server.uri, mixes['YCSB A']);
      servers.push({ ...server, name });
    }
    for (const [title, mix] of Object.entries(mixes)) {
      yield* await alternate(title, servers, 5, ({ pids, uri }) =>
        measure(pids, () => ycsb('run', uri, mix)),
      );
    }
  },
};
