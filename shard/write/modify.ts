import { decodeEnvironment } from '../../cluster/environment.ts';
import type { Operation } from '../../cluster/operation.ts';
import { compileStatement, decodeStatement } from '../../cluster/statement.ts';
import type { pb } from '../../proto/index.ts';
import type { ShardContext } from '../context.ts';
import { WriteSet } from '../storage/write-set.ts';
import { CollectionWriter } from './collection-writer.ts';
import { RoutedWrite, statementFailure } from './routed-write.ts';
import { nothingDone, StatementRun } from './statement-run.ts';

/** Runs updates and deletes. Each is all or nothing, and together they are one commit. */
export async function modify(
  shard: ShardContext,
  request: pb.ModifyRequest,
  operation: Operation,
): Promise<pb.ModifyReply> {
  const context = decodeEnvironment(request.environment);
  const settings = { bypassValidation: request.bypassValidation, log: shard.log };
  const write = await RoutedWrite.begin(shard, request.route);
  try {
    operation.check();
    const draft = shard.writer.draft();
    const results: pb.StatementResult[] = [];
    for (const { body, partitions } of request.statements) {
      if (operation.shouldYield()) await operation.yield();
      const collection = write.collection(draft);
      // The statement reads the draft and writes above it, so it never meets its own changes.
      const changes = new WriteSet(draft);
      try {
        const run = new StatementRun(
          compileStatement(decodeStatement(body), context),
          { view: draft, collection, partitions },
          new CollectionWriter(changes, collection, settings),
        );
        results.push(await run.execute(operation));
        draft.absorb(changes);
      } catch (error) {
        results.push({ ...nothingDone, failure: statementFailure(error, operation) });
        if (request.ordered) break;
      }
    }
    await write.commit(draft);
    return { results };
  } finally {
    write.end();
  }
}
