import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { range, useCluster } from '../support/cluster.ts';
import { runCommand } from '../support/processes.ts';

/** Needs npm, Python with pip, a JDK with Maven, and Go. The clients are installed in a copy of clients/. */
const home = mkdtempSync(join(tmpdir(), 'docshard-clients-'));
const cluster = useCluster([]);

async function run(folder, line, args = [], env = {}) {
  const [program, ...words] = line.split(' ');
  const options = { cwd: join(home, folder), env: { ...process.env, ...env }, timeout: 280_000 };
  return (await promisify(execFile)(program, [...words, ...args], options)).stdout;
}

beforeAll(async () => {
  cpSync(new URL('clients', import.meta.url), home, { recursive: true });
  const copyJars = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
  await Promise.all([
    run(
      'node',
      'npm install --ignore-scripts --omit=optional --no-audit --no-fund --prefer-offline',
    ),
    run('python', 'python3 -m pip install --quiet --target . -r requirements.txt'),
    run('java', `mvn --batch-mode --quiet ${copyJars} -DoutputDirectory=lib`),
    run('go', 'go build -o client .'),
  ]);
});
afterAll(() => rmSync(home, { recursive: true, force: true }));

/** The shell gets a home of its own, whose settings keep it from calling any host but the router. */
function shell(...args) {
  const settings = join(home, '.mongodb', 'mongosh');
  const offline = {
    enableTelemetry: false,
    telemetryEndpoint: '',
    updateURL: '',
    snippetIndexSourceURLs: '',
  };
  mkdirSync(settings, { recursive: true });
  writeFileSync(join(settings, 'config'), JSON.stringify(offline));
  const env = { HOME: home, MONGOSH_TELEMETRY_ENDPOINT: '' };
  return run('node', 'node_modules/.bin/mongosh --quiet', [cluster.uri, ...args], env);
}

/** Each client writes 0 to 249, updates a tenth, deletes 0, and reads the rest backwards in batches of 20. */
const printed = `updated 25, read ${range(250).slice(1).reverse().join(' ')}\n`;

async function getMores() {
  return (await cluster.client.db('admin').command({ serverStatus: 1 })).opcounters.getmore;
}

test.each([
  ['mongosh', 'test.c', () => shell('shell.js')],
  ['Mongoose', 'test.orders', () => run('node', 'node mongoose.mjs', [cluster.uri])],
  ['PyMongo', 'python.orders', () => run('python', 'python3 client.py', [cluster.uri])],
  [
    'The Java driver',
    'java.orders',
    () => run('java', 'java -cp lib/* Client.java', [cluster.uri]),
  ],
  ['The Go driver', 'go.orders', () => run('go', './client', [cluster.uri])],
])('%s shards, writes, queries and pages', async (_client, namespace, client) => {
  expect(new URL(cluster.uri).search).toBe('');
  const before = await getMores();
  expect(await client()).toBe(printed);
  expect((await getMores()) - before).toBeGreaterThanOrEqual(12);
  const [database, collStats] = namespace.split('.');
  const stats = await cluster.client.db(database).command({ collStats });
  expect(stats).toMatchObject({ sharded: true, count: 249 });
});

test('mongosh lists the databases and gives statistics by shard', async () => {
  expect(await shell('--eval', 'show dbs')).toMatch(/^go +[\d.]+ KiB\njava .*\npython .*\ntest /m);
  const stats = JSON.parse(await shell('--json=relaxed', '--eval', 'db.c.stats()'));
  expect(stats).toMatchObject({ ns: 'test.c', sharded: true, count: 249, nindexes: 1 });
  expect(Object.keys(stats.shards)).toHaveLength(3);
});

test('none of them was refused anything that counts', async () => {
  const { code, stdout } = await runCommand(['report', '--uri', cluster.uri]);
  expect(stdout).toContain('go.orders');
  expect(stdout).not.toContain('REFUSED');
  expect(code).toBe(0);
});
