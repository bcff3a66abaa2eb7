import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { connect, nodesOf } from '../support/cluster.ts';
import {
  eventually,
  isAlive,
  runCommand,
  startUp,
  temporaryDirectory,
} from '../support/processes.ts';

function expectOneLine({ code, stdout, stderr }, pattern) {
  expect({ code, stdout, lines: stderr.trimEnd().split('\n') }).toEqual({
    code: 1,
    stdout: '',
    lines: [expect.stringMatching(pattern)],
  });
}

test('up runs a process for each node, refuses clashes in one line, and stops cleanly', async () => {
  const dataDir = temporaryDirectory();
  const up = await startUp(['--data-dir', dataDir, '--shards', 2]);
  expect(up.output.stdout).toMatch(/^[^\n]*mongodb:\/\/127\.0\.0\.1:\d+\S*\n$/);
  await (await connect(up.uri)).db('kept').collection('c').insertOne({ _id: 1 });

  const { nodes } = JSON.parse((await runCommand(['status', '--uri', up.uri, '--json'])).stdout);
  expect(nodes.map(({ role }) => role).sort()).toEqual([
    'config-server',
    'router',
    'shard',
    'shard',
  ]);
  expect(nodes.every(({ healthy, address, pid }) => healthy && address && isAlive(pid))).toBe(true);
  expect(new Set([up.pid, ...nodes.map(({ pid }) => pid)]).size).toBe(5);
  expect((await runCommand(['status', '--uri', up.uri])).stdout).toMatch(/shard-1 .* yes .* 32 /);

  const { port } = new URL(up.uri);
  expectOneLine(
    await runCommand(['up', '--ephemeral', '--shards', 1, '--port', port]),
    /in use.*--port/,
  );
  expectOneLine(await runCommand(['up', '--port', 0, '--data-dir', dataDir]), /in use.*--data-dir/);

  expect(await up.stop('SIGINT')).toBe(0);
  expect(nodes.filter(({ pid }) => isAlive(pid))).toEqual([]);
  expectOneLine(
    await runCommand(['up', '--port', 0, '--data-dir', dataDir, '--shards', 3]),
    /--shards 2/,
  );

  const again = await startUp([], { DOCSHARD_DATA_DIR: dataDir, DOCSHARD_SINGLE_PROCESS: 'true' });
  const client = await connect(again.uri);
  expect(await client.db('kept').collection('c').findOne()).toEqual({ _id: 1 });
  expect(new Set((await nodesOf(client)).map(({ pid }) => pid))).toEqual(new Set([again.pid]));
  expect(await again.stop('SIGTERM')).toBe(0);
});

test('no child and no temporary data outlives a killed launcher', async () => {
  const env = { TMPDIR: temporaryDirectory(), DOCSHARD_SINGLE_PROCESS: 'false' };
  const up = await startUp(['--ephemeral', '--shards', 1], env);
  const pids = (await nodesOf(await connect(up.uri))).map(({ pid }) => pid);
  expect(pids).not.toContain(up.pid);
  await up.stop('SIGKILL');
  await eventually(() => !pids.some(isAlive));
  expect(readdirSync(env.TMPDIR)).toEqual([]);
});

test.each([
  [['--shards', '0'], /--shards.*1 to 32/],
  [['--port', 'x'], /--port.*whole number/],
  [['--profile', 'atlas'], /--profile.*elastic/],
  [['--ephemeral', '--data-dir', 'x'], /--ephemeral.*--data-dir/],
])('up %j is refused', async (flags, pattern) => {
  expectOneLine(await runCommand(['up', ...flags]), pattern);
});
