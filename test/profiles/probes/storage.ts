import {
  Binary,
  BSON,
  BSONRegExp,
  BSONSymbol,
  Code,
  DBRef,
  Decimal128,
  Double,
  Int32,
  Long,
  MaxKey,
  MinKey,
  ObjectId,
  Timestamp,
} from 'bson';
import { expect } from 'vitest';
import { message, rawConnection } from '../../support/wire.ts';
import { feature, field, ids, indexType, point, probesOf } from './probe.ts';

const id = new ObjectId('0123456789abcdef01234567');

/** Stores a value, finds it by its type's name and reads it back unchanged. */
function stores(value, $type) {
  async function run({ shared }) {
    const scratch = shared.collection('scratch');
    const { insertedId: _id } = await scratch.insertOne({ value });
    const exact = { promoteValues: false, bsonRegExp: true };
    return (await scratch.findOne({ _id, value: { $type } }, exact)).value;
  }
  return { run, gives: value };
}

/** The driver cannot write the type, so its byte is put on a value that is as long. */
function sendsAs(type, standIn) {
  async function run({ uri, db }) {
    const bytes = message({ insert: 'c', documents: [{ old: standIn }], $db: db.databaseName });
    const at = bytes.indexOf(BSON.serialize({ old: standIn }).subarray(4, -1));
    bytes[at] = type;
    // A DBPointer is a string and 12 bytes more.
    if (typeof standIn === 'string') bytes.writeInt32LE(2, at + 5);
    const { code, errmsg } = await (await rawConnection(uri)).exchange(bytes);
    if (code) throw Object.assign(new Error(errmsg), { code });
  }
  return { run };
}

const types = {
  '32-bit Integer (int)': stores(new Int32(-7), 'int'),
  '64-bit Integer (long)': stores(Long.MAX_VALUE, 'long'),
  Array: stores(['a', ['b']], 'array'),
  'Binary Data': stores(new Binary(Buffer.of(0, 255), 128), 'binData'),
  Boolean: stores(false, 'bool'),
  Date: stores(new Date(-1), 'date'),
  DBPointer: sendsAs(0x0c, `c${'\0'.repeat(12)}`),
  DBRefs: stores(new DBRef('c', id), 'object'),
  Decimal128: stores(new Decimal128('0.10'), 'decimal'),
  Double: stores(new Double(3), 'double'),
  JavaScript: stores(new Code('f()'), 'javascript'),
  'JavaScript (with scope)': stores(new Code('f(a)', { a: 1 }), 'javascriptWithScope'),
  MaxKey: stores(new MaxKey(), 'maxKey'),
  MinKey: stores(new MinKey(), 'minKey'),
  Null: stores(null, 'null'),
  Object: stores({ a: { b: 'c' } }, 'object'),
  ObjectId: stores(id, 'objectId'),
  'Regular Expression': stores(new BSONRegExp('^a', 'im'), 'regex'),
  String: stores('naïve\0𝄞', 'string'),
  Symbol: stores(new BSONSymbol('s'), 'symbol'),
  Timestamp: stores(new Timestamp({ t: 5, i: 6 }), 'timestamp'),
  Undefined: sendsAs(0x06, null),
};

const rows = [
  { _id: 1, a: 2, b: 1, list: [7, 8], at: point(5, 5), text: 'red fox', v: [0, 1] },
  { _id: 2, a: 1, b: 1, list: [8, 9], at: point(1, 1), text: 'fox', title: 'red', v: [1, 0] },
  { _id: 3, b: 0, v: [1, 1] },
];

/** Builds an index named `i` over `rows`, and gives what `use` finds with it. */
function indexes(key, options, use, gives) {
  async function run({ collection, db }) {
    const indexed = await collection(rows);
    await db.command({
      createIndexes: indexed.collectionName,
      indexes: [{ key, name: 'i', ...options }],
    });
    return use(indexed);
  }
  return { run, gives };
}

const scan = (filter) => async (indexed) => ids(await indexed.find(filter).hint('i').toArray());
const find = (filter) => async (indexed) => ids(await indexed.find(filter).toArray());
const refused = (key, options, refusal) => ({ ...indexes(key, options, scan({})), refusal });

const kinds = {
  '2dsphere': indexes(
    { at: '2dsphere' },
    {},
    find({ at: { $nearSphere: { $geometry: point(0, 0) } } }),
    [2, 1],
  ),
  '2d Index': refused({ v: '2d' }, {}, indexType('2d')),
  'Compound Index': indexes({ b: -1, a: 1 }, {}, scan({}), [2, 1, 3]),
  'Hashed Index': refused({ a: 'hashed' }, {}, indexType('hashed')),
  'Multikey Index': indexes({ list: 1 }, {}, scan({ list: { $gte: 7 } }), [1, 2]),
  'Single Field Index': indexes({ a: 1 }, {}, scan({}), [3, 2, 1]),
  'Text Index': {
    ...indexes({ text: 'text' }, {}, find({ $text: { $search: 'red' } }), [1]),
    refusal: indexType('text'),
  },
};

const byScore = async (indexed) =>
  ids(
    await indexed
      .find({ $text: { $search: 'red' } })
      .sort({ s: { $meta: 'textScore' } })
      .toArray(),
  );
const vectorSearch = { vector: [0.9, 0], path: 'v', similarity: 'euclidean', k: 2 };

const properties = {
  Background: indexes({ a: 1 }, { background: true }, scan({}), [3, 2, 1]),
  'Case Insensitive': refused(
    { text: 1 },
    { collation: { locale: 'en', strength: 2 } },
    field('collation'),
  ),
  Hidden: refused({ a: 1 }, { hidden: true }, field('hidden')),
  Partial: {
    ...indexes(
      { b: 1 },
      { unique: true, partialFilterExpression: { a: { $gt: 1 } } },
      (indexed) => indexed.insertOne({ a: 5, b: 1 }).catch(({ code }) => code),
      11000,
    ),
    refusal: field('partialFilterExpression'),
  },
  Sparse: indexes({ a: 1 }, { sparse: true }, scan({}), [2, 1]),
  Text: {
    ...indexes({ text: 'text', title: 'text' }, { weights: { title: 9 } }, byScore, [2, 1]),
    refusal: indexType('text'),
  },
  TTL: indexes(
    { seen: 1 },
    { expireAfterSeconds: 60 },
    (indexed) => indexed.indexes(),
    expect.arrayContaining([expect.objectContaining({ name: 'i', expireAfterSeconds: 60 })]),
  ),
  Unique: indexes(
    { a: 1 },
    { unique: true },
    (indexed) => indexed.insertOne({ a: 1 }).catch(({ code }) => code),
    11000,
  ),
  Vector: {
    ...indexes(
      { v: 'vector' },
      { vectorOptions: { type: 'hnsw', dimensions: 2, similarity: 'euclidean' } },
      async (indexed) => ids(await indexed.aggregate([{ $search: { vectorSearch } }]).toArray()),
      [2, 3],
    ),
    refusal: indexType('vector'),
  },
};

export const storageProbes = [
  ...probesOf('type', feature, types),
  ...probesOf('index', feature, kinds),
  ...probesOf('index-property', feature, properties),
];
