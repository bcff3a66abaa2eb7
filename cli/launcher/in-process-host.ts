import { createLogger } from '../../cluster/log.ts';
import type { LogSettings } from '../../cluster/log-settings.ts';
import { ignore } from '../../cluster/promises.ts';
import { LocalTransport } from '../../cluster/rpc/local-transport.ts';
import type { ShardDemand } from '../../cluster/scaling.ts';
import { startNode } from '../node-spec.ts';
import type { NodeHost } from './node-host.ts';

export function inProcessHost(
  { logLevel, logFormat }: LogSettings,
  demandShards: (demand: ShardDemand) => void,
): NodeHost {
  const log = createLogger(logLevel, logFormat);
  const environment = {
    transport: new LocalTransport(),
    log,
    demandShards,
    fail: (error: unknown) => log.error({ err: error }, 'a node failed'),
  };
  return { prepare: ignore, start: (spec) => startNode(spec, environment), close: async () => {} };
}
