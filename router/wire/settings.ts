/** As PEM. */
export interface Certificate {
  readonly cert: string;
  readonly key: string;
}

export interface WireSettings {
  /** With one, the router speaks only TLS. */
  readonly certificate?: Certificate;
  readonly maxConnections?: number;
}
