import { Operation } from '../../../cluster/operation.ts';
import type { ScalingReport } from '../../../cluster/scaling.ts';
import { partitionsOwnedBy, type ShardInfo } from '../../../cluster/topology.ts';
import { type Document, documentOf } from '../../../engine/values/document.ts';
import { int32 } from '../../../engine/values/scalars.ts';
import type { pb } from '../../../proto/index.ts';
import { defineCommand } from '../../command/definition.ts';
import type { RouterContext } from '../../context.ts';
import { sum } from '../../routing/sizes.ts';
import { scalingFields, scalingReport } from './scale.ts';

const probeTimeoutMs = 1500;

/** A shard is healthy if it answers now; another node, if its heartbeats arrive. */
export const docshardStatus = defineCommand({
  name: 'docshardStatus',
  access: 'read',
  adminOnly: true,
  parse: () => undefined,
  async run(_none, { router, operation }) {
    const [{ nodes }, scaling] = await Promise.all([
      router.config.listNodes({}, operation),
      scalingReport(router, operation),
    ]);
    await router.routing.refreshTopology();
    const { topology } = router.routing;
    const others = nodes
      .filter(({ role }) => role !== 'shard')
      .map(({ role, id, pid, address }) =>
        documentOf({ role, id, pid: int32(pid), address, healthy: true }),
      );
    const shards = await Promise.all(
      topology.shards.map((shard) => shardRow(router, shard, nodes, scaling)),
    );
    return {
      profile: router.profile.name,
      routingVersion: int32(topology.routingVersion),
      scaling: scaling.state === 'done' ? undefined : documentOf(scalingFields(scaling)),
      nodes: [...others, ...shards],
    };
  },
});

async function shardRow(
  router: RouterContext,
  shard: ShardInfo,
  nodes: pb.NodeInfo[],
  { spares }: ScalingReport,
): Promise<Document> {
  const pid = nodes.find(({ role, id }) => role === 'shard' && id === shard.id)?.pid;
  const sizes = await router.shards
    .of(shard)
    .sizes({ storeId: shard.storeId, prefix: '' }, new Operation(probeTimeoutMs))
    .then(
      ({ collections }) => collections,
      () => undefined,
    );
  return documentOf({
    role: 'shard',
    id: shard.id,
    pid: pid === undefined ? null : int32(pid),
    address: shard.address,
    healthy: sizes !== undefined,
    partitions: int32(partitionsOwnedBy(router.routing.topology, shard.id).length),
    safeToStop: spares.some(({ id, cursors }) => id === shard.id && cursors === 0),
    documents: sizes ? sum(sizes.map(({ documents }) => documents)) : null,
    bytes: sizes ? sum(sizes.map(({ bytes }) => bytes)) : null,
  });
}
