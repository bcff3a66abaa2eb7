import { createLogger, type LogLevel } from '../../cluster/log.ts';
import { ignore } from '../../cluster/promises.ts';
import { LocalTransport } from '../../cluster/rpc/local-transport.ts';
import type { ShardDemand } from '../../cluster/scaling.ts';
import { startNode } from '../node-spec.ts';
import type { NodeHost } from './node-host.ts';

export function inProcessHost(
  logLevel: LogLevel,
  demandShards: (demand: ShardDemand) => void,
): NodeHost {
  const log = createLogger(logLevel);
  const environment = {
    transport: new LocalTransport(),
    log,
    demandShards,
    fail: (error: unknown) => log.error({ err: error }, 'a node failed'),
  };
  return { prepare: ignore, start: (spec) => startNode(spec, environment), close: async () => {} };
}
