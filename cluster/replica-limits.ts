/** The bounds and timing of replication; docs/replication.md says how they work together. */
export const replicaLimits = {
  replicasMax: 15,

  /** A replica that hears from its writer promises not to take its place for this long. */
  promiseMs: 2000,
  /** The share of a promise that the writer relies on, since two clocks may run at other rates. */
  promiseTrustedShare: 0.9,
  pingIntervalMs: 250,
  /** A replica that leaves a ping unanswered for this long leaves the in-sync set. */
  pingTimeoutMs: 1500,
  /** For a replica that answers pings while its disk hangs. */
  shipTimeoutMs: 30_000,
  retryPauseMsMax: 1000,
  /** After this, writes fail rather than wait for a batch that can neither finish nor be undone. */
  stallMs: 10_000,
  handOverMs: 4000,

  probeIntervalMs: 250,
  probeTimeoutMs: 1000,
  /** A writer that only its replicas can reach is replaced after this. */
  isolatedWriterMs: 8000,
  /** A silent member outside the in-sync set is struck off after this. It may register again. */
  memberForgottenMs: 10 * 60_000,
  /** How long a request waits for a shard with replicas to have a writer. */
  failoverPatienceMs: 15_000,

  /** Of changed keys. A replica that has missed more gets a whole copy. */
  logBytesMax: 32 * 1024 * 1024,
  /** What one message to a replica carries. */
  messageBytes: 1024 * 1024,
} as const;
