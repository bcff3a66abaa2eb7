import type { ExpressionDefinition } from '../definition.ts';
import { addExpression, subtractExpression } from './additive.ts';
import { divideExpression, modExpression, multiplyExpression } from './multiplicative.ts';
import {
  expExpression,
  lnExpression,
  log10Expression,
  logExpression,
  powExpression,
  sqrtExpression,
} from './powers.ts';
import {
  absExpression,
  ceilExpression,
  floorExpression,
  roundExpression,
  truncExpression,
} from './rounding.ts';

export const arithmeticExpressions: readonly ExpressionDefinition[] = [
  absExpression,
  addExpression,
  ceilExpression,
  divideExpression,
  expExpression,
  floorExpression,
  lnExpression,
  logExpression,
  log10Expression,
  modExpression,
  multiplyExpression,
  powExpression,
  roundExpression,
  sqrtExpression,
  subtractExpression,
  truncExpression,
];
