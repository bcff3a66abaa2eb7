import { isUtf8 } from 'node:buffer';
import { Code, CommandError } from '../errors.ts';
import { BsonType } from '../values/types.ts';
import { endOfCString, fixedSizes, int32At } from './layout.ts';

/** What validation came across, so that nothing has to walk the bytes again to find out. */
export class Sightings {
  /** The `typeBit` of each type. */
  types = 0;
  /** How many names start with `$` or hold a dot. */
  oddNames = 0;
  /** Whether a document starts with `$ref`, as a DBRef does. */
  reference = false;
  private viewed: Buffer | undefined;
  private words: DataView | undefined;

  /** One view serves all the strings of a message. */
  wordsOf(bytes: Buffer): DataView {
    if (this.words && this.viewed === bytes) return this.words;
    this.viewed = bytes;
    this.words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    return this.words;
  }
}

export function typeBit(type: number): number {
  // The types run from 1 to 19, but for MaxKey and MinKey, which become 20 and 21.
  return 1 << (type < BsonType.maxKey ? type : 20 + (type >> 7));
}

/**
 * Checks the document at `offset`, which must end by `limit`, and returns its end. Every other
 * reader trusts bytes that passed here. A document with no nested value has depth 1.
 */
export function validateDocument(
  bytes: Buffer,
  offset: number,
  limit: number,
  depthMax: number,
  seen = new Sightings(),
): number {
  if (depthMax < 1) throw new CommandError(Code.Overflow, 'A document is nested too deeply');
  const end = offset + lengthAt(bytes, offset, limit, 5);
  const last = end - 1;
  if (bytes[last] !== 0) throw invalid('a document does not end with a null byte');
  let at = offset + 4;
  while (at < last) {
    const type = bytes[at] as number;
    seen.types |= typeBit(type);
    at = validateValue(bytes, type, validateName(bytes, at + 1, last, seen), last, depthMax, seen);
  }
  if (bytes[offset + 5] === dollar && startsReference(bytes, offset + 4, last))
    seen.reference = true;
  return end;
}

function invalid(reason: string): CommandError {
  return new CommandError(Code.InvalidBSON, `Invalid BSON: ${reason}`);
}

/** Reads a length that is at least `least` and, counted from `at + header`, ends by `limit`. */
function lengthAt(bytes: Buffer, at: number, limit: number, least: number, header = 0): number {
  const length = at + 4 <= limit ? int32At(bytes, at) : -1;
  if (length < least || at + header + length > limit) throw invalid('a length is out of bounds');
  return length;
}

/** Up to this length a loop beats a call into Node's native check. */
const shortTextBytes = 600;

function validateText(bytes: Buffer, start: number, end: number, seen?: Sightings): void {
  if (end - start <= shortTextBytes) {
    let bits = 0;
    let at = start;
    if (seen && end - start >= 32) {
      const words = seen.wordsOf(bytes);
      for (; at + 8 <= end; at += 8)
        bits |= words.getInt32(at, true) | words.getInt32(at + 4, true);
    }
    for (; at < end; at += 1) bits |= bytes[at] as number;
    if ((bits & 0x80808080) === 0) return;
  }
  if (!isUtf8(bytes.subarray(start, end))) throw invalid('a string is not UTF-8');
}

function validateCString(bytes: Buffer, start: number, limit: number): number {
  const end = endOfCString(bytes, start);
  if (end >= limit) throw invalid('a name or pattern has no end');
  validateText(bytes, start, end);
  return end + 1;
}

const dollar = 0x24;
const dot = 0x2e;

function startsReference(bytes: Buffer, at: number, limit: number): boolean {
  if (at >= limit || bytes[at] !== BsonType.string) return false;
  return bytes[at + 5] === 0 && bytes.toString('latin1', at + 1, at + 5) === '$ref';
}

function validateName(bytes: Buffer, start: number, limit: number, seen: Sightings): number {
  let isOdd = bytes[start] === dollar;
  let bits = 0;
  let end = start;
  for (let byte = bytes[end]; byte; byte = bytes[++end]) {
    bits |= byte;
    if (byte === dot) isOdd = true;
  }
  if (isOdd) seen.oddNames += 1;
  return bits < 0x80 && end < limit ? end + 1 : validateCString(bytes, start, limit);
}

function validateString(bytes: Buffer, at: number, limit: number, seen?: Sightings): number {
  const end = at + 4 + lengthAt(bytes, at, limit, 1, 4);
  if (bytes[end - 1] !== 0) throw invalid('a string does not end with a null byte');
  validateText(bytes, at + 4, end - 1, seen);
  return end;
}

function validateBinary(bytes: Buffer, at: number, limit: number): number {
  const length = lengthAt(bytes, at, limit, 0, 5);
  const oldBinarySubtype = 2;
  if (bytes[at + 4] === oldBinarySubtype && (length < 4 || int32At(bytes, at + 5) !== length - 4)) {
    throw invalid('the two lengths of a binary value of subtype 2 disagree');
  }
  return at + 5 + length;
}

function within(end: number, limit: number): number {
  if (end > limit) throw invalid('a value runs past its document');
  return end;
}

function validateValue(
  bytes: Buffer,
  type: number,
  at: number,
  limit: number,
  depthMax: number,
  seen: Sightings,
): number {
  switch (type) {
    case BsonType.string:
    case BsonType.symbol:
    case BsonType.javascript:
      return validateString(bytes, at, limit, seen);
    case BsonType.object:
    case BsonType.array:
      return validateDocument(bytes, at, limit, depthMax - 1, seen);
    case BsonType.binData:
      return validateBinary(bytes, at, limit);
    case BsonType.bool:
      if ((bytes[at] as number) > 1) throw invalid('a boolean is neither 0 nor 1');
      return within(at + 1, limit);
    case BsonType.regex:
      return validateCString(bytes, validateCString(bytes, at, limit), limit);
    case BsonType.dbPointer:
      return within(validateString(bytes, at, limit) + 12, limit);
    case BsonType.javascriptWithScope: {
      const end = at + lengthAt(bytes, at, limit, 14);
      const scope = validateString(bytes, at + 4, end);
      if (validateDocument(bytes, scope, end, depthMax - 1, seen) === end) return end;
      throw invalid('code with scope is longer than its parts');
    }
    default: {
      const size = fixedSizes[type] as number;
      if (size < 0) throw invalid(`type ${type} does not exist`);
      return within(at + size, limit);
    }
  }
}
