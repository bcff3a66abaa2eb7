/** As PEM. */
export interface Certificate {
  readonly cert: string;
  readonly key: string;
}

export interface WireSettings {
  /** How long a router that stops waits for drivers to go elsewhere. Default: not at all. */
  readonly drainSeconds?: number;
  /** With one, the router speaks only TLS. */
  readonly certificate?: Certificate;
  readonly maxConnections?: number;
}
