import type { Document } from './document.ts';
import type { TaggedValue, Value } from './value.ts';

/**
 * The bytes that a value takes as BSON, without its type byte and name. Counting stops soon after
 * `limit`, since values that share parts can stand for far more bytes than there is time to count.
 */
export function bsonSize(value: Value, limit = Infinity): number {
  if (typeof value === 'string') return Buffer.byteLength(value) + 5;
  if (typeof value === 'boolean') return 1;
  if (typeof value !== 'object') return 8;
  if (value === null) return 0;
  return Array.isArray(value) ? arraySize(value, limit) : taggedSize(value, limit);
}

function arraySize(array: Value[], limit: number): number {
  let size = 5;
  let index = 0;
  let nameLength = 1;
  for (const element of array) {
    if (index++ === 10 ** nameLength) nameLength += 1;
    size += 2 + nameLength + bsonSize(element, limit - size);
    if (size > limit) break;
  }
  return size;
}

function fieldsSize(document: Document, limit: number): number {
  let size = 5;
  for (const [name, value] of document.entries()) {
    size += 2 + Buffer.byteLength(name) + bsonSize(value, limit - size);
    if (size > limit) break;
  }
  return size;
}

function taggedSize(value: TaggedValue, limit: number): number {
  switch (value.type) {
    case 'object':
      return value.storedLength ?? fieldsSize(value, limit);
    case 'int':
      return 4;
    case 'date':
    case 'timestamp':
      return 8;
    case 'objectId':
      return 12;
    case 'decimal':
      return 16;
    case 'binData':
      return value.bytes.length + 5;
    case 'regex':
      return Buffer.byteLength(value.pattern) + Buffer.byteLength(value.flags) + 2;
    case 'symbol':
      return bsonSize(value.text);
    case 'javascript':
      return bsonSize(value.code);
    case 'javascriptWithScope':
      return 4 + bsonSize(value.code) + bsonSize(value.scope, limit);
    case 'dbPointer':
      return bsonSize(value.namespace) + 12;
    default:
      return 0;
  }
}
