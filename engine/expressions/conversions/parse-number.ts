import { fitsLong } from '../../numbers/coerce.ts';
import { isZeroDecimal, parseDecimal, withSign } from '../../numbers/decimal.ts';
import { decimalDigits } from '../../numbers/rounding.ts';
import type { Decimal128 } from '../../values/decimal128.ts';
import { conversionFailure } from './conversion.ts';

const longDigitsMax = 19;
const smallestNormalDouble = 2 ** -1022;
const outOfRange = 'it is out of range';
const notANumber = 'it is not a number';

export function longFromText(text: string): bigint {
  if (!/^[+-]?\d+$/.test(text)) throw conversionFailure(text, 'it is not a whole number');
  const digits = text.replace(/^[+-]?0*/, '');
  if (digits.length > longDigitsMax) throw conversionFailure(text, outOfRange);
  const whole = text.startsWith('-') ? -BigInt(digits) : BigInt(digits);
  if (!fitsLong(whole)) throw conversionFailure(text, outOfRange);
  return whole;
}

export function decimalFromText(text: string): Decimal128 {
  const decimal = parseDecimal(withoutExcessDigits(text));
  if (!decimal) throw conversionFailure(text, notANumber);
  const lost = decimal.kind === 'infinity' || isZeroDecimal(decimal);
  if (lost && hasNonZeroDigit(text)) throw conversionFailure(text, outOfRange);
  // A NaN keeps its sign too.
  return withSign(decimal, text.startsWith('-'));
}

const excessDigits = new RegExp(
  String.raw`^([+-]?[0.]*[1-9](?:\.?\d){${decimalDigits - 1}})(\d*)(\.\d*)?`,
);

/** MongoDB rounds a string toward zero, so the digits that a decimal cannot hold become zeros. */
function withoutExcessDigits(text: string): string {
  return text.replace(
    excessDigits,
    (_match, kept: string, digits: string, fraction: string | undefined) =>
      kept + '0'.repeat(digits.length) + (fraction === undefined ? '' : '.0'),
  );
}

function hasNonZeroDigit(decimalText: string): boolean {
  return /^[+-]?[0.]*[1-9]/.test(decimalText);
}

const decimalSyntax = /^[+-]?(?=\.?\d)\d*(?:\.\d*)?(?:e[+-]?\d+)?$/i;
/** MongoDB hands the text to C's strtod, and refuses hexadecimal only if it starts with "0x". */
const hexSyntax =
  /^(?!0x)[+-]?0[xX](?=\.?[\da-fA-F])([\da-fA-F]*)(?:\.([\da-fA-F]*))?(?:[pP]([+-]?\d+))?$/;

export function doubleFromText(text: string): number {
  if (decimalSyntax.test(text)) {
    const double = Number(text);
    return double === 0 && !hasNonZeroDigit(text) ? double : normalDouble(text, double);
  }
  if (/^[+-]?nan(?:\(\w*\))?$/i.test(text)) return Number.NaN;
  const sign = text.startsWith('-') ? -1 : 1;
  if (/^[+-]?inf(?:inity)?$/i.test(text)) return sign * Infinity;
  const hex = hexSyntax.exec(text);
  if (!hex) throw conversionFailure(text, notANumber);
  const [, whole = '', fraction = '', power = '0'] = hex;
  const digits = (whole + fraction).replace(/^0+/, '');
  if (digits === '') return sign * 0;
  const exponent = Number(power) + 4 * (digits.length - fraction.length - 1);
  return normalDouble(text, sign * scaleHexDigits(digits, exponent));
}

/** The digits, with the point after the first, times two to the `exponent`. */
function scaleHexDigits(digits: string, exponent: number): number {
  // Digits past the sixteenth matter to the rounding only as "some are not zero".
  const kept = digits.slice(0, 16).padEnd(16, '0') + (/[^0]/.test(digits.slice(16)) ? '1' : '0');
  return (Number(`0x${kept}`) / 2 ** 64) * 2 ** exponent;
}

function normalDouble(text: string, double: number): number {
  if (Number.isFinite(double) && Math.abs(double) >= smallestNormalDouble) return double;
  throw conversionFailure(text, outOfRange);
}
