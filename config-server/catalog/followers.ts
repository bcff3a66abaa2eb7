import { Backoff } from '../../cluster/backoff.ts';
import { isStoreUnavailable } from '../../cluster/config-client.ts';
import { Operation } from '../../cluster/operation.ts';
import { allFinished } from '../../cluster/promises.ts';
import type { Transport } from '../../cluster/rpc/transport.ts';
import { type ShardClient, ShardClients } from '../../cluster/shard-clients.ts';
import { patienceFor, type ShardInfo, sharesOf, type Topology } from '../../cluster/topology.ts';
import { Code, hasCode } from '../../engine/errors.ts';
import type { Membership } from '../membership.ts';

type ShardCall = (client: ShardClient, shard: ShardInfo, operation: Operation) => Promise<unknown>;

export function isTransient(error: unknown): boolean {
  const codes = [
    Code.HostUnreachable,
    Code.StaleConfig,
    Code.ShutdownInProgress,
    Code.Interrupted,
    Code.NotWritablePrimary,
    Code.InterruptedDueToReplStateChange,
  ];
  return isStoreUnavailable(error) || codes.some((code) => hasCode(error, code));
}

/** Repeatable calls from a config server to the shards that follow its catalog. */
export class ShardFollowers {
  private readonly clients: ShardClients;
  private readonly lifetime = new Operation();

  constructor(
    transport: Transport,
    private readonly membership: Membership,
  ) {
    this.clients = new ShardClients(transport);
  }

  /** Calls the owners of the partitions, and waits a little for any that is restarting. */
  async call(partitions: readonly number[], call: ShardCall): Promise<void> {
    let backoff: Backoff | undefined;
    for (;;) {
      this.lifetime.check();
      const topology = await this.membership.topology();
      const shares = sharesOf(topology, partitions);
      try {
        await allFinished(
          shares.map(({ shard }) => call(this.clients.of(shard), shard, this.lifetime)),
        );
        return;
      } catch (error) {
        backoff ??= new Backoff();
        if (!isTransient(error) || !(await backoff.pause(patienceFor(topology)))) throw error;
      }
    }
  }

  /** Throws while the cluster has no routing table. */
  async checkFormed(): Promise<void> {
    sharesOf(await this.membership.topology(), [0]);
  }

  learn(topology: Topology): void {
    this.clients.learn(topology);
  }

  close(): void {
    this.lifetime.kill();
    this.clients.close();
  }
}
