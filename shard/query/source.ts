import type { Batches, Execution } from '../../engine/pipeline/execution.ts';
import { sourceOf } from '../../engine/pipeline/source.ts';
import type { Stage } from '../../engine/pipeline/stage.ts';
import type { MaybeValue } from '../../engine/values/value.ts';
import { planAccess } from '../planner/plan.ts';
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
  const { filter, sort, rest } = sourceOf(stages);
  const plan = planAccess({ filter, sort, hint, indexes: target.collection.builtIndexes });
  return {
    rows: scanBatches(new Scan(target, plan, filter), execution),
    stages: rest(plan.kind === 'indexScan' && plan.sorted),
  };
}
