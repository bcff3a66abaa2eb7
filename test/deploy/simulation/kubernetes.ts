import { isDeepStrictEqual } from 'node:util';
import { Network } from './network.ts';
import { Pod } from './pod.ts';
import { allOf } from './programs.ts';

export const namespace = 'data';
const domain = `${namespace}.svc.cluster.local`;

export const keyOf = ({ kind, metadata }) => `${kind}/${metadata.name}`;

/** Does with manifests what the controllers, the cluster's DNS and kube-proxy would. */
export class Kubernetes {
  readonly objects = new Map();
  readonly pods = new Map();
  readonly claims = new Map();
  readonly searchDomains = [domain, 'svc.cluster.local', 'cluster.local'];
  /** How long a pod may take to become ready. */
  patienceMs;
  network;
  private readonly serviceAddresses = new Map();
  private podsMade = 0;

  static async create() {
    const cluster = new Kubernetes();
    cluster.network = await Network.create(['pods'], (name) => cluster.resolve(name));
    return cluster;
  }

  get(kind, name) {
    const object = this.objects.get(`${kind}/${name}`);
    if (!object) throw new Error(`There is no ${kind} ${name}`);
    return object;
  }

  all(kind) {
    return [...this.objects.values()].filter((object) => object.kind === kind);
  }

  /** Stores and deletes objects, and waits until every rollout has ended. */
  async apply(objects, deleted = []) {
    for (const object of objects) this.objects.set(keyOf(object), object);
    for (const object of deleted) this.objects.delete(keyOf(object));
    for (const service of this.all('Service')) await this.expose(service);
    await allOf([
      ...deleted.flatMap((owner) => this.podsOf(owner)).map((pod) => this.deletePod(pod)),
      ...this.all('StatefulSet').map((set) => this.rollStatefulSet(set)),
      ...this.all('Deployment').map((deployment) => this.rollDeployment(deployment)),
    ]);
  }

  /** `kubectl rollout restart` */
  restart(workloads) {
    const marked = structuredClone(workloads);
    for (const { spec } of marked) spec.template.metadata.annotations = { restart: this.podsMade };
    return this.apply(marked);
  }

  /** Runs a Job or a Pod to its end, and gives what it printed. */
  async runToEnd(object) {
    const attempts = 1 + Math.min(object.spec.backoffLimit ?? 0, 1);
    for (let attempt = 1; ; attempt += 1) {
      const pod = await this.startPod(object.metadata.name, object.spec.template ?? object);
      try {
        return await pod.container.completion();
      } catch (error) {
        if (attempt === attempts) throw error;
      } finally {
        await this.losePod(pod);
      }
    }
  }

  async deletePod(pod) {
    await pod.terminate();
    await this.losePod(pod);
  }

  async losePod(pod) {
    this.pods.delete(pod.name);
    await pod.vanish();
  }

  podsOf(owner) {
    return [...this.pods.values()].filter((pod) => pod.owner && keyOf(pod.owner) === keyOf(owner));
  }

  resolve(name) {
    if (!name.endsWith(`.${domain}`)) return [];
    const [serviceName, podName] = name
      .slice(0, -domain.length - 1)
      .split('.')
      .reverse();
    const service = this.objects.get(`Service/${serviceName}`);
    if (!service) return [];
    if (service.spec.clusterIP !== 'None')
      return podName ? [] : [this.serviceAddresses.get(serviceName)];
    return this.endpointsOf(service)
      .filter(
        (pod) => !podName || (pod.name === podName && pod.owner.spec.serviceName === serviceName),
      )
      .map((pod) => pod.address);
  }

  endpointsOf({ spec }) {
    return [...this.pods.values()].filter(
      (pod) =>
        pod.address && pod.matches(spec.selector) && (pod.ready || spec.publishNotReadyAddresses),
    );
  }

  async close() {
    await allOf([...this.pods.values()].map((pod) => this.losePod(pod)));
    await this.network.close();
  }

  private async startPod(name, template, owner) {
    const pod = new Pod(this, name, template, owner);
    this.pods.set(name, pod);
    await pod.start();
    return pod;
  }

  private async startReadyPod(name, owner) {
    const pod = await this.startPod(name, owner.spec.template, owner);
    const checkAlive = () => {
      for (const other of this.pods.values())
        if (other.container?.outcome === 1 && other.owner) other.container.checkRunning();
    };
    await pod.untilReady({ patienceMs: this.patienceMs, checkAlive });
  }

  private async rollStatefulSet(set) {
    const { replicas, podManagementPolicy, template } = set.spec;
    if (podManagementPolicy !== 'Parallel') throw new Error(`${keyOf(set)} starts in order`);
    const names = Array.from({ length: replicas }, (_, index) => `${set.metadata.name}-${index}`);
    await allOf([
      ...names.filter((name) => !this.pods.has(name)).map((name) => this.startReadyPod(name, set)),
      ...this.podsOf(set)
        .filter(({ name }) => !names.includes(name))
        .map((pod) => this.deletePod(pod)),
    ]);
    for (const name of names.reverse()) {
      if (isDeepStrictEqual(this.pods.get(name).template, template)) continue;
      await this.deletePod(this.pods.get(name));
      await this.startReadyPod(name, set);
    }
  }

  private async rollDeployment(deployment) {
    const { replicas, template } = deployment.spec;
    const add = () =>
      this.startReadyPod(`${deployment.metadata.name}-p${++this.podsMade}`, deployment);
    const pods = this.podsOf(deployment);
    await allOf(Array.from({ length: Math.max(0, replicas - pods.length) }, add));
    for (const [index, pod] of pods.entries()) {
      if (index < replicas && isDeepStrictEqual(pod.template, template)) continue;
      if (index < replicas) await add();
      await this.deletePod(pod);
    }
  }

  private async expose({ metadata: { name }, spec }) {
    if (spec.clusterIP === 'None' || this.serviceAddresses.has(name)) return;
    const address = await this.network.addAddress('pods');
    this.serviceAddresses.set(name, address);
    const chosen = new Map();
    let turn = 0;
    for (const { port } of spec.ports) {
      await this.network.forward(address, port, (client) => {
        const service = this.get('Service', name);
        const pods = this.endpointsOf(service);
        const stays =
          service.spec.sessionAffinity === 'ClientIP' && pods.includes(chosen.get(client));
        if (!stays) chosen.set(client, pods[turn++ % pods.length]);
        const pod = chosen.get(client);
        const target = pod?.portOf(service.spec.ports.find((now) => now.port === port)?.targetPort);
        return target && { host: pod.address, port: target };
      });
    }
  }
}
