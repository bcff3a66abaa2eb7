import { setLogger } from '@grpc/grpc-js';
import type { Logger } from '../log.ts';
import { GrpcChannel } from './grpc-channel.ts';
import { listenOnGrpc } from './grpc-server.ts';
import type { Transport } from './transport.ts';

export function createGrpcTransport(log: Logger): Transport {
  // The library prints the faults that it also returns, and we report those ourselves.
  setLogger({ error: (...parts: unknown[]) => log.debug({ grpc: parts.join(' ') }, 'grpc') });
  return { listen: listenOnGrpc, connect: (address, name) => new GrpcChannel(address, name) };
}
