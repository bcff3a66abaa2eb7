import { createLogger } from '../cluster/log.ts';
import type { LogSettings } from '../cluster/log-settings.ts';
import type { NodeEnvironment, RunningNode } from '../cluster/node.ts';
import { createGrpcTransport } from '../cluster/rpc/grpc-transport.ts';
import type { LinkSecret } from '../cluster/rpc/link-security.ts';
import { type NodeSpec, startNode } from './node-spec.ts';

interface ProcessSettings extends LogSettings {
  readonly linkSecret: LinkSecret | undefined;
}

/** Starts the one node of this process. */
export function startProcessNode(
  spec: NodeSpec,
  { logLevel, logFormat, linkSecret }: ProcessSettings,
  fail: (error: unknown) => void,
  demandShards?: NodeEnvironment['demandShards'],
): Promise<RunningNode> {
  const log = createLogger(logLevel, logFormat);
  return startNode(spec, {
    transport: createGrpcTransport(log, linkSecret),
    log,
    fail,
    demandShards,
  });
}
