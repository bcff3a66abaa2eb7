import type { ExpressionDefinition } from '../definition.ts';

export const stringExpressions: readonly ExpressionDefinition[] = [];
