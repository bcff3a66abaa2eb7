import type { Endpoint, Endpoints } from '../cluster/rpc/transport.ts';
import { Code, CommandError } from '../engine/errors.ts';
import { configService, type pb } from '../proto/index.ts';
import { restoreKey } from './keys.ts';
import { type Condition, type ConfigStore, unchanged } from './store/config-store.ts';

export function restoreUnfinished(): CommandError {
  return new CommandError(
    Code.ConflictingOperationInProgress,
    'The cluster is being restored, or its restore was cut short. If no docshard restore is running, run it again.',
  );
}

/** Throws unless this restore is the cluster's, or with no id unless there is none. */
export async function checkRestore(store: ConfigStore, restoreId?: string): Promise<Condition> {
  const mark = await store.get(restoreKey);
  if (mark?.value.toString() === restoreId) return unchanged(restoreKey, mark);
  if (restoreId === undefined) throw restoreUnfinished();
  throw new CommandError(Code.ConflictingOperationInProgress, 'Another restore has taken over');
}

/** What nodes need in order to run, and what `status` needs. */
const alwaysOpen = new Set(
  [
    configService.heartbeat,
    configService.getTopology,
    configService.listNodes,
    configService.readCollection,
  ].map(({ name }) => name),
);

/** Keeps every client from the catalog, and so from the data, until a restore is whole. */
export function closedDuringRestore(
  endpoints: Endpoints,
  store: ConfigStore,
): Map<string, Endpoint> {
  const guard = ({ method, handle }: Endpoint): Endpoint => ({
    method,
    async handle(request, context) {
      const asksProgress = method === configService.scale && !(request as pb.ScaleRequest).shards;
      if (!asksProgress) await checkRestore(store);
      return handle(request, context);
    },
  });
  return new Map(
    [...endpoints].map(([name, endpoint]) => [
      name,
      alwaysOpen.has(name) ? endpoint : guard(endpoint),
    ]),
  );
}
