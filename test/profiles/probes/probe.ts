import { Long } from 'bson';

/*
 * A probe has `run(site)`, what that `gives` where the row is supported, and the `refusal` where
 * it is not. One that has a `command` is also tried inside `explain`. Nothing here is taken from
 * the router's own wording.
 */

export const feature = (name) => [303, `Feature not supported: ${name}`];
export const field = (name) => [303, `Field '${name}' is currently not supported`];
export const stage = (name) => [304, `Aggregation stage not supported: '${name}'`];
export const operator = (name) => [305, `Aggregation project operator not supported: '${name}'`];
export const indexType = (name) => [303, `Index type not supported : ${name}`];

/** Gives each probe its row's id, and the usual refusal unless it has its own. */
export function probesOf(kind, usualRefusal, probes) {
  return Object.entries(probes).map(([name, probe]) => [
    `${kind}:${name}`,
    { refusal: usualRefusal(name), ...probe },
  ]);
}

export const point = (x, y) => ({ type: 'Point', coordinates: [x, y] });

/** The collections that probes share and never change. */
export const fixtures = {
  items: [
    { _id: 1, n: 1, kind: 'a', name: 'ant', tags: ['x', 'y'], parts: [{ w: 1 }, { w: 5 }] },
    { _id: 2, n: 2, kind: 'a', name: 'bee', tags: ['y'], parts: [{ w: 2 }], note: null },
    { _id: 3, n: 6, kind: 'a', name: 'cat', tags: [], parts: [] },
    { _id: 4, n: 7, kind: 'b', name: 'Auk', tags: ['x', 'y', 'z'], parts: [{ w: 9 }], note: 'k' },
  ],
  values: [
    {
      _id: 1,
      two: 2,
      minus: -2.5,
      list: [3, 1, 2],
      text: 'Café au lait',
      pair: { a: 1, b: 2 },
      // A Sunday, which the ISO calendar counts to the last week of 2020.
      when: new Date('2021-01-03T04:05:06.007Z'),
      big: Long.fromString('9007199254740993'),
    },
  ],
  places: [0, 1, 3].map((x) => ({ _id: x, at: point(x, 0) })),
};

export const ids = (rows) => rows.map(({ _id }) => _id);
export const sorted = (values) => [...values].sort();

/** A command on the fixtures whose answer is a cursor. */
export function reads(command, gives, pick = (rows) => rows) {
  const run = async ({ shared }) => pick(await shared.runCursorCommand(command).toArray());
  return { command, run, gives };
}

export const finds = (filter, gives, find = 'items') =>
  reads({ find, filter }, gives, (rows) => sorted(ids(rows)));

export const aggregates = (pipeline, gives, pick, aggregate = 'items') =>
  reads({ aggregate, pipeline, cursor: {} }, gives, pick);

/** A search of a new collection with a text index, or the same call where there can be none. */
export function searches(search, gives) {
  async function run({ collection, profile }) {
    const notes = await collection([
      { _id: 1, body: 'running dogs' },
      { _id: 2, body: 'sleeping cats' },
    ]);
    if (profile === '5.0') await notes.createIndex({ body: 'text' });
    return search(notes, profile === '5.0' ? { $text: { $search: 'dog' } } : {}).toArray();
  }
  return { run, gives };
}
