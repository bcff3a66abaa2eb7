import { once } from 'node:events';
import { createServer, connect as dial } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startCluster } from '../../dist/library.js';
import { connect, useCluster } from '../support/cluster.ts';
import { eventually, freePort } from '../support/processes.ts';
import { message, rawConnection } from '../support/wire.ts';

async function started(options) {
  const cluster = await startCluster({ logLevel: 'silent', ...options });
  onTestFinished(cluster.stop);
  return cluster;
}

test.each([
  ['3.6', 6],
  ['4.0', 7],
])('%s has its true wire version, which the driver refuses', async (profile, maxWireVersion) => {
  const { uri, report } = await started({ profile });
  const hello = await (await rawConnection(uri)).exchange(message({ isMaster: 1, $db: 'admin' }));
  expect(hello).toMatchObject({ maxWireVersion, setName: 'rs0', hosts: [new URL(uri).host] });
  expect(hello.msg).toBeUndefined();
  const attempt = () => connect(uri, { serverSelectionTimeoutMS: 200 }).catch((error) => error);
  await eventually(async () => /wire version/.test((await attempt()).message));
  expect((await report()).profile).toBe(profile);
});

/** Gives another address that leads to `port`. */
async function mapped(port) {
  const mapping = createServer((outer) => {
    const inner = dial(port, '127.0.0.1').on('error', () => outer.destroy());
    outer
      .on('error', () => inner.destroy())
      .pipe(inner)
      .pipe(outer);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void mapping.close());
  await once(mapping, 'listening');
  return `127.0.0.1:${mapping.address().port}`;
}

test('without an advertised address, only a direct connection keeps to a mapped port', async () => {
  const inner = new URL((await started({ profile: '5.0' })).uri);
  const outer = await mapped(Number(inner.port));
  async function serversWith(option) {
    const client = await connect(`mongodb://${outer}/${inner.search}${option}`);
    await client.db('a').collection('c').insertOne({});
    return [...client.topology.description.servers.keys()];
  }
  expect(await serversWith('')).toEqual([inner.host]);
  expect(await serversWith('&directConnection=true')).toEqual([outer]);
});

test('a driver reaches the replica set through a mapped port alone', async () => {
  const port = await freePort();
  const advertiseAddress = await mapped(port);
  const { uri } = await started({ profile: '5.0', port, advertiseAddress });
  expect(uri).toBe(`mongodb://${advertiseAddress}/?replicaSet=rs0&retryWrites=false`);
  const client = await connect(uri);
  await client.db('a').collection('c').insertOne({});
  expect([...client.topology.description.servers.keys()]).toEqual([advertiseAddress]);
});

test.each([
  [{ profile: '5.0', shards: 2 }, 'one shard'],
  [{ allow: ['stage:$facett'] }, 'No feature is named'],
  [{ deny: ['cursor:cursor.map()'] }, 'cannot be denied'],
  [{ allow: ['stage:$set'], deny: ['stage:$set'] }, 'both allowed and denied'],
])('%j does not start', async (options, text) => {
  await expect(startCluster({ shards: 1, ...options })).rejects.toThrow(text);
});

const document = { _id: { x: 1, y: 2 }, deep: [[{ b: 5 }]], list: [1, 2], o: { p: 1, q: 2 } };
const mongo = {
  nestedMatches: 0,
  joinedMatches: 0,
  positional: ['_id', 'list'],
  id: { x: 1 },
  nestedProjection: { p: 1 },
  indexOf: -1,
};
const version4 = {
  nestedMatches: 1,
  joinedMatches: 1,
  positional: Object.keys(document),
  id: document._id,
  indexOf: 0,
};

describe.each([
  ['3.6', { ...mongo, joinedMatches: 304, nestedProjection: document.o }, 9],
  ['4.0', { ...mongo, ...version4 }, 301],
  ['5.0', mongo, 301],
])('%s with --wire-version', (profile, semantics, retryCode) => {
  const cluster = useCluster({ profile, wireVersion: 13, logLevel: 'silent' });

  test('has its own semantics on the shard', async () => {
    const c = await cluster.collection();
    await c.createIndex({ 'deep.b': 1 });
    await c.insertOne(document);
    const deep = { deep: { $elemMatch: { b: 5 } } };
    const projected = (projection) => c.findOne({ list: 2 }, { projection });
    const computed = (...stages) => c.aggregate(stages).next();
    const $lookup = { from: c.collectionName, pipeline: [{ $match: deep }], as: 'x' };
    expect({
      nestedMatches: await c.countDocuments(deep),
      joinedMatches: await computed({ $lookup }).then(
        ({ x }) => x.length,
        ({ code }) => code,
      ),
      positional: Object.keys(await projected({ 'list.$': 1 })),
      id: (await projected({ '_id.x': 1 }))._id,
      nestedProjection: (await projected({ o: { p: 1 } })).o,
      indexOf: (await computed({ $project: { i: { $indexOfCP: ['abc', 'b', 9] } } })).i,
    }).toEqual(semantics);
    expect((await projected({ 'list.$': 1 })).list).toEqual([2]);
  });

  test('names its engine and its one member', async () => {
    const admin = cluster.client.db('admin');
    const { engineVersion } = await admin.command({ getEngineVersion: 1 });
    expect(engineVersion).toBe({ 3.6: '1.0.0', '4.0': '2.0.0', '5.0': '3.0.0' }[profile]);
    const { config } = await admin.command({ replSetGetConfig: 1 });
    expect(config.members).toEqual([{ _id: 0, host: new URL(cluster.uri).host, slaveDelay: 0 }]);
  });

  test('refuses retryable writes and sharding', async () => {
    const client = await connect(cluster.uri.replace('&retryWrites=false', ''));
    const update = client
      .db('a')
      .collection('c')
      .updateOne({}, { $set: { a: 1 } });
    await expect(update).rejects.toMatchObject({ code: retryCode });
    await expect(cluster.collection('k')).rejects.toThrow('Feature not supported: shardCollection');
  });
});
