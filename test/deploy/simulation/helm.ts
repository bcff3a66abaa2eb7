import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { serveKubeApi } from './kube-api.ts';
import { Kubernetes, keyOf, namespace } from './kubernetes.ts';
import { repository, run, work } from './programs.ts';

export const chart = join(repository, 'deploy/helm/docshard');

/** Helm sees no cluster but the one that `args` may name. */
export function helm(args, values = {}) {
  const env = { PATH: process.env.PATH, HOME: work, KUBECONFIG: '/dev/null' };
  return run('helm', [...args, '--values=-'], { env, input: JSON.stringify(values) });
}

export function template(values, args = ['--kube-version=1.34.0'], path = chart, name = 'db') {
  return helm(['template', name, path, `--namespace=${namespace}`, ...args], values);
}

export function objectsOf(manifests) {
  return parseAllDocuments(manifests)
    .map((document) => document.toJS())
    .filter(Boolean);
}

export const eventsOf = ({ metadata }) => metadata.annotations?.['helm.sh/hook']?.split(',') ?? [];

/** Does with what `helm template` renders what Helm would, in the order that Helm documents. */
export class Release {
  readonly revisions = [];
  cluster;
  private api;

  static async create() {
    const release = new Release();
    release.cluster = await Kubernetes.create();
    release.api = await serveKubeApi(() => [...release.cluster.objects.values()]);
    return release;
  }

  async render(values, path) {
    const live = ['--dry-run=server', '--is-upgrade', '--disable-openapi-validation'];
    return objectsOf(
      await template(values, [...live, `--kubeconfig=${this.api.kubeconfig}`], path),
    );
  }

  /** `upgrade --install --wait`. Gives the revision's number. */
  async upgrade(values, { hooks = true, path } = {}) {
    const action = this.revisions.length === 0 ? 'install' : 'upgrade';
    return this.deploy(await this.render(values, path), action, hooks);
  }

  rollback(revision, { hooks = true } = {}) {
    return this.deploy(this.revisions[revision - 1], 'rollback', hooks);
  }

  test() {
    return this.runHooks(this.revisions.at(-1), 'test');
  }

  async close() {
    this.api.close();
    await this.cluster.close();
  }

  private async deploy(rendered, action, hooks) {
    if (hooks) await this.runHooks(rendered, `pre-${action}`);
    const lasting = (objects = []) => objects.filter((object) => eventsOf(object).length === 0);
    const keys = lasting(rendered).map(keyOf);
    const deleted = lasting(this.revisions.at(-1))
      .filter((object) => !keys.includes(keyOf(object)))
      .filter(({ metadata }) => metadata.annotations?.['helm.sh/resource-policy'] !== 'keep');
    this.revisions.push(rendered);
    await this.cluster.apply(lasting(rendered), deleted);
    if (hooks) await this.runHooks(rendered, `post-${action}`);
    return this.revisions.length;
  }

  private async runHooks(rendered, event) {
    let output = '';
    for (const hook of rendered.filter((object) => eventsOf(object).includes(event)))
      output += await this.cluster.runToEnd(hook);
    return output;
  }
}
