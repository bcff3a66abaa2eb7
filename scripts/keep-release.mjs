// Stores a small cluster and its snapshot under test/releases/NAME, which every later build must open.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { gzipSync } from 'node:zlib';
import { MongoClient } from 'mongodb';
import { fill } from '../test/releases/contents.mjs';

const [name] = process.argv.slice(2);
const target = join('test/releases', name ?? '');
if (existsSync(target)) throw new Error('Give a name that test/releases does not have yet');

const work = mkdtempSync(join(tmpdir(), 'docshard-release-'));
const flags = [
  '--port',
  '0',
  '--profile',
  'open',
  '--shards',
  '2',
  '--data-dir',
  join(work, 'data'),
];
const up = spawn(process.execPath, ['dist/main.js', 'up', ...flags], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
try {
  const [line] = await once(createInterface(up.stdout), 'line');
  const [uri] = line.match(/mongodb:\S+/);
  const client = await MongoClient.connect(uri);
  await fill(client).finally(() => client.close());
  execFileSync(process.execPath, [
    'dist/main.js',
    'snapshot',
    '--uri',
    uri,
    join(work, 'snapshot'),
  ]);
} finally {
  up.kill();
  await once(up, 'exit');
}
for (const file of readdirSync(work, { recursive: true })) {
  if (!/(^snapshot|data\.mdb)$/.test(file)) continue;
  mkdirSync(dirname(join(target, file)), { recursive: true });
  writeFileSync(join(target, `${file}.gz`), gzipSync(readFileSync(join(work, file)), { level: 9 }));
}
rmSync(work, { recursive: true });
