import type { NearSearch } from '../../engine/geo/near-search.ts';
import type { Batches, Execution } from '../../engine/pipeline/execution.ts';
import type { AccessRequest } from '../planner/plan.ts';
import { Scan, type ScanTarget } from '../query/scan.ts';
import { scanBatches } from '../query/scan-batches.ts';
import { indexPrefix } from '../storage/keys.ts';
import { planNear } from './near-plan.ts';
import { type IndexReader, nearestRows } from './nearest-rows.ts';

/** A collection's matching rows, nearest first. Throws at once if no index can find them. */
export function openNearSource(
  target: ScanTarget,
  search: NearSearch,
  request: AccessRequest,
  execution: Execution,
): Batches {
  const plan = planNear(search, request);
  const prefix = indexPrefix(target.collection.entry.generation, plan.index.id);
  const reader: IndexReader = {
    countEntries({ ranges }, countMax) {
      let count = 0;
      for (const { start, end } of ranges) {
        const range = { start: prefix + start, end: prefix + end };
        if (!target.view.scan(range, false, () => ++count < countMax)) break;
      }
      return count;
    },
    rows(scan) {
      const access = { kind: 'indexScan' as const, scans: [scan], sorted: false };
      return scanBatches(new Scan(target, access, request.filter), execution);
    },
  };
  return nearestRows(plan, reader, execution);
}
