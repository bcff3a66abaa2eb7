import type { ExpressionDefinition } from '../definition.ts';

export const accumulatingExpressions: readonly ExpressionDefinition[] = [];
