/** Past these a plan reads wider ranges, and leaves more to the filter. */
export const plannerLimits = {
  rangesMax: 100_000,
  /** Ranges made by multiplying one list of values with another. */
  combinationsMax: 4096,
  /** The bytes of leading fields that are repeated in each range. */
  prefixBytesMax: 16 * 1024 * 1024,
  /** How many `$or` clauses of one conjunction are tried as a union. */
  unionsTriedMax: 4,
  /** Up to this many branches, each is planned together with the conditions around its `$or`. */
  branchesWithContextMax: 32,
} as const;
