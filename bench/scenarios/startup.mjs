import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { MongoClient } from 'mongodb';
import { startCluster } from '../../dist/library.js';
import { afterScenario, median, medianMs, ms, startUp } from '../support.mjs';

const coldStart = `
  const started = performance.now();
  const { startCluster } = await import(process.argv[1]);
  const cluster = await startCluster();
  console.log(performance.now() - started);
  await cluster.stop();`;

function coldStartMs() {
  const library = new URL('../../dist/library.js', import.meta.url).href;
  return Number(execFileSync(process.execPath, ['--input-type=module', '-e', coldStart, library]));
}

function databaseCycleMs(client) {
  return medianMs(300, async (n) => {
    const database = client.db(`cycle${n}`);
    const collection = await database.createCollection('rows');
    await collection.insertOne({ _id: n });
    assert.deepEqual(await collection.findOne(), { _id: n });
    await database.dropDatabase();
  });
}

export default {
  about: 'what a test suite waits for',
  async run() {
    const readyTimes = [];
    for (let n = 0; n < 5; n += 1) {
      const up = await startUp();
      readyTimes.push(up.readyMs);
      await up.stop();
    }
    const cluster = await startCluster();
    afterScenario(cluster.stop);
    const client = await MongoClient.connect(cluster.uri);
    afterScenario(() => client.close());
    return [
      ['up, until ready', ms(median(readyTimes))],
      [
        'startCluster() in a new process, with its import',
        ms(median([1, 2, 3, 4, 5].map(coldStartMs))),
      ],
      ['create, insert, find, drop: up', ms(await databaseCycleMs((await startUp()).client))],
      [
        'create, insert, find, drop: up --single-process',
        ms(await databaseCycleMs((await startUp(['--single-process'])).client)),
      ],
      ['create, insert, find, drop: startCluster()', ms(await databaseCycleMs(client))],
    ];
  },
};
