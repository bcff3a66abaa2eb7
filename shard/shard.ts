import { joinAddress } from '../cluster/address.ts';
import { ConfigChannel } from '../cluster/config-client.ts';
import { Heartbeat } from '../cluster/heartbeat.ts';
import type { Monitored } from '../cluster/monitoring/meters.ts';
import type {
  NodeEnvironment,
  NodeSettings,
  RunningNode,
  StorageSettings,
} from '../cluster/node.ts';
import { endpointsOf, type Handlers } from '../cluster/rpc/service.ts';
import { sessionLimits } from '../cluster/sessions.ts';
import { ShardClients } from '../cluster/shard-clients.ts';
import { Store } from '../cluster/storage/store.ts';
import type { RetentionSettings } from '../cluster/streams/limits.ts';
import {
  cutService,
  historyService,
  moveService,
  replicationService,
  shardService,
} from '../proto/index.ts';
import { establishIdentity, Ownership } from './catalog/ownership.ts';
import { collectionSizes } from './catalog/sizes.ts';
import { syncCollections } from './catalog/sync.ts';
import type { ShardContext } from './context.ts';
import { Cuts } from './cuts.ts';
import { Accesses } from './diagnostics/accesses.ts';
import { monitorShard } from './diagnostics/monitoring.ts';
import { collectionStatistics } from './diagnostics/statistics.ts';
import { awaitIndex, runBuilds } from './indexes/builder.ts';
import { expireDocuments, expiryIntervalMs } from './indexes/expiry.ts';
import { moveHandlers } from './moves/handlers.ts';
import { ShardCursors } from './query/cursors.ts';
import { forWriterOnly, replicationHandlers } from './replication/handlers.ts';
import { Member } from './replication/member.ts';
import { WriterRole } from './role.ts';
import { expireJournals } from './sessions/journal.ts';
import { Transactions } from './sessions/transactions.ts';
import { collectGarbage } from './storage/garbage.ts';
import { shardFormat } from './storage/keys.ts';
import { Writer } from './storage/writer.ts';
import { historyHandlers } from './streams/handlers.ts';
import { retentionTask } from './streams/retention.ts';
import { segmentLimits } from './vector/limits.ts';
import { tendVectorIndexes } from './vector/upkeep.ts';
import { Inserts } from './write/insert.ts';
import { modify } from './write/modify.ts';

export interface ShardSettings extends NodeSettings, StorageSettings, RetentionSettings {
  readonly configServers: readonly string[];
  /** The shard that the node is the writer or a replica of, if not `id`. */
  readonly shard?: string;
  /** Keeps the node from being the first writer of a new shard. */
  readonly joinsOnly?: boolean;
}

/** Background work is woken when there is some; the timer only retries after a failure. */
const retryIntervalMs = 5000;

export async function startShard(
  settings: ShardSettings,
  environment: NodeEnvironment,
): Promise<RunningNode & Monitored> {
  const store = await Store.open(settings, shardFormat);
  try {
    return await serve(store, settings, environment);
  } catch (error) {
    await store.close();
    throw error;
  }
}

async function serve(
  store: Store,
  settings: ShardSettings,
  environment: NodeEnvironment,
): Promise<RunningNode & Monitored> {
  const { transport, log } = environment;
  const identity = establishIdentity(store, settings.shard ?? settings.id);
  const writer = new Writer(store, log);
  const ownership = new Ownership(identity, writer, () => heartbeat.wake());
  const role = new WriterRole(log);
  const shard: ShardContext = {
    store,
    writer,
    ownership,
    role,
    accesses: new Accesses(),
    transactions: new Transactions(() => shard),
    spillDirectory: settings.dataDir,
    log,
  };
  const config = new ConfigChannel(transport, settings.configServers);
  const member = new Member(settings.id, shard, config, transport);
  const cursors = new ShardCursors(shard);
  const tasks = [
    role.task('index build', retryIntervalMs, (run) => runBuilds(writer, run)),
    role.task('TTL expiry', expiryIntervalMs, (run) => expireDocuments(shard, run)),
    role.task('vector upkeep', segmentLimits.intervalMs, (run) => tendVectorIndexes(shard, run)),
    role.task('clean-up', retryIntervalMs, (run) => collectGarbage(writer, run)),
  ];
  const expiry = role.task('session expiry', sessionLimits.expiryIntervalMs, (run) =>
    expireJournals(shard, run),
  );
  const retention = retentionTask(shard, settings);
  role.onChange(() => shard.transactions.abortSessions());
  const wakeTasks = (): void => {
    for (const task of tasks) task.wake();
  };

  const handlers = shardHandlers(shard, cursors, config, wakeTasks);
  const history = historyHandlers(shard, config.client, wakeTasks);
  const cuts = new Cuts(shard);
  const donors = new ShardClients(transport);
  const moves = moveHandlers(shard, cursors, config.client, donors);
  const listener = await transport.listen(
    settings.host,
    settings.port,
    new Map([
      ...forWriterOnly(endpointsOf(shardService, handlers, log), member),
      ...forWriterOnly(endpointsOf(moveService, moves, log), member),
      ...forWriterOnly(endpointsOf(cutService, cuts.handlers, log), member),
      ...forWriterOnly(endpointsOf(historyService, history, log), member),
      ...endpointsOf(replicationService, replicationHandlers(member, handlers.query), log),
    ]),
  );
  const address = joinAddress(settings.advertiseHost ?? settings.host, listener.port);
  const heartbeat: Heartbeat = new Heartbeat(
    config.client,
    {
      node: { role: 'shard', id: settings.id, pid: process.pid, address },
      identity: () => ({
        shard: identity.shardId,
        joinsOnly: settings.joinsOnly ?? false,
        storeId: identity.storeId,
        clusterId: ownership.read(writer.latest).clusterId,
      }),
      async learn(topology) {
        member.learnTopology(topology);
        if (await member.willServeAsWriter()) await ownership.learn(topology);
      },
    },
    environment,
  );
  role.onChange(() => heartbeat.wake());
  member.start();

  async function stop(): Promise<void> {
    await member.handOver();
    config.close();
    donors.close();
    await Promise.all([heartbeat, member, expiry, retention, ...tasks].map((task) => task.stop()));
    await listener.close();
    cuts.close();
    await cursors.closeAll();
    shard.transactions.abortSessions();
    await store.close();
  }
  const ready = heartbeat.ready.then(() => member.ready);
  return { address, ready, stop, ...monitorShard(shard, member, heartbeat, cursors) };
}

function shardHandlers(
  shard: ShardContext,
  cursors: ShardCursors,
  config: ConfigChannel,
  onCatalogChange: () => void,
): Handlers<typeof shardService> {
  const { store, writer, ownership } = shard;
  const inserts = new Inserts(shard);
  const done = (): object => ({});
  return {
    query: (request, call) => cursors.open(request, call),
    getMore: ({ cursorId }, { operation }) => cursors.more(cursorId, operation),
    closeCursor: ({ cursorId }) => cursors.close(cursorId).then(done),
    insert: (request, call) => inserts.insert(request, call),
    prepareInsert: (request, call) => inserts.prepare(request, call),
    finishInsert: (request, { operation }) => inserts.finish(request, operation).then(done),
    modify: (request, call) => modify(shard, request, call),
    endTransaction: async (request) => ({ committed: await shard.transactions.end(request) }),
    abortSessions({ endings }) {
      shard.transactions.abortSessions(endings.map((ending) => ending.toString('latin1')));
      return {};
    },
    async syncCollections({ storeId, namespaces, revision }, { operation }) {
      ownership.checkStore(storeId);
      await syncCollections(writer, config.client, namespaces, operation, revision);
      onCatalogChange();
      return {};
    },
    awaitIndex: (request, { operation }) => awaitIndex(store, request, operation).then(done),
    statistics: (request, { operation }) => collectionStatistics(shard, request, operation),
    sizes({ storeId, prefix }) {
      ownership.checkStore(storeId);
      const view = store.snapshot;
      const { partitions } = ownership.read(view);
      return {
        collections: collectionSizes(view, prefix, partitions),
        partitions: Buffer.from(partitions),
      };
    },
  };
}
