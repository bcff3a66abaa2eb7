import { joinAddress } from '../cluster/address.ts';
import { ConfigChannel } from '../cluster/config-client.ts';
import { Heartbeat } from '../cluster/heartbeat.ts';
import { MemberClients } from '../cluster/member-clients.ts';
import type { NodeEnvironment, NodeSettings, RunningNode } from '../cluster/node.ts';
import { ignore } from '../cluster/promises.ts';
import { ShardClients } from '../cluster/shard-clients.ts';
import type { RouterContext } from './context.ts';
import { checkOverrides } from './profiles/overrides.ts';
import { createProfile, shardCountFor } from './profiles/profile.ts';
import { type ProfileSettings, profileSettingsOf } from './profiles/settings.ts';
import { Usage } from './profiles/usage.ts';
import { RouterCursors } from './query/cursors.ts';
import { RoutingCache } from './routing/cache.ts';
import { routerConfigClient } from './routing/config-fallback.ts';
import { Sessions } from './sessions/sessions.ts';
import { listenForClients } from './wire/server.ts';

export interface RouterSettings extends NodeSettings, ProfileSettings {
  readonly configServers: readonly string[];
}

export async function startRouter(
  settings: RouterSettings,
  environment: NodeEnvironment,
): Promise<RunningNode> {
  const { transport, log } = environment;
  checkOverrides(settings);
  const config = new ConfigChannel(transport, settings.configServers);
  const configClient = routerConfigClient(config);
  const router: RouterContext = {
    profile: createProfile(profileSettingsOf(settings)),
    usage: new Usage(),
    config: configClient,
    configCopy: config.copy,
    shards: new ShardClients(transport),
    members: new MemberClients(transport),
    routing: new RoutingCache(configClient),
    sessions: new Sessions(),
    cursors: new RouterCursors(),
    log,
  };
  router.routing.onTopology = (topology) => {
    router.shards.learn(topology);
    router.members.learn(topology);
  };
  const listener = await listenForClients(settings.host, settings.port, router);
  const address = joinAddress(settings.advertiseHost ?? settings.host, listener.port);
  router.usage.routerAddress = address;
  const heartbeat = new Heartbeat(
    configClient,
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
    router.members.close();
    config.close();
    await heartbeat.stop();
  }
  const ready = heartbeat.ready.then(() => {
    shardCountFor(settings.profile, router.routing.topology.shards.length);
  });
  ready.catch(ignore);
  return { address, ready, stop };
}
