import { feature, ids, probesOf, reads } from './probe.ts';
import { slowCall } from './slow-call.ts';

const withOptions = (options, gives) =>
  reads({ find: 'items', sort: { n: 1 }, ...options }, gives, ids);
const onItems = (use, gives) => ({
  run: (site) => use(site.shared.collection('items'), site),
  gives,
});

export const cursorProbes = probesOf('cursor', feature, {
  'cursor.batchSize()': onItems(
    async (items) => {
      const cursor = items.find().batchSize(3);
      await cursor.hasNext();
      return [cursor.bufferedCount(), (await cursor.toArray()).length];
    },
    [3, 4],
  ),
  'cursor.close()': onItems(async (items, { shared }) => {
    const cursor = items.find().batchSize(1);
    await cursor.next();
    const { id } = cursor;
    await cursor.close();
    return shared.command({ getMore: id, collection: 'items' }).catch(({ code }) => code);
  }, 43),
  'cursor.collation()': {
    ...withOptions({ collation: { locale: 'fr' } }),
    refusal: [303, 'option collation is not currently supported'],
  },
  'cursor.comment()': withOptions({ comment: 'why' }, [1, 2, 3, 4]),
  'cursor.count()': onItems((items) => items.count({ kind: 'a' }), 3),
  'cursor.explain()': onItems(
    async (items) =>
      JSON.stringify((await items.find({ n: 1 }).explain()).queryPlanner).includes('"COLLSCAN"'),
    true,
  ),
  'cursor.hint()': {
    async run({ collection }) {
      const hinted = await collection([
        { _id: 1, a: 2 },
        { _id: 2, a: 1 },
      ]);
      await hinted.createIndex({ a: 1 });
      return ids(await hinted.find().hint({ a: 1 }).toArray());
    },
    gives: [2, 1],
  },
  'cursor.limit()': withOptions({ limit: 2 }, [1, 2]),
  'cursor.max()': withOptions({ max: { _id: 3 }, hint: '_id_' }),
  'cursor.maxScan()': reads(
    { find: 'places', filter: { 'at.coordinates.0': { $gt: 0 } }, maxScan: 2 },
    [1],
    ids,
  ),
  'cursor.maxTimeMS()': { run: (site) => slowCall(site, { maxTimeMS: 5 }), gives: 50 },
  'cursor.min()': withOptions({ min: { _id: 3 }, hint: '_id_' }),
  'cursor.noCursorTimeout()': withOptions({ noCursorTimeout: true }),
  'cursor.readConcern()': onItems(
    async (items) => ids(await items.find({ n: 2 }).withReadConcern('majority').toArray()),
    [2],
  ),
  'cursor.readPref()': onItems(
    async (items) =>
      ids(await items.find({ n: 2 }).withReadPreference('secondaryPreferred').toArray()),
    [2],
  ),
  'cursor.returnKey()': withOptions({ returnKey: true }),
  'cursor.showRecordId()': withOptions({ showRecordId: true }),
  'cursor.size()': onItems((items) => items.count({}, { skip: 3, limit: 2 }), 1),
  'cursor.skip()': withOptions({ skip: 3 }, [4]),
  'cursor.sort()': withOptions({ sort: { kind: -1, n: 1 } }, [4, 1, 2, 3]),
  'cursor.tailable()': withOptions({ tailable: true }),
});
