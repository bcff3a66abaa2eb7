import type { Operation } from '../../cluster/operation.ts';
import { encodeFailure } from '../../cluster/rpc/failure.ts';
import { CommandError } from '../../engine/errors.ts';
import type { pb } from '../../proto/index.ts';
import type { Collection } from '../catalog/collection.ts';
import type { ShardContext } from '../context.ts';
import type { Journal } from '../sessions/journal.ts';
import type { Draft } from '../storage/writer.ts';

/** A router's write to one collection, from taking its lock to submitting the changes. */
export class RoutedWrite {
  private held = true;

  private constructor(
    private readonly shard: ShardContext,
    private readonly route: pb.Route,
  ) {}

  static async begin(shard: ShardContext, route: pb.Route): Promise<RoutedWrite> {
    const turn = shard.writer.locks.acquire(route.namespace);
    if (turn) await turn;
    return new RoutedWrite(shard, route);
  }

  /** The collection as `draft` has it, provided that the route holds. */
  collection(draft: Draft): Collection {
    return this.shard.ownership.resolve(draft, this.route);
  }

  /** Checks the route once more, with no `await` before the changes join the next commit. */
  commit(draft: Draft, journal?: Journal): Promise<void> {
    this.collection(draft);
    journal?.save();
    const committed = this.shard.writer.submit(draft);
    this.end();
    return committed;
  }

  end(): void {
    if (this.held) this.shard.writer.locks.release(this.route.namespace);
    this.held = false;
  }
}

/** The failure of one statement. An interruption or a fault of ours ends the whole request. */
export function statementFailure(error: unknown, operation: Operation): pb.Failure {
  operation.check();
  if (error instanceof CommandError) return encodeFailure(error);
  throw error;
}
