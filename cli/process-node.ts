import { createLogger, type LogLevel } from '../cluster/log.ts';
import type { NodeEnvironment, RunningNode } from '../cluster/node.ts';
import { createGrpcTransport } from '../cluster/rpc/grpc-transport.ts';
import { type NodeSpec, startNode } from './node-spec.ts';

/** Starts the one node of this process. */
export function startProcessNode(
  spec: NodeSpec,
  logLevel: LogLevel,
  fail: (error: unknown) => void,
  demandShards?: NodeEnvironment['demandShards'],
): Promise<RunningNode> {
  const log = createLogger(logLevel);
  return startNode(spec, { transport: createGrpcTransport(log), log, fail, demandShards });
}
