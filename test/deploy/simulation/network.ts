import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readlinkSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { run } from './programs.ts';

const ip = (commands, prefix = []) => {
  const [program, ...args] = [...prefix, 'ip', '-batch', '-'];
  return run(program, args, { input: `${commands.join('\n')}\n` });
};

/** Bridges in the suite's own namespace, hosts on them, and a name server. No address is used twice. */
export class Network {
  hosts = new Set();
  private readonly bridges = new Map();
  private readonly closers = [];
  private lastNumber = 1;

  /** `resolve(name, askerAddress)` gives the addresses of a name. */
  static async create(bridgeNames, resolve) {
    const outer = process.env.DEPLOY_OUTER_NETWORK;
    if (!outer || outer === readlinkSync('/proc/self/ns/net'))
      throw new Error('The simulation needs a network namespace of its own, which run.sh makes.');
    const network = new Network();
    await ip(['link set lo up']);
    for (const [index, name] of bridgeNames.entries()) await network.addBridge(name, index);
    await network.serveNames(resolve);
    return network;
  }

  /** A namespace, held by a sleeping process, with an address on each of the bridges. */
  async addHost(name, bridgeNames) {
    const script = 'hostname "$0" && echo && exec sleep infinity';
    const holder = spawn('unshare', ['--net', '--uts', 'sh', '-c', script, name]);
    await once(holder.stdout, 'data');
    const number = this.nextNumber();
    const links = bridgeNames.map((bridgeName, i) => {
      const { device, subnet } = this.bridges.get(bridgeName);
      return { device, subnet, outer: `v${number}x${i}`, inner: `eth${i}` };
    });
    const host = {
      name,
      pid: holder.pid,
      addresses: Object.fromEntries(links.map((l, i) => [bridgeNames[i], `${l.subnet}.${number}`])),
      nameServer: links[0] ? `${links[0].subnet}.1` : '127.0.0.1',
      enter: ['nsenter', `--target=${holder.pid}`, '--net', '--uts'],
      /** Packets to the host get no answer from now on, not even a reset. */
      remove: async () => {
        if (!this.hosts.delete(host)) return;
        await ip(links.map(({ outer }) => `link delete ${outer}`));
        holder.kill('SIGKILL');
      },
    };
    await ip(
      links.flatMap(({ device, outer, inner }) => [
        `link add ${outer} type veth peer name ${inner} netns ${holder.pid}`,
        `link set ${outer} master ${device} up`,
      ]),
    );
    const inside = links.flatMap(({ subnet, inner }) => [
      `address add ${subnet}.${number}/24 dev ${inner}`,
      `link set ${inner} up`,
    ]);
    await ip(['link set lo up', ...inside], host.enter);
    this.hosts.add(host);
    return host;
  }

  /** An address of the suite's own namespace, as for a Service. */
  async addAddress(bridgeName) {
    const { device, subnet } = this.bridges.get(bridgeName);
    const address = `${subnet}.${this.nextNumber()}`;
    await ip([`address add ${address}/24 dev ${device}`]);
    return address;
  }

  /** Passes each connection on to `choose(clientAddress)`, and gives what stops that. */
  async forward(address, port, choose) {
    const server = createServer({ noDelay: true }, (client) => {
      const target = choose(client.remoteAddress);
      if (!target) return void client.resetAndDestroy();
      const upstream = connect({ ...target, noDelay: true });
      client.on('error', () => upstream.destroy()).pipe(upstream);
      upstream.on('error', () => client.destroy()).pipe(client);
    });
    await once(server.listen(port, address), 'listening');
    const close = () => void server.close();
    this.closers.push(close);
    return close;
  }

  async close() {
    for (const close of this.closers) close();
    await Promise.all([...this.hosts].map((host) => host.remove()));
    await ip([...this.bridges.values()].map(({ device }) => `link delete ${device}`));
  }

  private nextNumber() {
    if (this.lastNumber === 254) throw new Error('The simulated network is out of addresses.');
    return ++this.lastNumber;
  }

  private async addBridge(name, index) {
    const [device, subnet] = [`bridge${index}`, `10.213.${index}`];
    // A bridge would otherwise change its hardware address as hosts come and go.
    await ip([
      `link add ${device} address 02:00:00:00:00:0${index + 1} type bridge`,
      `address add ${subnet}.1/24 dev ${device}`,
      `link set ${device} up`,
    ]);
    this.bridges.set(name, { device, subnet });
  }

  private async serveNames(resolve) {
    const socket = createSocket('udp4', (query, asker) => {
      const answer = answerTo(query, (name) => resolve(name, asker.address));
      socket.send(answer, asker.port, asker.address, () => {});
    });
    await once(socket.bind(53), 'listening');
    this.closers.push(() => socket.close());
  }
}

/** A DNS reply that knows only IPv4 addresses. */
function answerTo(query, resolve) {
  const labels = [];
  let at = 12;
  for (; query[at] > 0; at += query[at] + 1)
    labels.push(query.toString('latin1', at + 1, at + 1 + query[at]));
  const addresses = resolve(labels.join('.').toLowerCase());
  const given = query.readUInt16BE(at + 1) === 1 ? addresses : [];
  const noSuchName = addresses.length === 0 ? 3 : 0;
  const header = [query[0], query[1], 0x85, 0x80 | noSuchName, 0, 1, 0, given.length, 0, 0, 0, 0];
  const records = given.map((address) =>
    Buffer.from([0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 1, 0, 4, ...address.split('.').map(Number)]),
  );
  return Buffer.concat([Buffer.from(header), query.subarray(12, at + 5), ...records]);
}
