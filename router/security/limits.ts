export const securityLimits = {
  /** How often a router asks whether users or roles have changed. */
  pollIntervalMs: 250,
  pollTimeoutMs: 2000,
  /** How long a login waits for the newest users before it goes by those that the router has. */
  catchUpMs: 250,
  /** All users and roles together. They are one value, and etcd takes 1.5 MiB. */
  stateBytesMax: 1024 * 1024,
  nameBytesMax: 256,
  passwordBytesMax: 1024,
  rolesPerHolderMax: 1000,
  scramMessageBytesMax: 2048,
  /** Of one value in an audit or profiler line. */
  loggedValueLengthMax: 1024,
  loggedFieldsMax: 32,
  /** Kept for an audit or profiler file that cannot be written. */
  unwrittenLogBytesMax: 16 * 1024 * 1024,
  profiledDatabasesMax: 10_000,
} as const;
