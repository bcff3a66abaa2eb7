import assert from 'node:assert/strict';
import { load, medianMs, ms, startUp, times } from '../support.mjs';

const dimensions = 128;
const clusters = 100;
const queries = 50;
const k = 10;
const indexes = [
  { options: { type: 'hnsw' }, breadth: { efSearch: 40 } },
  { options: { type: 'ivfflat', lists: 100 }, breadth: { probes: 5 } },
];

/** Seeded points, spread about random centres half as widely as the centres are. */
function pointSource() {
  let state = 1;
  const uniform = () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const centres = Array.from({ length: clusters }, () =>
    Array.from({ length: dimensions }, normal),
  );
  return () => centres[Math.floor(uniform() * clusters)].map((value) => value + normal() / 2);
}

export default {
  about: 'recall@10 and speed of vector indexes against exact search, on 50,000 vectors',
  async *run({ scale }) {
    const { client } = await startUp(['--profile', '5.0']);
    const collection = client.db('bench').collection('vectors');
    const nextPoint = pointSource();
    await load(collection, 0, 50_000 * scale, (_id) => ({ _id, at: nextPoint() }));
    const targets = Array.from({ length: queries }, nextPoint);

    const searchAll = async (breadth) => {
      const found = [];
      const median = await medianMs(queries, async (n) => {
        const vectorSearch = {
          vector: targets[n],
          path: 'at',
          similarity: 'euclidean',
          k,
          ...breadth,
        };
        const rows = await collection.aggregate([{ $search: { vectorSearch } }]).toArray();
        assert.equal(rows.length, k);
        found.push(rows.map(({ _id }) => _id));
      });
      return { found, median };
    };

    const exact = await searchAll({});
    yield ['exact search', ms(exact.median)];
    for (const { options, breadth } of indexes) {
      const vectorOptions = { ...options, dimensions, similarity: 'euclidean' };
      const started = performance.now();
      const index = { key: { at: 'vector' }, name: 'near', vectorOptions };
      await client.db('bench').command({ createIndexes: 'vectors', indexes: [index] });
      const seconds = (performance.now() - started) / 1000;
      const { found, median } = await searchAll(breadth);
      const hits = found.flatMap((ids, n) => ids.filter((id) => exact.found[n].includes(id)));
      const [recall, speedUp] = [hits.length / (queries * k), exact.median / median];
      yield [`${options.type}: build`, `${seconds.toFixed(1)} s`];
      yield [`${options.type}: recall@10 (goal: 0.95)`, recall.toFixed(3)];
      yield [
        `${options.type}: speed against exact (goal: 5x)`,
        `${times(speedUp)} (${ms(median)})`,
      ];
      await collection.dropIndex('near');
    }
  },
};
