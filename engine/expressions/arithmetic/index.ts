import type { ExpressionDefinition } from '../definition.ts';

export const arithmeticExpressions: readonly ExpressionDefinition[] = [];
