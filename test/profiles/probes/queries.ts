import { expect } from 'vitest';
import { feature, finds, ids, point, probesOf, reads, searches } from './probe.ts';

const queries = {
  $all: finds({ tags: { $all: ['y', 'x'] } }, [1, 4]),
  $elemMatch: finds({ parts: { $elemMatch: { w: { $gt: 1, $lt: 5 } } } }, [2]),
  $size: finds({ tags: { $size: 0 } }, [3]),
  $bitsAllSet: finds({ n: { $bitsAllSet: 6 } }, [3, 4]),
  $bitsAnySet: finds({ n: { $bitsAnySet: 5 } }, [1, 3, 4]),
  $bitsAllClear: finds({ n: { $bitsAllClear: 5 } }, [2]),
  $bitsAnyClear: finds({ n: { $bitsAnyClear: 6 } }, [1, 2]),
  $comment: finds({ n: 2, $comment: 'why' }, [2]),
  $eq: finds({ n: { $eq: 6 } }, [3]),
  $gt: finds({ n: { $gt: 6 } }, [4]),
  $gte: finds({ n: { $gte: 6 } }, [3, 4]),
  $in: finds({ n: { $in: [1, 7, 8] } }, [1, 4]),
  $lt: finds({ n: { $lt: 2 } }, [1]),
  $lte: finds({ n: { $lte: 2 } }, [1, 2]),
  $ne: finds({ tags: { $ne: 'x' } }, [2, 3]),
  $nin: finds({ n: { $nin: [1, 7] } }, [2, 3]),
  $exists: finds({ note: { $exists: true } }, [2, 4]),
  $type: finds({ note: { $type: 'string' } }, [4]),
  $expr: finds({ $expr: { $gt: ['$n', '$_id'] } }, [3, 4]),
  $jsonSchema: finds(
    { $jsonSchema: { required: ['note'], properties: { n: { maximum: 5 } } } },
    [2],
  ),
  $mod: finds({ n: { $mod: [3, 1] } }, [1, 4]),
  $regex: finds({ name: { $regex: '^[ab]' } }, [1, 2]),
  $text: searches(
    (notes) => notes.find({ $text: { $search: 'run' } }),
    [{ _id: 1, body: 'running dogs' }],
  ),
  $where: finds({ $where: 'this.n > 1' }),
  $and: finds({ $and: [{ kind: 'a' }, { tags: 'x' }] }, [1]),
  $nor: finds({ $nor: [{ n: 1 }, { kind: 'b' }] }, [2, 3]),
  $not: finds({ n: { $not: { $gt: 2 } } }, [1, 2]),
  $or: finds({ $or: [{ n: 1 }, { kind: 'b' }] }, [1, 4]),
};

const projects = (projection, gives) =>
  reads({ find: 'items', filter: { 'parts.w': 5 }, projection }, gives, ([row]) => row.parts);

const projections = {
  $: projects({ 'parts.$': 1 }, [{ w: 5 }]),
  $elemMatch: projects({ parts: { $elemMatch: { w: { $lt: 3 } } } }, [{ w: 1 }]),
  $meta: searches(
    (notes, filter) => notes.find(filter).project({ s: { $meta: 'textScore' } }),
    [{ _id: 1, body: 'running dogs', s: expect.closeTo(0.607927, 5) }],
  ),
  $slice: projects({ parts: { $slice: -1 } }, [{ w: 5 }]),
};

let lastId = 0;

/** Updates `{a: before}`, or upserts if there is no `before`, and gives all but the `_id`. */
function updates(before, update, gives, { filter, ...options } = {}) {
  async function run({ shared }) {
    const [scratch, _id] = [shared.collection('scratch'), ++lastId];
    if (before !== undefined) await scratch.insertOne({ _id, a: before });
    await scratch.updateOne({ _id, ...filter }, update, {
      upsert: before === undefined,
      ...options,
    });
    return scratch.findOne({ _id }, { projection: { _id: 0 } });
  }
  return { run, gives };
}

const pushes = (modifiers, a) =>
  updates([3, 1], { $push: { a: { $each: [2, 4], ...modifiers } } }, { a });

const updateOperators = {
  $: updates([1, 2, 2], { $set: { 'a.$': 9 } }, { a: [1, 9, 2] }, { filter: { a: 2 } }),
  '$[]': updates([1, 2], { $inc: { 'a.$[]': 1 } }, { a: [2, 3] }),
  '$[<identifier>]': updates(
    [1, 2, 3],
    { $set: { 'a.$[big]': 0 } },
    { a: [1, 0, 0] },
    { arrayFilters: [{ big: { $gt: 1 } }] },
  ),
  $addToSet: updates([1], { $addToSet: { a: { $each: [1, 2] } } }, { a: [1, 2] }),
  $pop: updates([1, 2], { $pop: { a: -1 } }, { a: [2] }),
  $pullAll: updates([1, 2, 3, 1], { $pullAll: { a: [1, 3] } }, { a: [2] }),
  $pull: updates([1, 2, 3], { $pull: { a: { $gte: 2 } } }, { a: [1] }),
  $push: updates([1], { $push: { a: 1 } }, { a: [1, 1] }),
  $bit: updates(6, { $bit: { a: { xor: 3 } } }, { a: 5 }),
  $currentDate: updates(
    0,
    { $currentDate: { a: true } },
    { a: expect.toSatisfy((date) => Math.abs(date - Date.now()) < 60_000) },
  ),
  $inc: updates(2, { $inc: { a: 3 } }, { a: 5 }),
  $max: updates(2, { $max: { a: 3 } }, { a: 3 }),
  $min: updates(2, { $min: { a: 1 } }, { a: 1 }),
  $mul: updates(2, { $mul: { a: 3 } }, { a: 6 }),
  $rename: updates(2, { $rename: { a: 'b' } }, { b: 2 }),
  $set: updates(2, { $set: { 'b.c': 3 } }, { a: 2, b: { c: 3 } }),
  $setOnInsert: updates(undefined, { $setOnInsert: { a: 1 } }, { a: 1 }),
  $unset: updates(2, { $unset: { a: '' } }, {}),
  $each: pushes({}, [3, 1, 2, 4]),
  $position: pushes({ $position: 1 }, [3, 2, 4, 1]),
  $slice: pushes({ $slice: -3 }, [1, 2, 4]),
  $sort: pushes({ $sort: -1 }, [4, 3, 2, 1]),
};

const ring = [
  [0.5, -1],
  [4, -1],
  [4, 1],
  [0.5, 1],
  [0.5, -1],
];
const $geometry = { type: 'Polygon', coordinates: [ring] };
const within = (shape, gives) => finds({ at: { $geoWithin: shape } }, gives, 'places');
const nearest = (bounds, gives, name = '$nearSphere') =>
  reads(
    { find: 'places', filter: { at: { [name]: { $geometry: point(3, 0), ...bounds } } } },
    gives,
    ids,
  );

const geo = {
  $box: within({ $box: [ring[0], ring[2]] }),
  $center: within({ $center: [[0, 0], 2] }),
  $centerSphere: within({ $centerSphere: [[0, 0], 0.1] }),
  $geometry: finds({ at: { $geoIntersects: { $geometry: point(1, 0) } } }, [1], 'places'),
  $maxDistance: nearest({ $maxDistance: 250_000 }, [3, 1]),
  $minDistance: nearest({ $minDistance: 250_000 }, [0]),
  $nearSphere: nearest({}, [3, 1, 0]),
  $polygon: within({ $polygon: ring }),
  $uniqueDocs: within({ $geometry, $uniqueDocs: true }),
  $geoIntersects: finds({ at: { $geoIntersects: { $geometry } } }, [1, 3], 'places'),
  $geoWithin: within({ $geometry }, [1, 3]),
  $near: nearest({}, undefined, '$near'),
};

export const queryProbes = [
  ...probesOf('query', feature, queries),
  ...probesOf('projection', feature, projections),
  ...probesOf('update', feature, updateOperators),
  ...probesOf('geo', feature, geo),
];
