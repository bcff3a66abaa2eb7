/** Where one router's reads and writes went since it started. */
export class Traffic {
  /** Inserts, and the queries and statements whose filter led to one shard. */
  targeted = 0;
  scattered = 0;
  /** Calls made, by shard id. */
  readonly requests = new Map<string, number>();

  countRequest(shardId: string): void {
    this.requests.set(shardId, (this.requests.get(shardId) ?? 0) + 1);
  }
}
