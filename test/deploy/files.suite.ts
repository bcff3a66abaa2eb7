import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { readComposeFile } from './simulation/compose.ts';
import { chart, eventsOf, helm, objectsOf, template } from './simulation/helm.ts';
import { dockerfile, imageOf } from './simulation/images.ts';
import { repository, run, scratch, tools, work } from './simulation/programs.ts';

const valueSets = {
  defaults: {},
  smallest: {
    profile: '5.0',
    router: { count: 1 },
    shards: { count: 1, replicas: 0 },
    configServers: { count: 1 },
    etcd: { members: 1 },
    networkPolicy: { enabled: false },
  },
  production: {
    antiAffinity: 'required',
    imagePullSecrets: [{ name: 'pull' }],
    tls: { enabled: true, extraNames: ['db.example.com'] },
    router: { service: { type: 'LoadBalancer' }, extraArgs: ['--strict'] },
    shards: {
      count: 12,
      replicas: 2,
      storage: { className: 'fast' },
      tolerations: [{ key: 'db' }],
    },
    etcd: { members: 5, nodeSelector: { disk: 'ssd' } },
    serviceMonitor: { enabled: true, labels: { release: 'monitoring' } },
  },
  external: {
    auth: { existingSecret: 'login' },
    links: { tlsSecret: 'links' },
    tls: { enabled: true, existingSecret: 'serving' },
    externalEtcd: {
      endpoints: ['https://etcd:2379'],
      tlsSecret: 'ca',
      user: 'db',
      passwordSecret: 'pw',
    },
  },
};

function validate(objects, version) {
  const path = join(scratch('manifests'), 'all.yaml');
  writeFileSync(path, objects.map((object) => stringify(object, { version: '1.1' })).join('---\n'));
  return run('kubernetes-validate', ['--strict', '-k', version, path]);
}

test('hadolint passes the Dockerfile, and not a worse one', async () => {
  await run('hadolint', ['-'], { input: dockerfile });
  await expect(run('hadolint', ['-'], { input: `${dockerfile}USER root\n` })).rejects.toThrow(
    'DL3002',
  );
});

test("the image's Node is the simulation's, and its package has no development tools", async () => {
  const [, major] = /NODE_IMAGE=node:(\d+)/.exec(dockerfile);
  expect(await run(join(tools, 'image-node'), ['--version'])).toMatch(`v${major}.`);
  for (const name of ['vitest', 'typescript', 'esbuild'])
    expect(existsSync(join(work, 'app/node_modules', name))).toBe(false);
});

test('Compose publishes only on loopback, and the files that it names exist', async () => {
  const services = Object.values((await readComposeFile()).services);
  for (const port of services.flatMap(({ ports }) => ports ?? []))
    expect(port).toMatch(/^127\.0\.0\.1:/);
  const files = services
    .flatMap(({ volumes }) => volumes ?? [])
    .filter((volume) => /^[./]/.test(volume));
  expect(files).toHaveLength(4);
  for (const volume of files)
    expect(existsSync(resolve(repository, 'deploy/compose', volume.split(':')[0])), volume).toBe(
      true,
    );
  for (const { build, image } of services.filter((service) => service.build)) {
    expect(readFileSync(join(build.context, build.dockerfile), 'utf8')).toBe(dockerfile);
    expect(imageOf(image).user).toEqual([1000, 1000]);
  }
});

test.each([
  ['defaults', '1.37'],
  ['smallest', '1.30'],
  ['production', '1.34'],
  ['external', '1.34'],
])('the values "%s" pass helm lint and the schemas of Kubernetes %s', async (name, version) => {
  await helm(['lint', '--strict', `--kube-version=${version}.0`, chart], valueSets[name]);
  // The ServiceMonitor's schema is not among Kubernetes' own.
  const objects = objectsOf(await template(valueSets[name])).filter(
    ({ kind }) => kind !== 'ServiceMonitor',
  );
  expect((await validate(objects, version)).match(/passed/g)).toHaveLength(objects.length);
});

test('the schemas refuse a misspelt field', async () => {
  const budget = objectsOf(await template({})).find(({ kind }) => kind === 'PodDisruptionBudget');
  await expect(validate([{ ...budget, spec: { maxUnavailible: 1 } }], '1.34')).rejects.toThrow(
    'maxUnavailible',
  );
});

test('without a cluster to look at, the chart always drains', async () => {
  const drain = objectsOf(await template({})).find(({ metadata }) => metadata.name === 'db-drain');
  expect(eventsOf(drain)).toEqual(['pre-upgrade', 'pre-rollback']);
});

test.each([
  [{ shards: { count: 33 } }, '/shards/count'],
  [{ shard: { count: 2 } }, "'shard' not allowed"],
  [{ etcd: { members: 2 } }, '/etcd/members'],
  [{ networkPolicy: { clients: [] } }, '/networkPolicy/clients'],
  [{ profile: '5.0' }, 'has one shard'],
  [{ tls: { existingSecret: 'serving' } }, 'need tls.enabled'],
  [{ externalEtcd: { endpoints: ['etcd:2379'], user: 'db' } }, 'or neither'],
])('the values %j are refused', async (values, reason) => {
  await expect(template(values)).rejects.toThrow(reason);
});
