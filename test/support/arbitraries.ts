import fc from 'fast-check';
import { Decimal128 } from '../../engine/values/decimal128.ts';
import { Document } from '../../engine/values/document.ts';
import * as scalars from '../../engine/values/scalars.ts';

/** Fixed so that CI is repeatable; set TEST_SEED to explore. */
export const seed = Number(process.env.TEST_SEED ?? 1);

const small = fc.integer({ min: -3, max: 3 });
const nearDoubleLimit = small.map((offset) => 2n ** 53n + BigInt(offset));
const finiteDecimal = (coefficient, exponent) =>
  fc.tuple(fc.boolean(), coefficient, exponent).map((parts) => Decimal128.finite(...parts));

/** Numbers of all four types, chosen so that equal and nearly equal values meet. */
export const anyNumber = fc.oneof(
  small,
  small.map(scalars.int32),
  small.map(BigInt),
  fc.double(),
  fc.constantFrom(0.1, -0.1, 2 ** 53, 2 ** 63, -0, Number.NaN, Infinity, -Infinity),
  nearDoubleLimit,
  nearDoubleLimit.map((long) => -long),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  finiteDecimal(fc.bigInt({ min: 0n, max: 30n }), small),
  finiteDecimal(nearDoubleLimit, fc.constant(0)),
  finiteDecimal(
    fc.bigInt({ min: 0n, max: 10n ** 34n - 1n }),
    fc.integer({ min: -6176, max: 6111 }),
  ),
  fc.constantFrom(Decimal128.nan(), Decimal128.infinity(true), Decimal128.infinity(false)),
);

const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 3 });
const name = textOf('a', 'b', '1', '\x01', 'é', '\uffff', '😀');
const text = textOf('a', 'b', '\0', '\x01', '\x02', 'é', '\uffff', '😀');
const objectId = fc.nat(300).map((n) => new scalars.ObjectId(n.toString(16).padStart(24, '0')));

const anyScalar = fc.oneof(
  { arbitrary: anyNumber, weight: 6 },
  { arbitrary: text, weight: 3 },
  fc.constantFrom(null, true, false, scalars.minKey, scalars.maxKey, scalars.bsonUndefined),
  objectId,
  small.map((millis) => new scalars.BsonDate(BigInt(millis))),
  fc.tuple(fc.nat(2), fc.nat(2)).map((parts) => new scalars.Timestamp(...parts)),
  fc.tuple(text, fc.nat(1)).map(([bytes, type]) => new scalars.Binary(Buffer.from(bytes), type)),
  fc.tuple(name, fc.constantFrom('', 'i')).map((parts) => new scalars.Regex(...parts)),
  text.map((symbol) => new scalars.BsonSymbol(symbol)),
  text.map((code) => new scalars.JavaScript(code)),
  text.map((code) => new scalars.JavaScriptWithScope(code, Document.fromEntries([['a', 1]]))),
  fc.tuple(text, objectId).map((parts) => new scalars.DbPointer(...parts)),
);

/** Engine values of every BSON type. */
export const { anyValue, anyDocument } = fc.letrec((tie) => ({
  anyValue: fc.oneof(
    { maxDepth: 3 },
    { arbitrary: anyScalar, weight: 3 },
    fc.array(tie('anyValue'), { maxLength: 3 }),
    tie('anyDocument'),
  ),
  anyDocument: fc
    .array(fc.tuple(name, tie('anyValue')), { maxLength: 3 })
    .map((fields) => Document.fromEntries(fields)),
}));
