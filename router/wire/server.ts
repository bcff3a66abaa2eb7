import type { Socket } from 'node:net';
import { networkLimits } from '../../cluster/network-limits.ts';
import type { NodeSettings } from '../../cluster/node.ts';
import { ignore } from '../../cluster/promises.ts';
import type { Listener } from '../../cluster/rpc/transport.ts';
import { listenForSockets, sparingWarner } from '../../cluster/socket-server.ts';
import { Code, CommandError } from '../../engine/errors.ts';
import { errorReply } from '../command/replies.ts';
import type { RouterContext } from '../context.ts';
import { Connection } from './connection.ts';
import { encodeRefusal } from './refusal.ts';
import type { WireSettings } from './settings.ts';

const turnAwayMs = 1000;

export function listenForClients(
  settings: NodeSettings & WireSettings,
  router: RouterContext,
): Promise<Listener> {
  const { host, port, certificate, maxConnections = networkLimits.connectionsDefault } = settings;
  const warn = sparingWarner(router.log);
  const full = new CommandError(
    Code.OperationFailed,
    `The router has ${maxConnections} connections, which is its limit (--max-connections)`,
  );
  let open = 0;
  let lastId = 0;
  return listenForSockets({
    host,
    port,
    tls: certificate && { ...certificate, minVersion: 'TLSv1.2' },
    socketsMax: maxConnections + networkLimits.refusedConnectionsMax,
    log: router.log,
    accept(socket) {
      if (open >= maxConnections) {
        warn(full.message, socket.remoteAddress);
        turnAway(socket, errorReply(full, router.profile).toBytes());
        return;
      }
      open += 1;
      socket.on('close', () => {
        open -= 1;
      });
      router.counters.watch(socket);
      new Connection(socket, ++lastId, router);
    },
  });
}

/** Answers the handshake, since a driver shows its user only an error that is a reply. */
function turnAway(socket: Socket, reply: Buffer): void {
  const deadline = setTimeout(() => socket.destroy(), turnAwayMs);
  socket.on('error', ignore).on('close', () => clearTimeout(deadline));
  socket.once('data', (head: Buffer) => socket.end(encodeRefusal(head, reply)));
}
