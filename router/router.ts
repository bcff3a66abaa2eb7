import { joinAddress } from '../cluster/address.ts';
import { ConfigChannel } from '../cluster/config-client.ts';
import { Heartbeat } from '../cluster/heartbeat.ts';
import type { NodeEnvironment, NodeSettings, RunningNode } from '../cluster/node.ts';
import { ShardClients } from '../cluster/shard-clients.ts';
import type { RouterContext } from './context.ts';
import { type ProfileName, profiles } from './profiles/profile.ts';
import { RouterCursors } from './query/cursors.ts';
import { RoutingCache } from './routing/cache.ts';
import { listenForClients } from './wire/server.ts';

export interface RouterSettings extends NodeSettings {
  readonly configServers: readonly string[];
  readonly profile: ProfileName;
}

export async function startRouter(
  settings: RouterSettings,
  environment: NodeEnvironment,
): Promise<RunningNode> {
  const { transport, log } = environment;
  const config = new ConfigChannel(transport, settings.configServers);
  const router: RouterContext = {
    profile: profiles[settings.profile],
    config: config.client,
    shards: new ShardClients(transport),
    routing: new RoutingCache(config.client),
    cursors: new RouterCursors(),
    log,
  };
  const listener = await listenForClients(settings.host, settings.port, router);
  const address = joinAddress(settings.advertiseHost ?? settings.host, listener.port);
  const heartbeat = new Heartbeat(
    config.client,
    {
      node: { role: 'router', id: settings.id || address, pid: process.pid, address },
      learn: (topology) => router.routing.learn(topology),
    },
    environment,
  );

  async function stop(): Promise<void> {
    await listener.close();
    router.cursors.killAll();
    router.shards.close();
    config.close();
    await heartbeat.stop();
  }
  return { address, ready: heartbeat.ready, stop };
}
