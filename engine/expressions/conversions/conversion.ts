import { Code, CommandError } from '../../errors.ts';
import { formatValue } from '../../values/format.ts';
import { typeName, type Value } from '../../values/value.ts';

export const binaryFormats = ['auto', 'base64', 'base64url', 'hex', 'utf8', 'uuid'] as const;
export type BinaryFormat = (typeof binaryFormats)[number];

/** These matter only to a conversion from or to binary data. */
export interface ConversionOptions {
  readonly format: BinaryFormat | undefined;
  readonly subtype: number;
  readonly bigEndian: boolean;
}

/** Gives undefined for a type that it cannot convert, and throws for a value that it cannot. */
export type Converter = (input: Value, options: ConversionOptions) => Value | undefined;

/** The one kind of error that `onError` replaces. */
export function conversionFailure(input: Value, reason: string): CommandError {
  const message = `Cannot convert ${typeName(input)} ${formatValue(input)}: ${reason}`;
  return new CommandError(Code.ConversionFailure, message);
}
