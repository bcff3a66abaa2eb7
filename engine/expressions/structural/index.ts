import type { ExpressionDefinition } from '../definition.ts';

export const structuralExpressions: readonly ExpressionDefinition[] = [];
