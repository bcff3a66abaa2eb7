import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MongoClient } from 'mongodb';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { Ledger, replaced, shardNames } from './ledger.ts';
import { chart, eventsOf, objectsOf, Release, template } from './simulation/helm.ts';
import { allows, connectionsOf } from './simulation/policies.ts';
import { scratch } from './simulation/programs.ts';

// The tests follow one release through its life, in order.
const password = 'a p@ss/w:rd%&?';
const valuesWith = (shards, more = {}) => ({
  auth: { existingSecret: 'login' },
  tls: { enabled: true },
  router: { service: { port: 27_000 } },
  shards: { count: 2, ...shards },
  ...more,
});
let release;
let cluster;
let client;
let ledger;

function connect(options) {
  const { port } = cluster.get('Service', 'db-router').spec.ports[0];
  const host = 'db-router.data.svc.cluster.local';
  const [address] = cluster.resolve(host);
  return new MongoClient(`mongodb://${host}:${port}/`, {
    auth: { username: 'admin', password },
    tls: true,
    ca: Buffer.from(cluster.get('Secret', 'db-tls').data['ca.crt'], 'base64'),
    lookup: (_name, { all }, done) =>
      all ? done(null, [{ address, family: 4 }]) : done(null, address, 4),
    ...options,
  });
}

const addresses = () => [...cluster.pods.values()].map(({ address }) => address);
const routers = () => cluster.podsOf(cluster.get('Deployment', 'db-router'));
const shardSets = () =>
  cluster.all('StatefulSet').flatMap(({ metadata }) => metadata.labels['docshard/shard'] ?? []);

beforeAll(async () => {
  release = await Release.create();
  ({ cluster } = release);
  const data = { password: btoa(password) };
  await cluster.apply([{ apiVersion: 'v1', kind: 'Secret', metadata: { name: 'login' }, data }]);
  await release.upgrade(valuesWith());
  client = connect();
  ledger = new Ledger(client);
});

afterAll(async () => {
  await client?.close();
  await release?.close();
});

test('a driver shards, writes and reads through the Service, and `helm test` passes', async () => {
  await ledger.create();
  await ledger.check();
  expect(await ledger.holders()).toEqual(shardNames(2));
  expect(await release.test()).toContain('shard-1');
  expect(await routers()[0].container.exec(['docshard', 'status'])).toContain('leads etcd');
});

test('every port of a headless Service that is named http serves metrics', async () => {
  const services = cluster.all('Service').filter(({ spec }) => spec.clusterIP === 'None');
  const targets = services.flatMap((service) => {
    const { targetPort } = service.spec.ports.find(({ name }) => name === 'http');
    return cluster.endpointsOf(service).map((pod) => `${pod.address}:${pod.portOf(targetPort)}`);
  });
  expect(targets).toHaveLength(cluster.pods.size);
  for (const target of targets)
    expect(await (await fetch(`http://${target}/metrics`)).text()).toContain('# TYPE');
});

test('the network policies admit what the pods do, and keep the others from etcd', async () => {
  const connections = connectionsOf(cluster);
  expect(new Set(connections.map(({ port }) => port))).toEqual(
    new Set([2379, 2380, 27_018, 27_019]),
  );
  const refused = connections.filter(({ from, to, port }) => !allows(cluster, from, to, port));
  expect(refused.map(({ from, to, port }) => `${from.name} to ${to.name}:${port}`)).toEqual([]);
  expect(allows(cluster, routers()[0], cluster.pods.get('db-etcd-0'), 2379)).toBe(false);

  const url = 'https://db-etcd-0.db-etcd.data.svc.cluster.local:2379/version';
  const { container } = cluster.pods.get('db-config-0');
  const ask = (...args) =>
    container.exec(['curl', '-sS', '--cacert', '/secrets/etcd/ca.crt', ...args, url]);
  expect(await ask('--cert', '/secrets/etcd/tls.crt', '--key', '/secrets/etcd/tls.key')).toContain(
    'etcdserver',
  );
  await expect(ask()).rejects.toThrow(/curl: \((16|35|55|56)\)/);
});

test('an upgrade keeps the generated Secrets, and refuses to resize etcd', async () => {
  const secrets = (await release.render(valuesWith())).filter(({ kind }) => kind === 'Secret');
  expect(secrets).toHaveLength(3);
  for (const { metadata, data } of secrets)
    expect(data).toEqual(cluster.get('Secret', metadata.name).data);
  await expect(release.render(valuesWith({}, { etcd: { members: 5 } }))).rejects.toThrow(
    'cannot change',
  );
});

test('an upgrade refuses new names for a certificate that it keeps', async () => {
  const tls = { enabled: true, extraNames: ['db.example.com'] };
  await expect(release.render(valuesWith({}, { tls }))).rejects.toThrow('is for other names');
});

test('a second release runs an instance profile on that etcd, with certificates between nodes', async () => {
  const values = {
    profile: '5.0',
    router: { count: 1, extraArgs: ['--drain-seconds=0'] },
    shards: { count: 1, replicas: 0 },
    configServers: { count: 1 },
    links: { tlsSecret: 'db-etcd' },
    externalEtcd: {
      endpoints: ['https://db-etcd-0.db-etcd.data.svc.cluster.local:2379'],
      prefix: '/second',
      tlsSecret: 'db-etcd',
    },
  };
  const objects = objectsOf(await template(values, undefined, chart, 'second'));
  const lasting = objects.filter((object) => eventsOf(object).length === 0);
  onTestFinished(() => cluster.apply([], lasting));
  await cluster.apply(lasting);
  expect(await cluster.runToEnd(objects.find(({ kind }) => kind === 'Pod'))).toContain('update');
});

test('an upgrade waits for the cluster only if it removes a shard', async () => {
  const drainEvents = async (count) =>
    eventsOf(
      (await release.render(valuesWith({ count }))).find(
        ({ metadata }) => metadata.name === 'db-drain',
      ),
    );
  expect(await drainEvents(2)).toEqual(['pre-rollback']);
  expect(await drainEvents(1)).toEqual(['pre-upgrade', 'pre-rollback']);
});

test('a rolling restart under load loses nothing, with every pod at a new address', async () => {
  await ledger.untilInSync(4);
  const before = addresses();
  const errors = await ledger.during(() =>
    cluster.restart([...cluster.all('StatefulSet'), ...cluster.all('Deployment')]),
  );
  console.log(`Errors during the restart: ${errors.length}`, new Set(errors));
  expect(addresses().filter((address) => before.includes(address))).toEqual([]);
  await ledger.untilInSync(4);
  // Helm leaves alone the annotation that `kubectl rollout restart` adds.
  for (const { template } of cluster.pods.values()) delete template.metadata.annotations;
});

test('a writer, a config server and an etcd member vanish under load, and come back elsewhere', async () => {
  const writer = (await ledger.nodes()).find((node) => node.writer).id;
  const errors = await ledger.during(async () => {
    for (const name of [writer, 'db-config-0', 'db-etcd-0'])
      await cluster.losePod(cluster.pods.get(name));
    await cluster.apply([]);
    await ledger.untilInSync(4);
  });
  console.log(`Errors during the loss: ${errors.length}`, new Set(errors));
});

test('raising the count rebalances, and restarts no pod', async () => {
  const before = addresses();
  expect(await ledger.during(() => release.upgrade(valuesWith({ count: 3 })))).toEqual([]);
  expect(await ledger.holders()).toEqual(shardNames(3));
  expect(addresses()).toEqual(expect.arrayContaining(before));
});

test('a drain that cannot run stops the upgrade before it removes anything', async () => {
  const login = cluster.get('Secret', 'login');
  login.data.password = btoa('outdated');
  await expect(release.upgrade(valuesWith({ count: 2 }))).rejects.toThrow(/db-drain ended with 1/);
  login.data.password = btoa(password);
  expect(shardSets()).toEqual(shardNames(3));
});

test('lowering it with --no-hooks gives errors, not wrong answers, until it is raised again', async () => {
  await release.upgrade(valuesWith({ count: 2 }), { hooks: false });
  await expect(
    client.db('shop').collection('rows').countDocuments({}, { maxTimeMS: 2000 }),
  ).rejects.toThrow();
  await expect(release.test()).rejects.toThrow(/db-test ended with 1/);
  await release.upgrade(valuesWith({ count: 3 }));
  await ledger.check();
});

test('a rollback to fewer shards drains first', async () => {
  expect(await ledger.during(() => release.rollback(1))).toEqual([]);
  expect(shardSets()).toEqual(shardNames(2));
  expect(await ledger.holders()).toEqual(shardNames(2));
});

test('lowering the count drains first, and a drained shard joins again on its claims', async () => {
  expect(await ledger.during(() => release.upgrade(valuesWith({ count: 1 })))).toEqual([]);
  expect(shardSets()).toEqual(shardNames(1));
  expect(await ledger.during(() => release.rollback(1))).toEqual([]);
  expect(await ledger.holders()).toEqual(shardNames(2));
});

test('a snapshot is taken and restored in a router', async () => {
  const { container } = routers()[0];
  await container.exec(['docshard', 'snapshot', '/tmp/backup.snapshot']);
  // The `helm test` that failed could not drop its database.
  const { databases } = await client.db().admin().listDatabases({ nameOnly: true });
  for (const { name } of databases) await client.db(name).dropDatabase();
  await container.exec(['docshard', 'restore', '/tmp/backup.snapshot']);
  await ledger.check();
});

test.each([
  ['flag', 'router.yaml', '--password-file=', '--passwordfile=', /unknown option '--passwordfile/],
  [
    'Service port',
    'router.yaml',
    'targetPort: mongodb',
    'targetPort: 27018',
    /ECONNRESET|closed|disconnected/,
  ],
  ['probe port', 'router.yaml', 'containerPort: 9464', 'containerPort: 9465', /fails its probe/],
  ['variable', '_pods.tpl', 'DOCSHARD_URI_PASSWORD_FILE', 'DOCSHARD_URI_PASSWORD', /does not read/],
])('a wrong %s in the chart fails', async (_what, file, right, wrong, failure) => {
  const path = scratch('chart');
  cpSync(chart, path, { recursive: true });
  const edited = join(path, 'templates', file);
  writeFileSync(edited, replaced(readFileSync(edited, 'utf8'), right, wrong));
  for (const pod of routers()) await cluster.losePod(pod);
  cluster.patienceMs = failure.test('fails its probe') ? 3000 : undefined;
  const attempt = async () => {
    await release.upgrade(valuesWith(), { path, hooks: false });
    const other = connect({ serverSelectionTimeoutMS: 3000 });
    await other.connect().finally(() => other.close());
  };
  await expect(attempt()).rejects.toThrow(failure);
});
