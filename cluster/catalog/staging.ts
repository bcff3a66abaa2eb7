import { fullName, splitName } from '../../engine/namespace.ts';
import { randomId } from '../ids.ts';

/** No client can create a collection with `$` in its name. */
const marker = '$out.';

export const stagingLimits = {
  renewalIntervalMs: 2000,
  /** A staging collection is dropped once it has gone this long without renewal. */
  abandonedAfterMs: 10_000,
} as const;

export function stagingNameFor(target: string): string {
  return fullName({ database: splitName(target).database, collection: marker + randomId() });
}

export function isStaging(namespace: string): boolean {
  return namespace.startsWith(marker, namespace.indexOf('.') + 1);
}
