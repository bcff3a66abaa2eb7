import { idIndexName } from '../../engine/indexes/spec.ts';
import type { Filter, MatchNode } from '../../engine/match/node.ts';
import type { SortPattern } from '../../engine/sort/pattern.ts';
import { textIn } from '../../engine/text/node.ts';
import { encodeKey } from '../../engine/values/ordered-key.ts';
import type { MaybeValue, Value } from '../../engine/values/value.ts';
import type { AccessPlan, PlannableIndex } from './access-plan.ts';
import { type Candidate, candidateFor } from './candidate.ts';
import { typicalShare } from './estimate.ts';
import { resolveHint } from './hint.ts';
import { exactScan, joinFields, scanOf } from './ranges.ts';
import { planText } from './text.ts';
import { cheapestUnion, unionScans } from './union.ts';

export type { AccessPlan, IndexScan, PlannableIndex } from './access-plan.ts';

export interface AccessRequest {
  readonly filter?: Filter;
  readonly sort?: SortPattern;
  readonly hint?: Value;
  readonly indexes: readonly PlannableIndex[];
}

const matchAll: MatchNode = { kind: 'and', children: [] };

/** Chooses how to find the rows of a query. A hinted sparse or partial index may miss some. */
export function planAccess({ filter, sort, hint, indexes }: AccessRequest): AccessPlan {
  const condition = filter?.root ?? matchAll;
  const text = textIn(condition);
  if (text) return planText(condition, text, hint, indexes);
  const hinted = hint === undefined ? undefined : resolveHint(hint, indexes);
  if (hinted?.kind === 'natural') return { kind: 'collectionScan', reverse: hinted.reverse };
  if (hinted) return planOf(candidateFor(hinted.index, condition, sort));
  return pointRead(condition, sort, indexes) ?? cheapestPlan(condition, sort, indexes);
}

/** Nothing beats an equality on `_id`, so no other index is looked at. */
function pointRead(
  condition: MatchNode,
  sort: SortPattern | undefined,
  indexes: readonly PlannableIndex[],
): AccessPlan | undefined {
  const id = requiredId(condition);
  if (id === undefined || sort) return undefined;
  const index = indexes.find(({ spec }) => spec.name === idIndexName);
  if (!index) return undefined;
  return { kind: 'indexScan', scans: [exactScan(index, [encodeKey(id)], false)], sorted: false };
}

function requiredId(node: MatchNode): MaybeValue {
  if (node.kind === 'compare') {
    return node.path === '_id' && node.operator === '$eq' ? node.value : undefined;
  }
  if (node.kind !== 'and') return undefined;
  for (const child of node.children) {
    const id = requiredId(child);
    if (id !== undefined) return id;
  }
  return undefined;
}

function cheapestPlan(
  condition: MatchNode,
  sort: SortPattern | undefined,
  indexes: readonly PlannableIndex[],
): AccessPlan {
  let best: Candidate | undefined;
  let bestCost = Infinity;
  for (const index of indexes) {
    const candidate = candidateFor(index, condition, sort);
    const { complete, bounds, order, share } = candidate;
    if (!complete || (bounds.length === 0 && !order)) continue;
    const cost = order ? share * typicalShare.sortedFactor : share;
    if (cost < bestCost) [best, bestCost] = [candidate, cost];
  }
  const branches = cheapestUnion(condition, indexes);
  if (branches && branches.share < bestCost) {
    return { kind: 'indexScan', scans: unionScans(branches), sorted: false };
  }
  return best ? planOf(best) : { kind: 'collectionScan', reverse: false };
}

function planOf({ index, bounds, order }: Candidate): AccessPlan {
  const scan = scanOf(index, joinFields(index.spec.fields, bounds), order === 'reverse');
  return { kind: 'indexScan', scans: [scan], sorted: order !== undefined };
}
