import { configService } from '../proto/index.ts';
import type { Method } from '../proto/method.ts';
import { Backoff } from './backoff.ts';
import { limits } from './limits.ts';
import type { Operation } from './operation.ts';
import { UnreachableError } from './rpc/failure.ts';
import { type Client, clientOf } from './rpc/service.ts';
import type { Channel, Transport } from './rpc/transport.ts';

export type ConfigClient = Client<typeof configService>;

/** Calls whichever config server answers, and waits a little for one that is restarting. */
export class ConfigChannel implements Channel {
  readonly client: ConfigClient = clientOf(configService, this);
  private readonly channels: Channel[];
  private preferred = 0;
  private closed = false;

  constructor(transport: Transport, addresses: readonly string[]) {
    this.channels = addresses.map((address) => transport.connect(address, 'The config server'));
  }

  async call<Request, Reply>(
    method: Method<Request, Reply>,
    request: Request,
    operation: Operation | undefined,
  ): Promise<Reply> {
    const backoff = new Backoff();
    for (;;) {
      const tried = this.preferred;
      try {
        return await (this.channels[tried] as Channel).call(method, request, operation);
      } catch (error) {
        if (!(error instanceof UnreachableError) || this.closed) throw error;
        this.preferred = (tried + 1) % this.channels.length;
        if (error.sent || !(await backoff.pause(limits.unreachablePatienceMs))) throw error;
        operation?.check();
      }
    }
  }

  close(): void {
    this.closed = true;
    for (const channel of this.channels) channel.close();
  }
}
