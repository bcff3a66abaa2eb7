import type { ExpressionDefinition } from '../definition.ts';
import { convert, shorthand } from './convert.ts';
import { inspections } from './inspection.ts';

export const conversionExpressions: readonly ExpressionDefinition[] = [
  convert,
  shorthand('$toBool', 'bool'),
  shorthand('$toDate', 'date'),
  shorthand('$toDecimal', 'decimal'),
  shorthand('$toDouble', 'double'),
  shorthand('$toInt', 'int'),
  shorthand('$toLong', 'long'),
  shorthand('$toObjectId', 'objectId'),
  shorthand('$toString', 'string'),
  ...inspections,
];
