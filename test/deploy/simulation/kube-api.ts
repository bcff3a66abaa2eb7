import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { scratch } from './programs.ts';

const kindsByVersion = {
  v1: { Secret: 'secrets', ConfigMap: 'configmaps', Service: 'services', Pod: 'pods' },
  'apps/v1': { StatefulSet: 'statefulsets', Deployment: 'deployments' },
  'batch/v1': { Job: 'jobs' },
  'policy/v1': { PodDisruptionBudget: 'poddisruptionbudgets' },
  'networking.k8s.io/v1': { NetworkPolicy: 'networkpolicies' },
};

/** As much of Kubernetes' API as the chart's `lookup` needs, over the objects that `list` gives. */
export async function serveKubeApi(list) {
  const server = createServer((request, response) => {
    const body = answerTo(new URL(request.url, 'http://api').pathname, list());
    response.writeHead(body ? 200 : 404, { 'content-type': 'application/json' });
    const missing = { kind: 'Status', apiVersion: 'v1', status: 'Failure', reason: 'NotFound' };
    response.end(JSON.stringify(body ?? { ...missing, code: 404 }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const kubeconfig = join(scratch('kube'), 'config');
  const config = {
    clusters: [{ name: 'test', cluster: { server: `http://127.0.0.1:${server.address().port}` } }],
    contexts: [{ name: 'test', context: { cluster: 'test' } }],
    'current-context': 'test',
  };
  writeFileSync(kubeconfig, JSON.stringify(config), { mode: 0o600 });
  return { kubeconfig, close: () => server.close() };
}

function answerTo(path, objects) {
  if (path === '/version') return { major: '1', minor: '34', gitVersion: 'v1.34.0' };
  if (path === '/api') return { kind: 'APIVersions', versions: ['v1'] };
  if (path === '/apis') return { kind: 'APIGroupList', groups: groups() };
  const [, apiVersion, plural, name] =
    /^\/apis?\/(.*?v1)(?:\/namespaces\/[^/]+\/([^/]+)(?:\/(.+))?)?$/.exec(path) ?? [];
  const kinds = Object.entries(kindsByVersion[apiVersion] ?? {});
  if (kinds.length === 0) return undefined;
  if (!plural) {
    const resources = kinds.map(([kind, name]) => ({ kind, name, namespaced: true }));
    return { kind: 'APIResourceList', groupVersion: apiVersion, resources };
  }
  const [kind] = kinds.find(([, other]) => other === plural);
  const items = objects.filter((object) => object.kind === kind);
  if (name) return items.find(({ metadata }) => metadata.name === name);
  return { apiVersion, kind: `${kind}List`, items };
}

function groups() {
  return Object.keys(kindsByVersion)
    .filter((groupVersion) => groupVersion !== 'v1')
    .map((groupVersion) => {
      const preferredVersion = { groupVersion, version: 'v1' };
      return { name: groupVersion.split('/')[0], versions: [preferredVersion], preferredVersion };
    });
}
