import { partitionOfDocument } from '../../cluster/catalog/entry.ts';
import type { CompiledStatement, Statement } from '../../cluster/statement.ts';
import type { ShardShare } from '../../cluster/topology.ts';
import { findPipeline } from '../../engine/pipeline/find.ts';
import { documentOf } from '../../engine/values/document.ts';
import { readFirstRow } from '../query/cluster-query.ts';
import type { Routing } from '../routing/routing.ts';
import { allAnswered, orFailure, type WriteBatch } from './batch.ts';
import { nothingMatched, type StatementOutcome, sendStatements } from './statement-sender.ts';

/**
 * A statement whose filter reaches several shards. It remembers which partitions are done, so an
 * attempt after a stale reply goes only to the rest.
 */
export class ScatteredStatement {
  private outcome = nothingMatched;
  private readonly done = new Set<number>();

  constructor(
    private readonly batch: WriteBatch,
    private readonly compiled: CompiledStatement,
    /** What is remembered holds for this generation of the collection only. */
    readonly generation: number,
  ) {}

  async attempt(routing: Routing): Promise<StatementOutcome> {
    const { statement, filter, sort } = this.compiled;
    const shares = routing.shares(
      routing.partitionsFor(filter).filter((left) => !this.done.has(left)),
    );
    if (statement.multi)
      await allAnswered(shares.map((share) => this.send(routing, share, statement)));
    else if (sort) await this.changeFirstInOrder(routing);
    else {
      // One shard at a time, so that no more than one document changes.
      for (const share of shares) if (!this.isOver) await this.send(routing, share, statement);
    }
    return this.outcome;
  }

  private get isOver(): boolean {
    return this.outcome.matched > 0 || this.outcome.failure !== undefined;
  }

  /** Finds the first match in the cluster, then changes it if it still matches. */
  private async changeFirstInOrder(routing: Routing): Promise<void> {
    const { router, operation, namespace, context } = this.batch;
    const { statement } = this.compiled;
    const { filter, sort, hint } = statement;
    const stages = findPipeline(
      { filter, sort, projection: undefined, skip: 0, limit: 1 },
      context,
    );
    while (!this.isOver) {
      const first = await readFirstRow(router, operation, { namespace, stages, context, hint });
      if (!first) return;
      // A row with no key comes from a recreated collection, which any shard reports as stale.
      const partition = orFailure(() => partitionOfDocument(routing.entry, first));
      const [share] = routing.shares([typeof partition === 'number' ? partition : 0]);
      const pinned = documentOf({
        $and: [filter, documentOf({ _id: documentOf({ $eq: first.get('_id') }) })],
      });
      await this.send(routing, share as ShardShare, { ...statement, filter: pinned });
    }
  }

  private async send(
    routing: Routing,
    { shard, partitions }: ShardShare,
    statement: Statement,
  ): Promise<void> {
    const [result = nothingMatched] = await sendStatements(this.batch, routing, shard, [
      { statement, partitions },
    ]);
    for (const partition of partitions) this.done.add(partition);
    this.outcome = {
      matched: this.outcome.matched + result.matched,
      modified: this.outcome.modified + result.modified,
      document: result.document,
      failure: this.outcome.failure ?? result.failure,
    };
  }
}
