import { Code, CommandError } from '../errors.ts';
import { Document } from '../values/document.ts';
import type { Execution, SpillRun } from './execution.ts';

/** About what the objects around a retained row, key or group take on the heap. */
export const overheadBytes = 128;

/** A row in bytes of its own. As a view it would keep its whole batch or message alive. */
export function detachRow(row: Document): Document {
  const bytes = row.toBytes();
  const shared = bytes.buffer.byteLength > Math.max(2 * bytes.length, Buffer.poolSize);
  return Document.fromBytes(shared ? Buffer.from(bytes) : bytes).withMetadata(row.metadata);
}

/** A run on disk for a stage that has outgrown its memory, if the command allows one. */
export function openSpillRun(execution: Execution, stageName: string): SpillRun {
  if (execution.createSpillRun) return execution.createSpillRun();
  throw new CommandError(
    Code.QueryExceededMemoryLimitNoDiskUseAllowed,
    `${stageName} exceeded its memory limit of ${execution.memoryBytesMax} bytes. ` +
      'Pass allowDiskUse: true to let it use the disk.',
  );
}
