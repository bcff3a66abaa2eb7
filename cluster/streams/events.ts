import { splitName } from '../../engine/namespace.ts';
import { type Document, documentOf } from '../../engine/values/document.ts';
import type { pb } from '../../proto/index.ts';
import type { ShardShare, Topology } from '../topology.ts';

/** An event's `ns` or `to`. */
export function namespaceField(namespace: string): Document {
  const { database, collection } = splitName(namespace);
  return documentOf({ db: database, coll: collection });
}

export function partitionRoute(
  { routingVersion }: Topology,
  { shard, partitions }: ShardShare,
): pb.PartitionRoute {
  return { storeId: shard.storeId, routingVersion, partitions: Buffer.from(partitions) };
}

/** The order of a stream. Two shards may give the same time, but never to one partition. */
export function compareEvents(
  left: Pick<pb.StoredEvent, 'time' | 'partition'>,
  right: Pick<pb.StoredEvent, 'time' | 'partition'>,
): number {
  return left.time - right.time || left.partition - right.partition;
}
