import type { ExpressionDefinition } from '../definition.ts';
import { dateAdd, dateDiff, dateSubtract, dateTrunc } from './arithmetic.ts';
import { extractors } from './extractors.ts';
import { dateFromParts, dateToParts } from './parts.ts';
import { dateFromString, dateToString } from './strings.ts';

export const dateExpressions: readonly ExpressionDefinition[] = [
  ...extractors,
  dateAdd,
  dateDiff,
  dateFromParts,
  dateFromString,
  dateSubtract,
  dateToParts,
  dateToString,
  dateTrunc,
];
