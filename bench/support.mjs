import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { MongoClient } from 'mongodb';

export const mainScript = fileURLToPath(new URL('../dist/main.js', import.meta.url));

const cleanUps = [];

/** Runs when the scenario ends, last registered first. */
export const afterScenario = (step) => cleanUps.push(step);

export async function cleanUp() {
  while (cleanUps.length > 0) await cleanUps.pop()();
}

export function temporaryDirectory() {
  const path = mkdtempSync(join(tmpdir(), 'docshard-bench-'));
  afterScenario(() => rmSync(path, { recursive: true, force: true }));
  return path;
}

/** A durable `docshard up` with a driver connected. */
export async function startUp(flags = [], clientOptions = {}, env = {}) {
  const started = performance.now();
  const dataDir = temporaryDirectory();
  const args = ['up', '--port', '0', '--data-dir', dataDir, '--log-level', 'error', ...flags];
  const child = spawn(process.execPath, [mainScript, ...args.map(String)], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const [line] = await Promise.race([once(createInterface(child.stdout), 'line'), exited]);
  const readyMs = performance.now() - started;
  const [uri] = line.match(/mongodb:\S+/);
  const client = await MongoClient.connect(uri, clientOptions);
  const stop = async () => {
    await client.close();
    child.kill();
    await exited;
  };
  afterScenario(stop);
  const nodes = async () => (await client.db('admin').command({ docshardStatus: 1 })).nodes;
  return { uri, client, pid: child.pid, dataDir, readyMs, nodes, stop };
}

export async function shardedCollection(client, name, field = '_id') {
  await client
    .db('admin')
    .command({ shardCollection: `bench.${name}`, key: { [field]: 'hashed' } });
  return client.db('bench').collection(name);
}

/** Inserts `documentOf(n)` for each n from `from` up to `to`. */
export async function load(collection, from, to, documentOf, width = 2) {
  let next = from;
  const loader = async () => {
    while (next < to) {
      const start = next;
      next = Math.min(to, start + 1000);
      const documents = Array.from({ length: next - start }, (_, i) => documentOf(start + i));
      await collection.insertMany(documents, { ordered: false });
    }
  };
  await Promise.all(Array.from({ length: width }, loader));
}

export function median(numbers) {
  return numbers.toSorted((left, right) => left - right)[numbers.length >> 1];
}

/** The median of `count` runs, in milliseconds. */
export async function medianMs(count, run) {
  const times = [];
  for (let n = 0; n < count; n += 1) {
    const started = performance.now();
    await run(n);
    times.push(performance.now() - started);
  }
  return median(times);
}

/** A field of Linux's /proc/PID/status, such as VmHWM or RssAnon, in MB. */
export function memoryMb(pid, field) {
  const [, kilobytes] = readFileSync(`/proc/${pid}/status`, 'utf8').match(`${field}:\\s*(\\d+)`);
  return Math.round((kilobytes * 1024) / 1e6);
}

export const ms = (value) => `${Number(value.toPrecision(3))} ms`;
export const times = (ratio) => `${ratio.toFixed(2)}x`;
