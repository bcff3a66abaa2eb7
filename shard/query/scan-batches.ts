import type {
  Batches,
  Execution,
  Screen,
  ScreenedBatches,
} from '../../engine/pipeline/execution.ts';
import type { Scan } from './scan.ts';

const batchRowsMax = 1024;

export function scanBatches(scan: Scan, execution: Execution): ScreenedBatches {
  const screenWith = (screen: Screen): void => {
    scan.screen = screen;
  };
  return Object.assign(readBatches(scan, execution), { screenWith });
}

/** Batches start small and grow, so that a query that wants one row reads one row. */
async function* readBatches(scan: Scan, execution: Execution): Batches {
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
