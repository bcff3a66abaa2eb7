import { statfsSync } from 'node:fs';
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Code, CommandError, messageOf } from '../../engine/errors.ts';

const { ENOSPC, EDQUOT, EFBIG, EIO } = constants.errno;
const causePatienceMs = 100;

/** The library rejects a failed commit with a stand-in, and its cause in a promise of its own. */
export async function causeOf(error: unknown): Promise<unknown> {
  const cause = (error as { commitError?: Promise<unknown> } | undefined)?.commitError;
  if (!cause) return error;
  return Promise.race([cause.catch((found: unknown) => found), sleep(causePatienceMs, error)]);
}

export function commitFailure(cause: unknown, directory: string): CommandError {
  if (cause instanceof CommandError) return cause;
  const code = (cause as { code?: unknown } | undefined)?.code;
  const reason = messageOf(cause);
  // LMDB reports a write that the system cut short as an I/O error.
  if (code === ENOSPC || code === EDQUOT || code === EFBIG || (code === EIO && isFull(directory)))
    return new CommandError(Code.OutOfDiskSpace, `The disk is full (${reason})`);
  return new CommandError(Code.OperationFailed, `The disk could not be written (${reason})`);
}

function isFull(directory: string): boolean {
  try {
    const { bavail, bsize } = statfsSync(directory);
    return bavail * bsize < 1024 * 1024;
  } catch {
    return false;
  }
}
