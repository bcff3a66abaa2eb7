import type { ExpressionDefinition } from '../definition.ts';
import { arrayAccessExpressions } from './array-access.ts';
import { arrayBuildingExpressions } from './array-building.ts';
import { arrayEndExpressions } from './array-ends.ts';
import { bindingExpressions } from './bindings.ts';
import { conditionalExpressions } from './conditionals.ts';
import { fieldExpressions } from './fields.ts';
import { logicExpressions } from './logic.ts';
import { objectExpressions } from './objects.ts';
import { setExpressions } from './sets.ts';
import { sortArray } from './sort-array.ts';
import { sourceExpressions } from './sources.ts';

export const structuralExpressions: readonly ExpressionDefinition[] = [
  ...arrayAccessExpressions,
  ...arrayBuildingExpressions,
  ...arrayEndExpressions,
  ...bindingExpressions,
  ...conditionalExpressions,
  ...fieldExpressions,
  ...logicExpressions,
  ...objectExpressions,
  ...setExpressions,
  ...sourceExpressions,
  sortArray,
];
