import { accumulatingExpressions } from './accumulating/index.ts';
import { arithmeticExpressions } from './arithmetic/index.ts';
import { conversionExpressions } from './conversions/index.ts';
import { dateExpressions } from './dates/index.ts';
import type { ExpressionDefinition } from './definition.ts';
import { stringExpressions } from './strings/index.ts';
import { structuralExpressions } from './structural/index.ts';

export const expressionTable: ReadonlyMap<string, ExpressionDefinition> = new Map(
  [
    ...accumulatingExpressions,
    ...arithmeticExpressions,
    ...conversionExpressions,
    ...dateExpressions,
    ...stringExpressions,
    ...structuralExpressions,
  ].map((definition) => [definition.name, definition]),
);
