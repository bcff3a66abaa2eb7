import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startCluster } from '../../dist/library.js';
import { connect, shard } from '../support/cluster.ts';
import {
  eventually,
  runCommand,
  separateNodes,
  startCommand,
  startUp,
  temporaryDirectory,
} from '../support/processes.ts';

const featuresOf = (findings) => findings.map(({ feature }) => feature).sort();

test('one run finds every problem, and can be judged as another profile', async () => {
  const { uri, report, stop } = await startCluster({
    shards: 2,
    onUnsupported: 'report',
    logLevel: 'silent',
  });
  onTestFinished(stop);
  const client = await connect(uri, { appName: 'billing', retryWrites: false });
  await shard(client, 'shop.orders', 'k');
  const orders = client.db('shop').collection('orders');
  await orders.insertOne({ _id: 1, k: 1, n: 3, owner: 'secret' });
  await orders.createIndex({ k: 1 }, { unique: true });
  const pipeline = [{ $match: { k: 1, $expr: true } }, { $set: { n: { $pow: ['$n', 2] } } }];
  for (const _ of [1, 2]) expect((await orders.aggregate(pipeline).next()).n).toBe(9);
  for (const $in of [['secret'], ['a', 'b']]) await orders.findOne({ owner: { $in } });
  await orders.deleteMany({ n: 0 });
  await expect(client.db('shop').command({ dbHash: 1 })).rejects.toMatchObject({ code: 303 });
  await client.close();

  const own = await report();
  expect(featuresOf(own.refusals)).toEqual([
    'command:dbHash',
    'expression:$pow',
    'query:$expr',
    'stage:$set',
  ]);
  expect(featuresOf(own.warnings)).toEqual(['index-property:Unique']);
  expect(own.refusals).toContainEqual({
    feature: 'query:$expr',
    count: 2,
    supportedBy: ['4.0', '5.0'],
    rewrite: expect.stringContaining('$addFields'),
    places: [
      {
        namespace: 'shop.orders',
        application: 'billing',
        command: 'aggregate',
        shape:
          '{aggregate: ?, pipeline: [{$match: {k: ?, $expr: ?}}, {$set: {n: {$pow: [?]}}}], cursor: {}}',
        count: 2,
      },
    ],
  });
  const where = { namespace: 'shop.orders', shardKey: 'k' };
  expect(own.scatters).toEqual([
    { ...where, operation: 'read', shape: '{owner: {$in: [?]}}', count: 2 },
    { ...where, operation: 'delete', shape: '{n: ?}', count: 1 },
  ]);
  expect(own.otherRouters).toEqual([]);
  expect(JSON.stringify(own)).not.toContain('secret');

  const other = await report({ profile: '5.0' });
  expect(featuresOf(other.refusals)).toEqual([
    'command:dbHash',
    'command:shardCollection',
    'expression:$pow',
    'stage:$set',
  ]);
  expect(other.warnings).toEqual([]);

  // The first stage cannot be checked without a row, and must not hide the second.
  const blind = [{ $addFields: { a: { $strLenCP: '$$v' } } }, { $unset: 'a' }];
  const $lookup = { from: 'orders', let: { v: '$owner' }, pipeline: blind, as: 'x' };
  await (await connect(uri)).db('shop').collection('orders').aggregate([{ $lookup }]).next();
  expect(featuresOf((await report()).refusals)).toContain('stage:$unset');
});

test('a command that names its database itself is filed under that name', async () => {
  const { uri, report, stop } = await startCluster({ profile: 'open' });
  onTestFinished(stop);
  const admin = (await connect(uri)).db('admin');
  await admin.command({ enableSharding: 'shop' });
  await admin.command({ shardCollection: 'shop.orders', key: { k: 'hashed' } });
  await admin.command({ dataSize: 'shop.orders' });
  await admin.command({ createUser: 'clerk', pwd: 'secret', roles: [] });
  const { refusals } = await report({ profile: '5.0' });
  expect(refusals.flatMap(({ places }) => places.map(({ namespace }) => namespace)).sort()).toEqual(
    ['shop', 'shop.orders'],
  );
  const { totals } = await admin.command({ top: 1 });
  expect(Object.keys(totals).filter((name) => name !== 'note')).toEqual(['shop.orders']);
});

test('docshard report exits 1 only for a refusal, and the log names the flag', async () => {
  const up = await startUp([
    '--ephemeral',
    '--single-process',
    '--shards',
    1,
    '--allow',
    'stage:$set,stage:$unset',
  ]);
  const report = (...flags) => runCommand(['report', '--uri', up.uri, ...flags]);
  const shell = await connect(up.uri, { appName: 'mongosh 2.5.0' });
  await expect(shell.db('admin').command({ getLog: 'startupWarnings' })).rejects.toMatchObject({
    code: 303,
  });
  const c = shell.db('a').collection('c');
  await c.insertOne({});
  await c.aggregate([{ $set: { a: 1 } }, { $unset: 'a' }]).next();
  const clean = await report('--json');
  expect(clean.code).toBe(0);
  expect(featuresOf(JSON.parse(clean.stdout).warnings)).toEqual(['behaviour:retryable-insert']);

  await expect(c.aggregate([{ $sortByCount: '$a' }]).next()).rejects.toMatchObject({ code: 304 });
  await expect(c.findOne({ '\u001b[2J': 1, $where: '1' })).rejects.toMatchObject({ code: 303 });
  const { code, stdout } = await report();
  expect(code).toBe(1);
  expect(stdout).toContain('REFUSED stage:$sortByCount, in 1 command');
  expect(stdout).toContain('\\x1b[2J');
  await eventually(() => up.output.stderr.includes("--allow 'stage:$sortByCount'"));
});

test('a report names the other routers, and an instance router needs one shard', async () => {
  const directory = temporaryDirectory();
  const { env, startConfig } = await separateNodes(directory, 2);
  startConfig();
  for (const id of ['a', 'b'])
    startCommand(['shard', '--id', id, '--data-dir', join(directory, id)], env);
  const router = (...flags) => startCommand(['router', ...flags], env);
  const [first, second] = await Promise.all(
    [router(), router()].map((node) => node.printed(/mongodb:\/\/(\S+)\//)),
  );
  const { stdout } = await runCommand(['report', '--json', '--uri', `mongodb://${first}/`]);
  expect(JSON.parse(stdout)).toMatchObject({ router: first, otherRouters: [second] });
  const instance = router('--profile', '5.0');
  expect(await instance.exited).toBe(1);
  await eventually(() => instance.output.stderr.includes('has one shard, not 2'));
});

test('a refused command is filed under a collection only if it names one', async () => {
  const { uri, report, stop } = await startCluster({ shards: 1, logLevel: 'silent' });
  onTestFinished(stop);
  const admin = (await connect(uri)).db('admin');
  for (const command of [{ getLog: 'global' }, { convertToCapped: 'rows' }])
    await expect(admin.command(command)).rejects.toMatchObject({ code: 303 });
  const places = (await report()).refusals.flatMap((refusal) => refusal.places);
  expect(Object.fromEntries(places.map(({ command, namespace }) => [command, namespace]))).toEqual({
    getLog: 'admin',
    convertToCapped: 'admin.rows',
  });
});
