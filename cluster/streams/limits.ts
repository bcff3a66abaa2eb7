export const streamLimits = {
  retentionSecondsDefault: 3 * 3600,
  retentionSecondsMax: 7 * 24 * 3600,
  /** Of history on each shard. */
  mebibytesDefault: 256,
  mebibytesMax: 1024 * 1024,
  trimIntervalMs: 5000,
  /** How far the stored bound runs ahead of a shard's clock, in microseconds. */
  clockLead: 1_000_000,
  /** Keys that one read or one trim looks at in each partition. */
  keysPerPartition: 256,
  /** How long a shard can tell that a catalog change is a repeated one. */
  catalogChangeMemorySeconds: 24 * 3600,
  awaitMsDefault: 1000,
  /** A waiting router looks up this often, to notice a failover or a move. */
  waitMsMax: 1000,
} as const;

/** How much change history a shard keeps. */
export interface RetentionSettings {
  readonly changeStreamSeconds?: number;
  readonly changeStreamMb?: number;
}
