import { isUtf8 } from 'node:buffer';
import { CommandError, location } from '../../errors.ts';
import { engineLimits } from '../../limits.ts';
import { Binary, Int32, uuidSubtype } from '../../values/scalars.ts';
import type { Value } from '../../values/value.ts';
import { checkStringBytes } from '../strings/text.ts';
import { type BinaryFormat, type ConversionOptions, conversionFailure } from './conversion.ts';

const uuidBytes = 16;

function requireFormat({ format }: ConversionOptions): BinaryFormat {
  if (format) return format;
  throw new CommandError(location(4341115), "Converting between string and binData needs 'format'");
}

export function binaryToText(binary: Binary, options: ConversionOptions): string {
  const format = requireFormat(options);
  const text = encode(binary, format);
  if (text.length < engineLimits.documentBytesMax) return text;
  throw conversionFailure(binary, 'its text would be too long');
}

function encode(binary: Binary, format: BinaryFormat): string {
  const { bytes, subtype } = binary;
  const isUuid = subtype === uuidSubtype && bytes.length === uuidBytes;
  switch (format) {
    case 'auto':
      return encode(binary, isUuid ? 'uuid' : 'base64');
    case 'uuid':
      if (!isUuid) throw conversionFailure(binary, 'it is not a UUID');
      return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
    case 'hex':
      return bytes.toString('hex').toUpperCase();
    case 'utf8':
      if (!isUtf8(bytes)) throw conversionFailure(binary, 'it is not UTF-8');
      checkStringBytes(bytes.length);
      return bytes.toString('utf8');
    default:
      return bytes.toString(format);
  }
}

/** Node decodes whatever it is given, skipping what does not belong. */
const isWellFormed: Readonly<Record<Exclude<BinaryFormat, 'auto'>, (text: string) => boolean>> = {
  base64: (text) => text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text),
  base64url: (text) =>
    (text.endsWith('=') ? text.length % 4 === 0 : text.length % 4 !== 1) &&
    /^[\w-]*={0,2}$/.test(text),
  hex: (text) => text.length % 2 === 0 && /^[\da-f]*$/i.test(text),
  utf8: () => true,
  uuid: (text) => /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text),
};

function decode(text: string, options: ConversionOptions): Buffer {
  const format = requireFormat(options);
  if (format === 'auto') throw conversionFailure(text, "the format 'auto' only makes strings");
  if ((format === 'uuid') !== (options.subtype === uuidSubtype)) {
    throw conversionFailure(text, `the format 'uuid' and subtype ${uuidSubtype} go only together`);
  }
  if (!isWellFormed[format](text)) throw conversionFailure(text, `it is not valid ${format}`);
  return format === 'uuid'
    ? Buffer.from(text.replaceAll('-', ''), 'hex')
    : Buffer.from(text, format);
}

export function toBinary(input: Value, options: ConversionOptions): Binary | undefined {
  if (typeof input === 'string') return new Binary(decode(input, options), options.subtype);
  if (input instanceof Binary) {
    if (input.subtype === options.subtype) return input;
    throw conversionFailure(input, `its subtype cannot change to ${options.subtype}`);
  }
  const bytes = Buffer.alloc(input instanceof Int32 ? 4 : 8);
  if (input instanceof Int32) bytes.writeInt32LE(input.value);
  else if (typeof input === 'bigint') bytes.writeBigInt64LE(input);
  else if (typeof input === 'number') bytes.writeDoubleLE(input);
  else return undefined;
  return new Binary(options.bigEndian ? bytes.reverse() : bytes, options.subtype);
}

function littleEndianBytes(
  binary: Binary,
  lengths: readonly number[],
  options: ConversionOptions,
): Buffer {
  if (!lengths.includes(binary.bytes.length)) {
    throw conversionFailure(binary, `its length must be ${lengths.join(' or ')} bytes`);
  }
  return options.bigEndian ? Buffer.from(binary.bytes).reverse() : binary.bytes;
}

export function binaryToInteger(
  binary: Binary,
  lengths: readonly number[],
  options: ConversionOptions,
): bigint {
  const bytes = littleEndianBytes(binary, lengths, options);
  return bytes.length === 8 ? bytes.readBigInt64LE() : BigInt(bytes.readIntLE(0, bytes.length));
}

export function binaryToDouble(binary: Binary, options: ConversionOptions): number {
  const bytes = littleEndianBytes(binary, [4, 8], options);
  return bytes.length === 8 ? bytes.readDoubleLE() : bytes.readFloatLE();
}
