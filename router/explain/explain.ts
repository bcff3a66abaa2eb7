import { portOf } from '../../cluster/address.ts';
import { stageName } from '../../cluster/diagnostics.ts';
import { sum } from '../../cluster/sum.ts';
import { Code, CommandError } from '../../engine/errors.ts';
import type { Batches } from '../../engine/pipeline/execution.ts';
import { leadingFilter } from '../../engine/pipeline/source.ts';
import { type Document, documentOf, emptyDocument } from '../../engine/values/document.ts';
import { intOrLong } from '../../engine/values/numeric-order.ts';
import type { CommandCall, Reply } from '../command/definition.ts';
import { readQuery } from '../query/cluster-query.ts';
import { commandStageIn } from '../stages/command-stage.ts';
import { PlanDrawer } from './plans.ts';
import { shapeHashes } from './shape-hashes.ts';
import type { Subject } from './subject.ts';
import { QueryTrace } from './trace.ts';

export const verbosities = ['queryPlanner', 'executionStats', 'allPlansExecution'] as const;

interface Outcome {
  readonly trace: QueryTrace;
  rows: number;
  /** The rows that the update would change. */
  changed: number;
  planningMs: number;
  totalMs: number;
}

async function run(
  { query, write }: Subject,
  executes: boolean,
  { router, operation }: CommandCall,
): Promise<Outcome> {
  const trace = new QueryTrace(executes);
  const outcome = { trace, rows: 0, changed: 0, planningMs: 0, totalMs: 0 };
  const commandStage = commandStageIn(query.stages);
  if (commandStage?.takesAnyTarget)
    throw new CommandError(
      Code.CommandNotSupported,
      `${stageName(commandStage)} cannot be explained`,
    );
  // Any other such stage writes the rows somewhere.
  const stages = query.stages.filter((stage) => stage !== commandStage);
  // Key patterns are shown from the entry, and a cached one may lack the newest indexes.
  if (!stages[0]?.makesRows) await router.routing.fetch(query.namespace, operation);
  const startedAt = performance.now();
  await readQuery(router, operation, { ...query, stages, trace }, async (rows: Batches) => {
    // The first replies also hold the first rows.
    const shardMs = Math.max(0, ...trace.shards.map(({ elapsedMs }) => elapsedMs));
    outcome.planningMs = Math.max(0, performance.now() - startedAt - shardMs);
    if (!executes) return;
    for await (const batch of rows) {
      outcome.rows += batch.length;
      const update = write?.update;
      if (update)
        outcome.changed += batch.filter(
          (row) => !update.apply(row).toBytes().equals(row.toBytes()),
        ).length;
    }
  });
  outcome.totalMs = performance.now() - startedAt;
  return outcome;
}

function writeFigures({ write }: Subject, { rows, changed }: Outcome): Reply {
  if (!write) return {};
  if (!write.update) return { nWouldDelete: intOrLong(rows) };
  const nWouldUpsert = intOrLong(rows === 0 && write.statement.upsert ? 1 : 0);
  return { nMatched: intOrLong(rows), nWouldModify: intOrLong(changed), nWouldUpsert };
}

/** Plans the query on its shards, runs it if figures are asked for, and writes nothing. */
export async function explainSubject(
  subject: Subject,
  verbosity: (typeof verbosities)[number],
  command: Document,
  call: CommandCall,
): Promise<Reply> {
  const { query, write } = subject;
  const { namespace } = query;
  const { profile } = call.router;
  const outcome = await run(subject, verbosity !== 'queryPlanner', call);
  const { trace, totalMs } = outcome;
  const documentDbStyle = profile.replicaSet ? 'instance' : 'elastic';
  const style = profile.replyStyle === 'documentdb' ? documentDbStyle : 'mongodb';
  const returned = write && !write.statement.returns ? 0 : outcome.rows;
  const tree = (withFigures: boolean): Document => {
    const drawer = new PlanDrawer(trace, style, namespace, withFigures);
    const found = drawer.draw();
    const root = write
      ? { stage: write.update ? 'UPDATE' : 'DELETE', inputStage: documentOf(found) }
      : found;
    return documentOf({
      ...root,
      ...drawer.figures(returned, totalMs),
      ...(withFigures ? writeFigures(subject, outcome) : {}),
    });
  };
  const stats = (fields: Reply): Document | undefined =>
    trace.executes
      ? documentOf({ executionSuccess: true, ...fields, executionStages: tree(true) })
      : undefined;
  const address = call.session.serverAddress;
  const host = address.slice(0, address.lastIndexOf(':'));
  const version = profile.version.join('.');
  const serverInfo = documentOf(
    style === 'elastic'
      ? { host: address, version }
      : { host, port: intOrLong(portOf(address)), version },
  );
  const winningPlan = tree(false);
  if (style !== 'mongodb') {
    const head =
      style === 'elastic'
        ? { elasticPlannerVersion: intOrLong(1) }
        : { plannerVersion: intOrLong(1), namespace };
    return {
      queryPlanner: documentOf({ ...head, winningPlan }),
      executionStats: stats({
        executionTimeMillis: totalMs.toFixed(3),
        planningTimeMillis: outcome.planningMs.toFixed(3),
      }),
      serverInfo,
    };
  }
  const { ofPlan, queryShapeHash } = shapeHashes(query);
  const parsedQuery = leadingFilter(query.stages)?.source ?? emptyDocument;
  return {
    explainVersion: '1',
    queryPlanner: documentOf({
      namespace,
      parsedQuery,
      indexFilterSet: false,
      ...ofPlan,
      winningPlan,
      rejectedPlans: [],
    }),
    executionStats: stats({
      nReturned: intOrLong(returned),
      executionTimeMillis: intOrLong(Math.round(totalMs)),
      totalKeysExamined: intOrLong(sum(trace.shards.map((shard) => shard.keysExamined))),
      totalDocsExamined: intOrLong(sum(trace.shards.map((shard) => shard.documentsExamined))),
      allPlansExecution: verbosity === 'allPlansExecution' ? [] : undefined,
    }),
    queryShapeHash,
    command,
    serverInfo,
  };
}
