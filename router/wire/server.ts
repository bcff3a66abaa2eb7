import type { Socket } from 'node:net';
import { networkLimits } from '../../cluster/network-limits.ts';
import type { NodeSettings } from '../../cluster/node.ts';
import { ignore } from '../../cluster/promises.ts';
import type { Listener } from '../../cluster/rpc/transport.ts';
import { listenForSockets, sparingWarner } from '../../cluster/socket-server.ts';
import { Code, CommandError } from '../../engine/errors.ts';
import { errorReply } from '../command/replies.ts';
import type { RouterContext } from '../context.ts';
import { Connections } from './connections.ts';
import { encodeRefusal } from './refusal.ts';
import type { WireSettings } from './settings.ts';

const turnAwayMs = 1000;
const agingIntervalMs = 1000;

export async function listenForClients(
  settings: NodeSettings & WireSettings,
  router: RouterContext,
): Promise<Listener> {
  const { host, port, certificate, maxConnections = networkLimits.connectionsDefault } = settings;
  const warn = sparingWarner(router.log);
  const full = new CommandError(
    Code.OperationFailed,
    `The router has ${maxConnections} connections, which is its limit (--max-connections)`,
  );
  const connections = new Connections(router, networkLimits);
  const listener = await listenForSockets({
    host,
    port,
    tls: certificate && { ...certificate, minVersion: 'TLSv1.2' },
    socketsMax: maxConnections + networkLimits.refusedConnectionsMax,
    log: router.log,
    accept(socket) {
      if (connections.count < maxConnections) {
        connections.add(socket);
        return;
      }
      warn(full.message, socket.remoteAddress);
      turnAway(socket, errorReply(full, router.profile).toBytes());
    },
  });
  const clock = setInterval(() => connections.age(agingIntervalMs), agingIntervalMs).unref();
  return {
    port: listener.port,
    async close() {
      await connections.drain((settings.drainSeconds ?? 0) * 1000);
      clearInterval(clock);
      return listener.close();
    },
  };
}

/** Answers the handshake, since a driver shows its user only an error that is a reply. */
function turnAway(socket: Socket, reply: Buffer): void {
  const deadline = setTimeout(() => socket.destroy(), turnAwayMs);
  socket.on('error', ignore).on('close', () => clearTimeout(deadline));
  socket.once('data', (head: Buffer) => socket.end(encodeRefusal(head, reply)));
}
