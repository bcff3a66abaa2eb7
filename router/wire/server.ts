import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { listenFailure } from '../../cluster/address.ts';
import type { Listener } from '../../cluster/rpc/transport.ts';
import type { RouterContext } from '../context.ts';
import { Connection } from './connection.ts';

export async function listenForClients(
  host: string,
  port: number,
  router: RouterContext,
): Promise<Listener> {
  const sockets = new Set<Socket>();
  let lastId = 0;
  const server = createServer({ noDelay: true, keepAlive: true }, (socket) => {
    sockets.add(socket);
    router.counters.watch(socket);
    socket.on('close', () => sockets.delete(socket));
    new Connection(socket, ++lastId, router);
  });
  try {
    await once(server.listen({ host, port, backlog: 4096 }), 'listening');
  } catch (error) {
    throw listenFailure(host, port, error);
  }
  server.on('error', (error) => router.log.warn({ err: error }, 'could not accept a connection'));
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      const closed = once(server.close(), 'close');
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}
