import { Code, CommandError } from '../errors.ts';
import { Document, documentOf } from '../values/document.ts';
import { Binary } from '../values/scalars.ts';
import type { MaybeValue } from '../values/value.ts';
import type { Execution, SpillRun } from './execution.ts';

/** About what the objects around a retained row, key or group take on the heap. */
export const overheadBytes = 128;

/** A row in bytes of its own. As a view it would keep its whole batch or message alive. */
export function detachRow(row: Document): Document {
  const bytes = row.toBytes();
  const shared = row.storedLength !== undefined && bytes.buffer.byteLength > 2 * bytes.length;
  return Document.fromBytes(shared ? Buffer.from(bytes) : bytes).withMetadata(row.metadata);
}

export function detachValue<T extends MaybeValue>(value: T): T {
  if (typeof value !== 'object' || !mayBeView(value)) return value;
  if (value instanceof Document) return detachRow(value) as T;
  return Document.fromBytes(documentOf({ value }).toBytes()).get('value') as T;
}

function mayBeView(value: MaybeValue): boolean {
  if (!Array.isArray(value)) return value instanceof Document || value instanceof Binary;
  return value.some((element) => Array.isArray(element) || mayBeView(element));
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
