import type { Logger } from './log.ts';
import { Operation } from './operation.ts';

/** Work that runs on a timer and when woken, never twice at once, and is retried if it fails. */
export class BackgroundTask {
  private readonly operation = new Operation();
  private timer: NodeJS.Timeout | undefined;
  private running: Promise<void> | undefined;
  private woken = false;
  private lastFailure = '';

  constructor(
    private readonly name: string,
    private readonly intervalMs: number,
    private readonly log: Logger,
    private readonly work: (operation: Operation) => Promise<void>,
  ) {}

  /** Runs the work now, or again straight after the run in progress. */
  wake(): void {
    if (this.operation.isKilled) return;
    this.woken = true;
    this.running ??= this.run();
  }

  async stop(): Promise<void> {
    this.operation.kill();
    await this.running;
    clearTimeout(this.timer);
  }

  private async run(): Promise<void> {
    clearTimeout(this.timer);
    while (this.woken && !this.operation.isKilled) {
      this.woken = false;
      await this.attempt();
    }
    this.running = undefined;
    this.timer = setTimeout(() => this.wake(), this.intervalMs).unref();
  }

  private async attempt(): Promise<void> {
    try {
      await this.work(this.operation);
      this.lastFailure = '';
    } catch (error) {
      if (this.operation.isKilled || String(error) === this.lastFailure) return;
      this.lastFailure = String(error);
      this.log.warn({ reason: this.lastFailure }, `${this.name} failed and will be retried`);
    }
  }
}
