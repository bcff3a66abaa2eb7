import { once } from 'node:events';
import { chmodSync, chownSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Container } from './container.ts';
import { imageOf } from './images.ts';
import { checkKnown, scratch } from './programs.ts';

const podFields = `containers volumes securityContext terminationGracePeriodSeconds restartPolicy
  affinity nodeSelector tolerations imagePullSecrets automountServiceAccountToken enableServiceLinks`;
const containerFields = `name image imagePullPolicy command args env ports volumeMounts resources
  securityContext startupProbe readinessProbe livenessProbe lifecycle`;

/** Does for one pod what a kubelet would. */
export class Pod {
  ready = false;
  container;
  address;
  private readonly definition;

  constructor(
    private readonly cluster,
    readonly name,
    readonly template,
    /** The StatefulSet or the Deployment. */
    readonly owner = undefined,
  ) {
    checkKnown(name, template.spec, podFields);
    [this.definition] = template.spec.containers;
    checkKnown(name, this.definition, containerFields);
  }

  async start() {
    const { definition, cluster } = this;
    const host = await cluster.network.addHost(this.name, ['pods']);
    this.address = host.addresses.pods;
    const image = imageOf(definition.image);
    const env = Object.fromEntries(
      definition.env.map((entry) => [entry.name, this.valueFor(entry)]),
    );
    const command = [...(definition.command ?? image.entrypoint), ...definition.args];
    const { runAsUser, runAsGroup, fsGroup } = this.template.spec.securityContext;
    this.container = new Container(host, {
      image,
      env,
      command: command.map((word) => word.replace(/\$\((\w+)\)/g, (all, name) => env[name] ?? all)),
      user: [runAsUser, runAsGroup],
      group: fsGroup,
      searchDomains: cluster.searchDomains,
      mounts: definition.volumeMounts.map(({ name, mountPath, readOnly }) => ({
        source: this.volume(name, fsGroup),
        target: mountPath,
        readOnly,
      })),
    });
    await this.container.start();
  }

  async untilReady(options) {
    for (const kind of ['startupProbe', 'readinessProbe', 'livenessProbe'])
      await this.container.until(() => this.probe(this.definition[kind]), options);
    this.ready = true;
  }

  async terminate() {
    this.ready = false;
    await sleep((this.definition.lifecycle?.preStop.sleep.seconds ?? 0) * 1000);
    await this.container.stop(this.template.spec.terminationGracePeriodSeconds);
  }

  /** As when its machine is lost: the others hear nothing of it. */
  async vanish() {
    this.ready = false;
    await this.container?.host.remove();
    await this.container?.kill();
  }

  matches(selector = {}) {
    const { labels } = this.template.metadata;
    return Object.entries(selector).every(([label, value]) => labels[label] === value);
  }

  portOf(port) {
    if (typeof port === 'number') return port;
    return this.definition.ports?.find(({ name }) => name === port)?.containerPort;
  }

  private async probe({ httpGet, tcpSocket, timeoutSeconds = 1 }) {
    const port = this.portOf((httpGet ?? tcpSocket).port);
    const signal = AbortSignal.timeout(timeoutSeconds * 1000);
    if (tcpSocket) {
      const socket = connect(port, this.address);
      return once(socket, 'connect', { signal }).finally(() => socket.destroy());
    }
    const response = await fetch(`http://${this.address}:${port}${httpGet.path}`, { signal });
    const text = await response.text();
    if (!response.ok) throw new Error(`${httpGet.path}: ${response.status} ${text}`);
  }

  private valueFor({ name, value, valueFrom: { fieldRef, configMapKeyRef: entry } = {} }) {
    const fields = { 'metadata.name': this.name, 'status.podIP': this.address };
    const stored = entry && this.cluster.get('ConfigMap', entry.name).data[entry.key];
    const found = value ?? stored ?? fields[fieldRef?.fieldPath];
    if (typeof found !== 'string') throw new Error(`${name} of ${this.name} has no text`);
    return found;
  }

  private volume(name, group) {
    const { claims } = this.cluster;
    if (this.owner?.spec.volumeClaimTemplates?.some(({ metadata }) => metadata.name === name)) {
      const claim = `${name}-${this.name}`;
      if (!claims.has(claim)) claims.set(claim, groupDirectory(group));
      return claims.get(claim);
    }
    const volume = this.template.spec.volumes.find((other) => other.name === name);
    if (!volume) throw new Error(`${this.name} has no volume ${name}`);
    const directory = groupDirectory(group);
    if (volume.emptyDir) return directory;
    const { secretName, items, defaultMode = 0o644 } = volume.secret;
    const { data } = this.cluster.get('Secret', secretName);
    for (const { key, path } of items ?? Object.keys(data).map((key) => ({ key, path: key })))
      writeFileSync(join(directory, path), Buffer.from(data[key], 'base64'), { mode: defaultMode });
    return directory;
  }
}

function groupDirectory(group) {
  const path = scratch('volume');
  chownSync(path, 0, group);
  chmodSync(path, 0o2775);
  return path;
}
