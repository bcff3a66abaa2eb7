import { Code, CommandError } from '../../engine/errors.ts';
import { nearSearchOf } from '../../engine/geo/near-search.ts';
import type { Batches, Execution } from '../../engine/pipeline/execution.ts';
import { sourceOf } from '../../engine/pipeline/source.ts';
import type { Stage } from '../../engine/pipeline/stage.ts';
import type { MaybeValue } from '../../engine/values/value.ts';
import { vectorSearchOf } from '../../engine/vector/search-stage.ts';
import { openNearSource } from '../geo/near-source.ts';
import { planAccess } from '../planner/plan.ts';
import { openVectorSource } from '../vector/source.ts';
import { countedRows } from './counted-source.ts';
import { Scan, type ScanTarget } from './scan.ts';
import { scanBatches } from './scan-batches.ts';

export interface QuerySource {
  readonly rows: Batches;
  /** What is left of the pipeline. */
  readonly stages: Stage[];
}

/** Picks where a query's rows come from, and which of its leading stages that takes over. */
export function openSource(
  target: ScanTarget,
  stages: Stage[],
  hint: MaybeValue,
  execution: Execution,
): QuerySource {
  // A hinted index may leave rows out.
  const countField = hint === undefined ? stages[0]?.countField : undefined;
  if (countField) return { rows: countedRows(target, countField), stages: stages.slice(1) };
  const search = vectorSearchOf(stages[0]);
  const candidates = search && openVectorSource(target, search, hint, execution);
  if (candidates) return { rows: candidates, stages };
  const { filter, sort, rest } = sourceOf(stages);
  const request = { filter, sort, hint, indexes: target.collection.builtIndexes };
  const near = stages[0] && nearSearchOf(stages[0]);
  if (near && target.maxScan !== undefined)
    throw new CommandError(Code.BadValue, 'A search by distance cannot have maxScan');
  if (near) return { rows: openNearSource(target, near, request, execution), stages: rest(false) };
  const plan = planAccess(request);
  return {
    rows: scanBatches(new Scan(target, plan, filter), execution),
    stages: rest(plan.kind === 'indexScan' && plan.sorted),
  };
}
