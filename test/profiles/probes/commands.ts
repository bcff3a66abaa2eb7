import { once } from 'node:events';
import { hostname } from 'node:os';
import { GridFSBucket } from 'mongodb';
import { expect } from 'vitest';
import { eventually } from '../../support/processes.ts';
import { aggregates, feature, finds, ids, probesOf, sorted, stage } from './probe.ts';
import { slowCall } from './slow-call.ts';

/** No cluster kind has these, so their arguments are never read. */
const refusedEverywhere = `cloneCollectionAsCapped convertToCapped copydb filemd5 reIndex mapReduce
  connPoolStats dbHash features getLastError getPrevError parallelCollectionScan resetError
  killAllSessionsByPattern refreshSessions abortReshardCollection addShard addShardToZone
  balancerCollectionStatus balancerStart balancerStatus balancerStop checkShardingIndex
  clearJumboFlag cleanupOrphaned cleanupReshardCollection commitReshardCollection flushRouterConfig
  getShardMap getShardVersion isdbgrid listShards medianKey moveChunk movePrimary mergeChunks
  refineCollectionShardKey removeShard removeShardFromZone reshardCollection setAllowMigrations
  setShardVersion shardingState split splitVector unsetSharding updateZoneKeyRange`.split(/\s+/);

const answers = (command, gives, database = 'shared') => ({
  run: (site) => site[database].command(command),
  gives: expect.objectContaining(gives),
});

/** Runs a command on the new collection `c`, which has two documents, and then looks. */
function changes(command, look, gives, prepare) {
  async function run(site) {
    const c = await site.collection([
      { _id: 1, a: 1 },
      { _id: 2, a: 2 },
    ]);
    await prepare?.(c);
    return look(c, await site.db.command(command), site);
  }
  return { run, gives };
}

const contents = (c) => c.find().toArray();
const names = (listed) => sorted(listed.map(({ name }) => name));
const indexNames = async (c) => names(await c.indexes());
const collectionNames = async (db) => names(await db.listCollections().toArray());
const expiring = (c) => c.createIndex({ a: 1 }, { expireAfterSeconds: 10 });
const expiry = async (c) =>
  (await c.indexes()).find(({ name }) => name === 'a_1').expireAfterSeconds;
const firstOfItems = async ({ shared }, session) =>
  (
    await shared.command(
      { find: 'items', sort: { n: 1 }, batchSize: 1 },
      { session, promoteLongs: false },
    )
  ).cursor.id;

const administration = {
  'Capped Collections': {
    ...answers({ create: 'c', capped: true, size: 4096 }, {}, 'db'),
    refusal: feature('capped:true'),
  },
  collMod: changes(
    { collMod: 'c', index: { name: 'a_1', expireAfterSeconds: 20 } },
    expiry,
    20,
    expiring,
  ),
  'collMod: expireAfterSeconds': changes(
    { collMod: 'c', index: { keyPattern: { a: 1 }, expireAfterSeconds: 30 } },
    expiry,
    30,
    expiring,
  ),
  create: {
    run: ({ db }) => db.command({ create: 'made' }).then(() => collectionNames(db)),
    gives: ['made'],
  },
  createView: answers({ create: 'v', viewOn: 'c', pipeline: [] }, {}, 'db'),
  createIndexes: changes(
    { createIndexes: 'c', indexes: [{ key: { a: 1 }, name: 'i' }] },
    indexNames,
    ['_id_', 'i'],
  ),
  currentOp: answers(
    { currentOp: 1, 'command.comment': 'mine', comment: 'mine' },
    { inprog: [expect.objectContaining({ active: true, opid: expect.any(Number) })] },
    'admin',
  ),
  drop: changes({ drop: 'c' }, (_c, _reply, { db }) => collectionNames(db), []),
  dropDatabase: changes({ dropDatabase: 1 }, contents, []),
  dropIndexes: changes({ dropIndexes: 'c', index: 'a_1' }, indexNames, ['_id_'], expiring),
  killCursors: {
    run: (site) =>
      site.client.withSession(async (session) => {
        const id = await firstOfItems(site, session);
        const { cursorsKilled } = await site.shared.command(
          { killCursors: 'items', cursors: [id] },
          { session },
        );
        const more = site.shared.command({ getMore: id, collection: 'items' }, { session });
        return [cursorsKilled.length, await more.catch(({ code }) => code)];
      }),
    gives: [1, 43],
  },
  killOp: {
    async run(site) {
      const call = slowCall(site, { comment: 'doomed' });
      const { opid } = await eventually(
        async () =>
          (await site.admin.command({ currentOp: 1, 'command.comment': 'doomed' })).inprog[0],
      );
      await site.admin.command({ killOp: 1, op: opid });
      return call;
    },
    gives: 11601,
  },
  listCollections: {
    run: ({ shared }) => collectionNames(shared),
    gives: ['items', 'places', 'scratch', 'values'],
  },
  listDatabases: answers(
    { listDatabases: 1, nameOnly: true, filter: { name: 'shared' } },
    { databases: [{ name: 'shared' }] },
    'admin',
  ),
  listIndexes: {
    run: ({ shared }) => indexNames(shared.collection('places')),
    gives: ['_id_', 'at_2dsphere'],
  },
  renameCollection: {
    async run({ collection, db }) {
      const renamed = await (await collection([{ _id: 1 }])).rename('d');
      return [await collectionNames(db), await contents(renamed)];
    },
    gives: [['d'], [{ _id: 1 }]],
  },
  enableSharding: answers({ enableSharding: 'shared' }, { ok: 1 }, 'admin'),
  shardCollection: {
    async run({ admin, db }) {
      await admin.command({ shardCollection: `${db.databaseName}.c`, key: { _id: 'hashed' } });
      await db.collection('c').insertMany(Array.from({ length: 40 }, (_, _id) => ({ _id })));
      const { count, shards } = await db.command({ collStats: 'c' });
      return [count, Object.values(shards).filter((shard) => shard.count > 0).length];
    },
    gives: [40, 2],
  },
};

/** Each of the two documents that `changes` makes is 21 bytes. */
const measures = (command, gives) =>
  changes(command, (_c, reply) => reply, expect.objectContaining(gives));

const diagnostics = {
  buildInfo: {
    run: async ({ admin }) => (await admin.command({ buildInfo: 1 })).version,
    gives: (profile) => (profile === 'elastic' ? '5.0.0' : `${profile}.0`),
  },
  collStats: measures({ collStats: 'c' }, { count: 2, size: 42, nindexes: 1 }),
  dataSize: answers({ dataSize: 'shared.items' }, { numObjects: 4 }),
  dbStats: measures({ dbStats: 1 }, { collections: 1, objects: 2, indexes: 1 }),
  explain: {
    async run({ shared }) {
      const reply = await shared.command({
        explain: { find: 'places', filter: { _id: { $gt: 0 } } },
      });
      return JSON.stringify(reply.queryPlanner);
    },
    gives: expect.stringContaining('"stage":"IXSCAN","indexName":"_id_"'),
  },
  'explain: executionStats': {
    async run({ shared }) {
      const { executionStats } = await shared
        .collection('items')
        .find({ kind: 'a' })
        .explain('executionStats');
      return executionStats.executionStages.nReturned;
    },
    gives: '3',
  },
  hostInfo: answers(
    { hostInfo: 1 },
    { system: expect.objectContaining({ hostname: expect.stringContaining(hostname()) }) },
    'admin',
  ),
  listCommands: answers(
    { listCommands: 1 },
    { commands: expect.objectContaining({ killOp: expect.objectContaining({ adminOnly: true }) }) },
  ),
  profiler: {
    run: ({ db }) =>
      db.command({ profile: 1 }).then(async () => (await db.command({ profile: 0 })).was),
    gives: 1,
  },
  serverStatus: {
    async run({ admin, collection }) {
      const inserts = async () => (await admin.command({ serverStatus: 1 })).opcounters.insert;
      const before = await inserts();
      await collection([{}]);
      return (await inserts()) - before;
    },
    gives: 1,
  },
  top: {
    async run({ admin, collection }) {
      const { namespace } = await collection([{}]);
      return (await admin.command({ top: 1 })).totals[namespace].insert.count;
    },
    gives: 1,
  },
};

const readsAndWrites = {
  aggregate: aggregates([{ $match: { n: 6 } }], [3], ids),
  count: answers({ count: 'items', query: { tags: 'x' } }, { n: 2 }),
  distinct: {
    run: async ({ shared }) => sorted(await shared.collection('items').distinct('tags')),
    gives: ['x', 'y', 'z'],
  },
  'Change streams': {
    async run({ admin, collection, db, profile }) {
      const c = await collection([]);
      const enabling = {
        modifyChangeStreams: 1,
        database: db.databaseName,
        collection: 'c',
        enable: true,
      };
      if (profile !== 'elastic') await admin.command(enabling);
      const stream = c.watch([], { maxAwaitTimeMS: 1 });
      await stream.tryNext();
      await c.insertOne({ _id: 1 });
      return stream.next().finally(() => stream.close());
    },
    gives: expect.objectContaining({ operationType: 'insert', fullDocument: { _id: 1 } }),
    refusal: stage('$changeStream'),
  },
  delete: changes({ delete: 'c', deletes: [{ q: { a: 1 }, limit: 0 }] }, contents, [
    { _id: 2, a: 2 },
  ]),
  find: finds({ name: 'cat' }, [3]),
  findAndModify: changes(
    { findAndModify: 'c', sort: { a: -1 }, update: { $inc: { a: 5 } }, new: true },
    (_c, { value }) => value,
    { _id: 2, a: 7 },
  ),
  getMore: {
    run: (site) =>
      site.client.withSession(async (session) => {
        const getMore = await firstOfItems(site, session);
        return ids(
          (await site.shared.command({ getMore, collection: 'items' }, { session })).cursor
            .nextBatch,
        );
      }),
    gives: [2, 3, 4],
  },
  GridFS: {
    async run({ db }) {
      const bucket = new GridFSBucket(db, { chunkSizeBytes: 4 });
      await once(bucket.openUploadStream('f').end(Buffer.from('three chunks')), 'finish');
      return (await bucket.openDownloadStreamByName('f').toArray()).join('');
    },
    gives: 'three chunks',
  },
  insert: changes(
    { insert: 'c', documents: [{ _id: 3 }] },
    async (c) => ids(await contents(c)),
    [1, 2, 3],
  ),
  update: changes(
    { update: 'c', updates: [{ q: {}, u: { $inc: { a: 1 } }, multi: true }] },
    contents,
    [
      { _id: 1, a: 2 },
      { _id: 2, a: 3 },
    ],
  ),
  ReplaceOne: changes({ update: 'c', updates: [{ q: { a: 1 }, u: { b: 1 } }] }, contents, [
    { _id: 1, b: 1 },
    { _id: 2, a: 2 },
  ]),
};

export const commandProbes = probesOf('command', feature, {
  ...Object.fromEntries(
    refusedEverywhere.map((name) => [name, answers({ [name]: 1 }, {}, 'admin')]),
  ),
  ...administration,
  ...diagnostics,
  ...readsAndWrites,
});
