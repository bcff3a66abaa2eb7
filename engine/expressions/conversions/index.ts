import type { ExpressionDefinition } from '../definition.ts';

export const conversionExpressions: readonly ExpressionDefinition[] = [];
