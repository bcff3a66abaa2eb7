import { badValue } from '../../errors.ts';
import { toDecimal } from '../../numbers/decimal.ts';
import { compareNumbers, type ExactNumber, exactNumber } from '../../values/numeric-order.ts';
import { Regex } from '../../values/scalars.ts';
import { isNumeric, type Numeric, toDouble, type Value } from '../../values/value.ts';
import { comparisonTest, regexTest } from '../value-tests.ts';
import {
  booleanOperand,
  type Keyword,
  type KeywordUse,
  malformed,
  stringOperand,
  wrongType,
} from './keyword.ts';

function numberOperand({ name, operand }: KeywordUse): Numeric {
  if (isNumeric(operand)) return operand;
  throw wrongType(name, 'a number', operand);
}

/** `minimum` or `maximum`, which its sibling `exclusiveName` makes strict. */
export function bound(strict: '$gt' | '$lt', exclusiveName: string): Keyword {
  return (use) => {
    const operator = use.schema.get(exclusiveName) === true ? strict : (`${strict}e` as const);
    const test = comparisonTest(operator, numberOperand(use));
    return (value) => !isNumeric(value) || test(value);
  };
}

export function exclusive(boundName: string): Keyword {
  return (use) => {
    if (!use.schema.has(boundName)) throw malformed(use.name, `needs '${boundName}' beside it`);
    booleanOperand(use);
    return undefined;
  };
}

/** In decimal, so that 0.3 is a multiple of 0.1. */
function decimalDigits(number: Numeric): ExactNumber | undefined {
  const decimal = toDecimal(number);
  return decimal.kind === 'finite' ? exactNumber(decimal) : undefined;
}

export const multipleOf: Keyword = (use) => {
  const written = numberOperand(use);
  if (!Number.isNaN(toDouble(written)) && compareNumbers(written, 0) <= 0) {
    throw malformed(use.name, 'needs a positive number');
  }
  const divisor = decimalDigits(written);
  if (!divisor) throw badValue(`$jsonSchema keyword '${use.name}' needs a finite number`);
  return (value) => {
    if (!isNumeric(value)) return true;
    const dividend = decimalDigits(value);
    if (!dividend) return false;
    const shift = dividend.exponent - divisor.exponent;
    const scale = 10n ** BigInt(Math.abs(shift));
    if (shift < 0) return dividend.digits % (divisor.digits * scale) === 0n;
    return (dividend.digits * scale) % divisor.digits === 0n;
  };
};

export const pattern: Keyword = (use) => {
  const source = stringOperand(use);
  if (source.includes('\0')) throw badValue('A regular expression cannot contain a null byte');
  const test = regexTest(new Regex(source, ''));
  return (value) => typeof value !== 'string' || test(value);
};

export function codePointCount(value: Value): number | undefined {
  if (typeof value !== 'string') return undefined;
  let count = 0;
  for (const _ of value) count += 1;
  return count;
}
