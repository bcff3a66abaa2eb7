import type { Batches, Execution } from './execution.ts';
import type { StageBody } from './stage.ts';

/** Nothing is read until the result is; ending the result early ends `source`. */
export function runPipeline(
  stages: readonly StageBody[],
  source: Batches,
  execution: Execution,
): Batches {
  return stages.reduce(
    (rows, stage, index) => stage.run(rows, execution, rowsWanted(stages, index + 1)),
    source,
  );
}

/** The most rows that the stages from `start` on will read. */
export function rowsWanted(stages: readonly StageBody[], start: number): number {
  let skipped = 0;
  let wanted = Infinity;
  for (let index = start; index < stages.length; index += 1) {
    const { skip, limit, transform } = stages[index] as StageBody;
    if (skip !== undefined) skipped += skip;
    else if (limit !== undefined) wanted = Math.min(wanted, skipped + limit);
    else if (!transform) break;
  }
  return wanted;
}
