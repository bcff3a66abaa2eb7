import { shardService } from '../proto/index.ts';
import { type Client, clientOf } from './rpc/service.ts';
import type { Channel, Transport } from './rpc/transport.ts';
import type { ShardInfo } from './topology.ts';

export type ShardClient = Client<typeof shardService>;

interface Connection {
  readonly address: string;
  readonly channel: Channel;
  readonly client: ShardClient;
}

/** One link to each shard, replaced when the shard's address changes. */
export class ShardClients {
  private readonly connections = new Map<string, Connection>();

  constructor(private readonly transport: Transport) {}

  of({ id, address }: ShardInfo): ShardClient {
    const known = this.connections.get(id);
    if (known?.address === address) return known.client;
    known?.channel.close();
    const channel = this.transport.connect(address, `Shard ${id}`);
    const client = clientOf(shardService, channel);
    this.connections.set(id, { address, channel, client });
    return client;
  }

  close(): void {
    for (const { channel } of this.connections.values()) channel.close();
  }
}
