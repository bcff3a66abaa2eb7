import { Code, CommandError } from '../errors.ts';
import { engineLimits } from '../limits.ts';
import type { Document } from '../values/document.ts';
import { BsonType } from '../values/types.ts';
import { type TaggedValue, typeName, type Value } from '../values/value.ts';
import { ByteWriter } from './byte-writer.ts';

const output = new ByteWriter();
/** Far past what may be stored, and well within the call stack. */
const depthMax = 1000;

export function encodeDocument(document: Document): Buffer {
  output.reset();
  writeDocument(document, 0);
  return output.toBuffer();
}

function writeDocument(document: Document, depth: number): void {
  if (document.storedLength !== undefined) {
    output.bytes(document.toBytes());
    return;
  }
  const start = open(depth);
  document.forEach((value, name) => {
    writeElement(name, value, depth);
  });
  close(start);
}

function open(depth: number): number {
  if (depth > depthMax) {
    throw new CommandError(Code.Overflow, `A value is nested more than ${depthMax} levels deep`);
  }
  output.int32LE(0);
  return output.length - 4;
}

function close(start: number): void {
  output.byte(0);
  output.patchInt32LE(start, output.length - start);
}

function writeElement(name: string, value: Value, depth: number): void {
  if (output.length > engineLimits.valueBytesMax) {
    const message = `A document is larger than ${engineLimits.valueBytesMax} bytes`;
    throw new CommandError(Code.BSONObjectTooLarge, message);
  }
  output.byte(BsonType[typeName(value)]);
  writeCString(name);
  if (typeof value === 'string') writeString(value);
  else if (typeof value === 'number') output.doubleLE(value);
  else if (typeof value === 'bigint') output.int64LE(value);
  else if (typeof value === 'boolean') output.byte(Number(value));
  else if (Array.isArray(value)) {
    const start = open(depth + 1);
    let index = 0;
    for (const element of value) writeElement(String(index++), element, depth + 1);
    close(start);
  } else if (value !== null) writeTagged(value, depth + 1);
}

function writeCString(text: string): void {
  if (text.includes('\0')) {
    throw new CommandError(Code.BadValue, 'A field name or pattern cannot contain a null byte');
  }
  output.utf8(text);
  output.byte(0);
}

function writeString(text: string): void {
  const start = output.length;
  output.int32LE(0);
  output.utf8(text);
  output.byte(0);
  output.patchInt32LE(start, output.length - start - 4);
}

function writeTagged(value: TaggedValue, depth: number): void {
  switch (value.type) {
    case 'object':
      writeDocument(value, depth);
      break;
    case 'int':
      output.int32LE(value.value);
      break;
    case 'objectId':
      output.hex(value.hex);
      break;
    case 'date':
      output.int64LE(value.millis);
      break;
    case 'timestamp':
      output.int32LE(value.increment);
      output.int32LE(value.seconds);
      break;
    case 'decimal':
      output.int64LE(value.low);
      output.int64LE(value.high);
      break;
    case 'binData':
      output.int32LE(value.bytes.length);
      output.byte(value.subtype);
      output.bytes(value.bytes);
      break;
    case 'regex':
      writeCString(value.pattern);
      writeCString(value.flags);
      break;
    case 'symbol':
      writeString(value.text);
      break;
    case 'javascript':
      writeString(value.code);
      break;
    case 'javascriptWithScope': {
      const start = open(depth);
      writeString(value.code);
      writeDocument(value.scope, depth);
      output.patchInt32LE(start, output.length - start);
      break;
    }
    case 'dbPointer':
      writeString(value.namespace);
      output.hex(value.id.hex);
      break;
  }
}
