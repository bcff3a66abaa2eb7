import { chmodSync, chownSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { parse } from 'yaml';
import { Container } from './container.ts';
import { imageOf } from './images.ts';
import { Network } from './network.ts';
import { allOf, checkKnown, repository, run, scratch } from './programs.ts';

const directory = join(repository, 'deploy/compose');
const serviceFields = `image build pull_policy command environment volumes tmpfs ports networks
  network_mode depends_on healthcheck profiles restart stop_grace_period read_only cap_drop security_opt`;

/** The file as Compose's own parser reads it, with every profile. */
export async function readComposeFile(edit = (text) => text) {
  const input = edit(readFileSync(join(directory, 'compose.yaml'), 'utf8'));
  const { services } = parse(input, { merge: true, maxAliasCount: -1 });
  const profiles = Object.values(services).flatMap((service) => service.profiles ?? []);
  const args = [...profiles.flatMap((profile) => ['--profile', profile]), '-f', '-', 'config'];
  return parse(await run('docker-compose', args, { input, cwd: directory }));
}

/** Does with a Compose file what `docker compose` would. */
export class Compose {
  readonly running = new Map();
  private readonly volumes = new Map();
  private readonly completed = new Set();
  private network;
  file;

  static async create() {
    const compose = new Compose();
    compose.file = await readComposeFile();
    compose.network = await Network.create(Object.keys(compose.file.networks), (name, asker) =>
      compose.resolve(name, asker),
    );
    return compose;
  }

  /** `up --wait`: starts what is missing, recreates what has changed, and waits for health. */
  async up({ profiles = [], services, patienceMs } = {}) {
    const isActive = (name) =>
      this.file.services[name].profiles?.some((profile) => profiles.includes(profile)) ?? true;
    const starts = new Map();
    const start = (name) => {
      if (!starts.has(name)) starts.set(name, startAfterOthers(name));
      return starts.get(name);
    };
    const startAfterOthers = async (name) => {
      const service = this.file.services[name];
      await allOf(Object.keys(service.depends_on ?? {}).map(start));
      if (service.restart) return this.keepRunning(name, service, patienceMs);
      if (!this.completed.has(name)) await this.run(name);
      this.completed.add(name);
    };
    await allOf((services ?? Object.keys(this.file.services).filter(isActive)).map(start));
  }

  /** `run --rm` */
  async run(name) {
    const { container } = await this.create(name, this.file.services[name]);
    return container.completion().finally(() => this.discard(name));
  }

  exec(name, command) {
    return this.running.get(name).container.exec(command.split(' '));
  }

  /** `rm --stop --force`. The volumes stay. */
  async remove(name) {
    const { container, service } = this.running.get(name);
    await container.stop(Number.parseInt(service.stop_grace_period ?? '10s', 10));
    await this.discard(name);
  }

  async discard(name) {
    const { container, closers } = this.running.get(name);
    this.running.delete(name);
    for (const close of closers) close();
    await container.kill();
    await container.host.remove();
  }

  async close() {
    await allOf([...this.running.keys()].map((name) => this.discard(name)));
    await this.network.close();
  }

  private async keepRunning(name, service, patienceMs) {
    const known = this.running.get(name);
    if (known && isDeepStrictEqual(known.service, service)) return known.container.checkRunning();
    if (known) await this.remove(name);
    const { container, image } = await this.create(name, service);
    const check = service.healthcheck?.test?.slice(1) ?? image.healthcheck;
    const checkAlive = () => {
      for (const other of this.running.values())
        if (other.service.restart) other.container.checkRunning();
    };
    await container.until(() => container.exec(check), { pauseMs: 1500, patienceMs, checkAlive });
  }

  private async create(name, service) {
    checkKnown(name, service, serviceFields);
    const image = imageOf(service.image);
    const networks = Object.keys(service.networks ?? { default: {} });
    const host = await this.network.addHost(name, service.network_mode === 'none' ? [] : networks);
    const container = new Container(host, {
      image,
      command: [...image.entrypoint, ...(service.command ?? image.command)],
      env: service.environment,
      mounts: [
        ...(service.volumes ?? []).map((volume) => this.mountOf(volume, image)),
        ...(service.tmpfs ?? []).map((target) => ({ source: directoryWithMode(0o1777), target })),
      ],
    });
    const closers = [];
    this.running.set(name, { container, service, closers });
    for (const published of service.ports ?? []) {
      const [address, outer, inner] = published.replace('/tcp', '').split(':');
      const target = { host: host.addresses.default, port: Number(inner) };
      closers.push(await this.network.forward(address, Number(outer), () => target));
    }
    await container.start();
    return { container, image };
  }

  private mountOf(volume, image) {
    const [name, target, mode] = volume.split(':');
    if (!this.volumes.has(name)) {
      this.volumes.set(name, directoryWithMode(0o755));
      if (image.ownedDirectories.includes(target)) chownSync(this.volumes.get(name), 1000, 1000);
    }
    return { source: this.volumes.get(name), target, readOnly: mode === 'ro' };
  }

  /** A name is known only on the networks of its container. */
  private resolve(name, askerAddress) {
    const hosts = [...this.network.hosts];
    const asker = hosts.find(({ addresses }) => Object.values(addresses).includes(askerAddress));
    const named = Object.entries(hosts.find((host) => host.name === name)?.addresses ?? {});
    const shared = named.filter(([network]) => asker?.addresses[network]);
    return shared.slice(0, 1).map(([, address]) => address);
  }
}

function directoryWithMode(mode) {
  const path = scratch('volume');
  chmodSync(path, mode);
  return path;
}
