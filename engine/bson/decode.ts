import { Decimal128 } from '../values/decimal128.ts';
import { Document, type Field } from '../values/document.ts';
import {
  Binary,
  BsonDate,
  BsonSymbol,
  bsonUndefined,
  DbPointer,
  Int32,
  JavaScript,
  JavaScriptWithScope,
  maxKey,
  minKey,
  ObjectId,
  Regex,
  Timestamp,
} from '../values/scalars.ts';
import { BsonType } from '../values/types.ts';
import type { MaybeValue, Value } from '../values/value.ts';
import { endOfCString, endOfName, endOfValue, int32At, scannedWordsOf } from './layout.ts';
import { readName } from './names.ts';

/** Decodes one field of the document at `offset` and only steps over the others. */
export function findField(bytes: Buffer, offset: number, name: string): MaybeValue {
  // NaN for the empty name.
  const initial = name.charCodeAt(0);
  const words = scannedWordsOf(bytes);
  let at = offset + 4;
  for (let type = bytes[at]; type; type = bytes[at]) {
    const nameEnd = endOfName(bytes, words, at + 1);
    const mayMatch = bytes[at + 1] === initial || !(initial < 0x80);
    if (mayMatch && spells(bytes, at + 1, nameEnd, name))
      return readValue(bytes, type, nameEnd + 1);
    // Strings are most of what a scan steps over.
    at =
      words && type === BsonType.string
        ? nameEnd + 5 + words.getInt32(nameEnd + 1, true)
        : endOfValue(bytes, type, nameEnd + 1);
  }
  return undefined;
}

function spells(bytes: Buffer, start: number, end: number, name: string): boolean {
  if (end - start < name.length) return false;
  for (let i = 0; i < name.length; i += 1) {
    const unit = name.charCodeAt(i);
    if (unit >= 0x80) return bytes.toString('utf8', start, end) === name;
    if (unit !== bytes[start + i]) return false;
  }
  return end - start === name.length;
}

export function readFields(bytes: Buffer, offset: number, countMax = Infinity): Field[] {
  const fields: Field[] = [];
  let at = offset + 4;
  for (let type = bytes[at]; type && fields.length < countMax; type = bytes[at]) {
    const nameEnd = endOfCString(bytes, at + 1);
    fields.push([readName(bytes, at + 1, nameEnd), readValue(bytes, type, nameEnd + 1)]);
    at = endOfValue(bytes, type, nameEnd + 1);
  }
  return fields;
}

/** The documents that stand one after another in `bytes`. */
export function readDocuments(bytes: Buffer): Document[] {
  const documents: Document[] = [];
  for (let at = 0; at < bytes.length; at += int32At(bytes, at)) {
    documents.push(Document.fromBytes(bytes, at));
  }
  return documents;
}

function readArray(bytes: Buffer, offset: number): Value[] {
  const elements: Value[] = [];
  let at = offset + 4;
  for (let type = bytes[at]; type; type = bytes[at]) {
    const start = endOfCString(bytes, at + 1) + 1;
    elements.push(readValue(bytes, type, start));
    at = endOfValue(bytes, type, start);
  }
  return elements;
}

/** Up to this length a loop beats a call into Node's native decoder. */
const shortTextBytes = 12;

function readText(bytes: Buffer, start: number, end: number): string {
  if (end - start > shortTextBytes) return bytes.toString('utf8', start, end);
  let text = '';
  for (let at = start; at < end; at += 1) {
    const byte = bytes[at] as number;
    if (byte >= 0x80) return bytes.toString('utf8', start, end);
    text += String.fromCharCode(byte);
  }
  return text;
}

function readString(bytes: Buffer, at: number): string {
  return readText(bytes, at + 4, at + 3 + int32At(bytes, at));
}

function readObjectId(bytes: Buffer, at: number): ObjectId {
  return new ObjectId(bytes.toString('hex', at, at + 12));
}

function readValue(bytes: Buffer, type: number, at: number): Value {
  switch (type) {
    case BsonType.string:
      return readString(bytes, at);
    case BsonType.int:
      return new Int32(int32At(bytes, at));
    case BsonType.double:
      return bytes.readDoubleLE(at);
    case BsonType.object:
      return Document.fromBytes(bytes, at);
    case BsonType.array:
      return readArray(bytes, at);
    case BsonType.objectId:
      return readObjectId(bytes, at);
    case BsonType.bool:
      return bytes[at] === 1;
    case BsonType.long:
      return bytes.readBigInt64LE(at);
    case BsonType.date:
      return new BsonDate(bytes.readBigInt64LE(at));
    case BsonType.null:
      return null;
    default:
      return readRareValue(bytes, type, at);
  }
}

function readRareValue(bytes: Buffer, type: number, at: number): Value {
  switch (type) {
    case BsonType.binData:
      return new Binary(bytes.subarray(at + 5, at + 5 + int32At(bytes, at)), bytes[at + 4]);
    case BsonType.decimal:
      return new Decimal128(bytes.readBigUInt64LE(at + 8), bytes.readBigUInt64LE(at));
    case BsonType.timestamp:
      return new Timestamp(bytes.readUInt32LE(at + 4), bytes.readUInt32LE(at));
    case BsonType.regex: {
      const split = endOfCString(bytes, at);
      const flags = readText(bytes, split + 1, endOfCString(bytes, split + 1));
      return new Regex(readText(bytes, at, split), flags);
    }
    case BsonType.symbol:
      return new BsonSymbol(readString(bytes, at));
    case BsonType.javascript:
      return new JavaScript(readString(bytes, at));
    case BsonType.javascriptWithScope: {
      const scope = Document.fromBytes(bytes, at + 8 + int32At(bytes, at + 4));
      return new JavaScriptWithScope(readString(bytes, at + 4), scope);
    }
    case BsonType.dbPointer:
      return new DbPointer(readString(bytes, at), readObjectId(bytes, at + 4 + int32At(bytes, at)));
    case BsonType.minKey:
      return minKey;
    case BsonType.maxKey:
      return maxKey;
    case BsonType.undefined:
      return bsonUndefined;
    default:
      throw new Error(`BSON type ${type} passed validation`);
  }
}
