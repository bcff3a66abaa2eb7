import { loopback } from '../../cluster/address.ts';
import { createLogger, type LogLevel } from '../../cluster/log.ts';
import type { Role, RunningNode } from '../../cluster/node.ts';
import { allFinished } from '../../cluster/promises.ts';
import type { ShardDemand } from '../../cluster/scaling.ts';
import { connectionString, shardCountFor } from '../../router/profiles/profile.ts';
import { type ProfileSettings, profileSettingsOf } from '../../router/profiles/settings.ts';
import type { NodeSpec } from '../node-spec.ts';
import { childProcessHost } from './child-host.ts';
import { ClusterDirectory } from './cluster-directory.ts';
import { inProcessHost } from './in-process-host.ts';
import type { NodeHost } from './node-host.ts';
import { nodesOfShard } from './shard-nodes.ts';
import { ShardPool, shardIdsUpTo } from './shard-pool.ts';

export interface LocalClusterSettings extends ProfileSettings {
  readonly port: number;
  /** If absent, as many as the data directory has, or else three. */
  readonly shards: number | undefined;
  /** Of each shard. If absent, as many as the data directory has, or else none. */
  readonly replicas?: number;
  /** If absent, the cluster is ephemeral. */
  readonly dataDir: string | undefined;
  readonly singleProcess: boolean;
  readonly logLevel: LogLevel;
}

const configServerId = 'config-0';
const routerId = 'router-0';

/** A whole cluster on this machine's loopback. */
export class LocalCluster {
  private readonly host: NodeHost;
  private readonly shards: ShardPool;
  private readonly nodes: { readonly spec: NodeSpec; readonly node: RunningNode }[] = [];
  private stopped: Promise<void> | undefined;
  uri = '';

  private constructor(
    private readonly settings: LocalClusterSettings,
    private readonly directory: ClusterDirectory,
  ) {
    const { logLevel } = settings;
    const temporaryDirectory = directory.isTemporary ? directory.path : undefined;
    const log = createLogger(logLevel);
    const demandShards = (demand: ShardDemand): void => this.shards.follow(demand);
    this.host = settings.singleProcess
      ? inProcessHost(logLevel, demandShards)
      : childProcessHost({ log, logLevel, temporaryDirectory, demandShards });
    this.shards = new ShardPool(this.host, directory, log);
  }

  /** Resolves once every node serves. If one cannot start, nothing is left running. */
  static async start(settings: LocalClusterSettings): Promise<LocalCluster> {
    const cluster = new LocalCluster(settings, await ClusterDirectory.open(settings.dataDir));
    try {
      await cluster.startNodes();
      return cluster;
    } catch (error) {
      await cluster.stop();
      throw error;
    }
  }

  stop(): Promise<void> {
    this.stopped ??= this.stopNodes();
    return this.stopped;
  }

  private async startNodes(): Promise<void> {
    const { directory, settings } = this;
    const { shards, replicas = 0 } = directory.settleLayout({
      shards: shardCountFor(settings.profile, settings.shards),
      replicas: settings.replicas,
    });
    const shardIds = shardIdsUpTo(directory.runningShards);
    for (const id of [
      configServerId,
      routerId,
      ...shardIds.flatMap((id) => nodesOfShard(id, replicas).map((node) => node.id)),
    ])
      this.host.prepare(id);

    const internal = (id: string) => ({ id, host: loopback, port: 0, ...directory.storageOf(id) });
    const config = await this.startNode({
      role: 'config-server',
      settings: { ...internal(configServerId), shards },
    });
    const configServers = [config.address];
    const { port } = settings;
    const [routers = [], shardNodes = []] = await allFinished([
      this.startNode({
        role: 'router',
        settings: {
          id: routerId,
          host: loopback,
          port,
          configServers,
          ...profileSettingsOf(settings),
        },
      }).then((node) => [node]),
      this.shards.start(shardIds, (id) =>
        nodesOfShard(id, replicas).map((node) => ({
          role: 'shard',
          settings: { ...internal(node.id), ...node, configServers },
        })),
      ),
    ]);
    const [router] = routers;
    await Promise.all([config, router, ...shardNodes].map((node) => node?.ready));
    this.uri = connectionString(router?.address ?? '', settings);
  }

  private async startNode(spec: NodeSpec): Promise<RunningNode> {
    const node = await this.host.start(spec);
    this.nodes.push({ spec, node });
    return node;
  }

  /** Routers go first and config servers last, so that no node misses one that it needs. */
  private async stopNodes(): Promise<void> {
    const stopAll = (role: Role): Promise<unknown> =>
      Promise.all(
        this.nodes.filter(({ spec }) => spec.role === role).map(({ node }) => node.stop()),
      );
    await stopAll('router');
    await this.shards.stop();
    await stopAll('config-server');
    await this.host.close();
    await this.directory.close();
  }
}
