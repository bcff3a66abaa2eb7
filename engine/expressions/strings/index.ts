import type { ExpressionDefinition } from '../definition.ts';
import { buildingExpressions } from './building.ts';
import { caseExpressions } from './case.ts';
import { matchingExpressions } from './matching.ts';
import { positionExpressions } from './positions.ts';
import { trimExpressions } from './trim.ts';

export const stringExpressions: readonly ExpressionDefinition[] = [
  ...buildingExpressions,
  ...caseExpressions,
  ...matchingExpressions,
  ...positionExpressions,
  ...trimExpressions,
];
