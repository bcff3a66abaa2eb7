import type { CompileContext } from '../context.ts';
import { parseFilter } from '../match/filter.ts';
import { documentOf } from '../values/document.ts';
import type { Stage } from './stage.ts';
import { matchFeatures, matchStage } from './stages/match.ts';

/** Reorders and joins stages where that leaves the result as it was. */
export function optimize(stages: readonly Stage[], context: CompileContext): Stage[] {
  const result: Stage[] = [];
  for (const stage of stages) {
    if (stage.filter?.source.isEmpty) continue;
    const at = result.findLastIndex((earlier) => !goesBefore(stage, earlier)) + 1;
    const previous = result[at - 1];
    const joined = previous && join(previous, stage, context);
    if (joined) result[at - 1] = joined;
    else result.splice(at, 0, stage);
  }
  return result;
}

/** Rows are best dropped before any work is spent on them. */
function goesBefore(stage: Stage, earlier: Stage): boolean {
  if (stage.filter) return earlier.sort !== undefined;
  return (stage.skip ?? stage.limit) !== undefined && earlier.transform !== undefined;
}

function join(first: Stage, second: Stage, context: CompileContext): Stage | undefined {
  if (first.filter && second.filter) {
    // One filter lets the planner and shard targeting see both.
    const sources = [first.filter.source, second.filter.source];
    const $and = sources.flatMap((source) => {
      const [only, ...others] = source.entries();
      return only?.[0] === '$and' && others.length === 0 ? only[1] : source;
    });
    const reported = { ...context, use: () => {} };
    return matchStage(parseFilter(documentOf({ $and }), reported, { allows: matchFeatures }));
  }
  const absorbed = first.absorb?.(second);
  return absorbed && { ...absorbed, spec: first.spec, routerOnly: true };
}
