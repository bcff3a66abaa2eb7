const mebibyte = 1024 * 1024;

/** What the launcher runs. An even number of Raft members survives no more deaths than one fewer. */
export const configServerCounts = [1, 3, 5] as const;

/** The bounds of nodes and of the links between them. */
export const limits = {
  shardsMax: 32,

  messageBytesMax: 48_000_000,
  writeBatchStatementsMax: 100_000,
  replyBatchBytesMax: 16 * mebibyte,
  /** A batch whose size the client left open. Smaller ones keep a router's memory flat. */
  replyBatchBytesDefault: 4 * mebibyte,
  firstBatchRowsDefault: 101,
  /** Each open cursor may hold one of a shard's `snapshotsMax` snapshots. */
  cursorsMax: 4000,
  cursorIdleMs: 10 * 60_000,
  cachedCollectionsMax: 10_000,

  /** How long a request waits for a node that is restarting before it fails by name. */
  unreachablePatienceMs: 5000,
  stalePatienceMs: 30_000,
  controlCallTimeoutMs: 10_000,
  heartbeatIntervalMs: 1000,
  /** How often work that had nothing to do looks again, in case it was not roused. */
  restIntervalMs: 5000,
  nodeLeaseSeconds: 5,

  linkMessageBytesMax: 256 * mebibyte,
  linkBatchBytes: mebibyte,
  /** How long a call may wait for others to share its message, on a link that owes an answer. */
  linkLingerMs: 1,
  shardBatchBytes: mebibyte,
  /** How long one operation keeps the event loop. */
  timeSliceMs: 1,

  snapshotsMax: 16_384,
  /** What one all-or-nothing statement may change on one shard; it is held in memory. */
  statementBytesMax: 2048 * mebibyte,
  /** Documents and index entries of one request on one shard. Each costs heap, however small. */
  requestKeysMax: 8_000_000,
  /** How long a prepared insert keeps other writers out of its collection. */
  preparedInsertMs: 15_000,
  /** Keys that a background job changes in one commit. */
  backgroundKeysPerCommit: 2000,
} as const;
