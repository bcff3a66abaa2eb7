import type { Filter } from '../match/node.ts';
import type { SortPattern } from '../sort/pattern.ts';
import type { Stage } from './stage.ts';
import { transformRows } from './stages/reshape.ts';

/** The start of a pipeline that a shard's scan takes over. */
interface PipelineSource {
  /** The scan must apply this. */
  readonly filter: Filter | undefined;
  /** The scan may deliver this order, if an index has it. */
  readonly sort: SortPattern | undefined;
  rest(sortedBySource: boolean): Stage[];
}

export function sourceOf(stages: readonly Stage[]): PipelineSource {
  const rest = stages.slice(stages[0]?.filter ? 1 : 0);
  const [next] = rest;
  return {
    filter: leadingFilter(stages),
    sort: next?.sort?.pattern,
    rest(sortedBySource) {
      if (!sortedBySource || !next?.sort) return rest;
      const { pattern, keepsKeys } = next.sort;
      if (!keepsKeys) return rest.slice(1);
      const attachKeys = transformRows((row) =>
        row.withMetadata({ ...row.metadata, sortKey: pattern.keyOf(row) }),
      );
      return [{ ...attachKeys, spec: next.spec }, ...rest.slice(1)];
    },
  };
}

/** What every row that the pipeline uses must match. */
export function leadingFilter(stages: readonly Stage[]): Filter | undefined {
  return stages[0]?.filter ?? stages[0]?.scanFilter;
}
