import type { Operation } from '../../cluster/operation.ts';
import { allPartitions } from '../../cluster/partitions.ts';
import { sharesOf } from '../../cluster/topology.ts';
import type { pb } from '../../proto/index.ts';
import type { RouterContext } from '../context.ts';

/** One row for each shard that has part of a collection whose name starts with `prefix`. */
export async function collectionSizes(
  router: RouterContext,
  prefix: string,
  operation: Operation,
): Promise<pb.CollectionSize[]> {
  await router.routing.refreshTopology();
  const replies = await Promise.all(
    sharesOf(router.routing.topology, allPartitions).map(({ shard }) =>
      router.shards.of(shard).sizes({ storeId: shard.storeId, prefix }, operation),
    ),
  );
  return replies.flatMap((reply) => reply.collections);
}

export function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
