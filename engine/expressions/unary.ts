import type { MaybeValue } from '../values/value.ts';
import { defineExpression, type ExpressionDefinition, type Scope } from './definition.ts';

/** An operator that is a function of one value. */
export function defineUnary(
  name: string,
  apply: (value: MaybeValue, scope: Scope) => MaybeValue,
): ExpressionDefinition {
  return defineExpression({
    name,
    arity: 1,
    compile:
      ([operand]) =>
      (scope) =>
        apply(operand(scope), scope),
  });
}
