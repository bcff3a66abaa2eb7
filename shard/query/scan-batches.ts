import type { Batches, Execution } from '../../engine/pipeline/execution.ts';
import type { Scan } from './scan.ts';

const batchRowsMax = 1024;

/** Batches start small and grow, so that a query that wants one row reads one row. */
export async function* scanBatches(scan: Scan, execution: Execution): Batches {
  let rowsMax = 1;
  while (!scan.done) {
    const rows = scan.next(rowsMax, execution);
    if (rows.length > 0) {
      yield rows.map((row) => row.document);
      rowsMax = Math.min(rowsMax * 4, batchRowsMax);
    }
    if (!scan.done && execution.shouldYield()) await execution.yield();
  }
}
