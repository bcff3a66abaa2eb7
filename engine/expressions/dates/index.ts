import type { ExpressionDefinition } from '../definition.ts';

export const dateExpressions: readonly ExpressionDefinition[] = [];
