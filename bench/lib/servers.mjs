import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { MongoClient } from 'mongodb';
import { afterScenario, shardedCollection, startUp, temporaryDirectory } from '../support.mjs';

export const connections = 32;
/** A lone `mongod` keeps no record for retries, so docshard is not asked to either. */
const clientOptions = { maxPoolSize: connections, journal: true, w: 1, retryWrites: false };

/** User and system time of all the threads of these processes. Linux counts it in 10 ms ticks. */
export function cpuSeconds(pids) {
  const ticksOf = (pid) => {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
    return Number(fields[11]) + Number(fields[12]);
  };
  return pids.reduce((total, pid) => total + ticksOf(pid), 0) / 100;
}

export async function startDocshard(flags, { sharded = true, env } = {}) {
  const up = await startUp(flags, clientOptions, env);
  const pids = [...new Set([up.pid, ...(await up.nodes()).map(({ pid }) => pid)])];
  const collection = (name) =>
    sharded ? shardedCollection(up.client, name) : up.client.db('bench').createCollection(name);
  return { ...up, pids, collection };
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function startMongod(path) {
  const port = await freePort();
  const flags = [
    '--bind_ip',
    '127.0.0.1',
    '--port',
    port,
    '--nounixsocket',
    '--dbpath',
    temporaryDirectory(),
  ];
  const child = spawn(path, flags.map(String), { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  for await (const line of createInterface(child.stdout))
    if (line.includes('Waiting for connections')) break;
  child.stdout.resume();
  const uri = `mongodb://127.0.0.1:${port}/`;
  const client = new MongoClient(uri, clientOptions);
  const stop = async () => {
    await client.close();
    child.kill();
    await exited;
  };
  afterScenario(stop);
  await client.connect();
  return {
    uri,
    client,
    pids: [child.pid],
    stop,
    collection: (name) => client.db('bench').createCollection(name),
  };
}

/** The three servers that are compared, the peer first. */
export function contenders(mongod) {
  return [
    { name: 'mongod', start: () => startMongod(mongod) },
    { name: 'three shards', start: () => startDocshard([]) },
    {
      name: 'single process',
      start: () => startDocshard(['--single-process', '--shards', 1], { sharded: false }),
    },
  ];
}
