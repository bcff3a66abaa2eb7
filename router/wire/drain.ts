import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from '../../cluster/sum.ts';
import type { Connection } from './connection.ts';

/** Once its monitor has been told, a driver may still have commands on their way. */
const quietMs = 500;
/** What the commands that run at the end get: in a drain, and when a whole cluster stops. */
const finishMs = { drain: 5000, stop: 1000 };
const lookIntervalMs = 20;

/**
 * Sees a router's clients off. A closed socket fails the write that was just sent on it, and most
 * profiles allow no retry. So commands are served until each driver has asked `hello`, heard that
 * the router is leaving, and gone elsewhere.
 */
export class Drain {
  /** Hosts whose drivers have not heard yet, and may still need to add to their pools. */
  private readonly unaware: Set<string>;

  constructor(private readonly open: ReadonlySet<Connection>) {
    this.unaware = new Set([...open].map(({ host }) => host));
    for (const connection of open) this.include(connection);
  }

  admits(host: string): boolean {
    return this.unaware.has(host);
  }

  include(connection: Connection): void {
    connection.session.onFarewell = () => this.unaware.delete(connection.host);
  }

  async run(patienceMs: number): Promise<void> {
    let served = -1;
    let activeAt = 0;
    await this.until(patienceMs, (connections) => {
      const total = sum(connections.map((connection) => connection.served));
      if (total !== served || connections.some(({ isIdle, isMonitor }) => !isIdle || isMonitor))
        activeAt = performance.now();
      served = total;
      return connections.length === 0 || performance.now() - activeAt > quietMs;
    });
    this.unaware.clear();
    for (const connection of this.open) connection.closeWhenIdle();
    await this.until(patienceMs > 0 ? finishMs.drain : finishMs.stop, (connections) =>
      connections.every(({ isIdle }) => isIdle),
    );
  }

  private async until(ms: number, holds: (connections: Connection[]) => boolean): Promise<void> {
    const deadline = performance.now() + ms;
    while (performance.now() < deadline && !holds([...this.open])) await sleep(lookIntervalMs);
  }
}
