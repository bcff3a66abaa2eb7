import { addToSet, pop, pull, pullAll } from './array-operators.ts';
import {
  bit,
  currentDate,
  inc,
  max,
  min,
  mul,
  set,
  setOnInsert,
  unset,
} from './field-operators.ts';
import type { OperatorDefinition } from './modifier.ts';
import { push } from './push.ts';
import { rename } from './rename.ts';

export const operatorTable: ReadonlyMap<string, OperatorDefinition> = new Map(
  [
    addToSet,
    bit,
    currentDate,
    inc,
    max,
    min,
    mul,
    pop,
    pull,
    pullAll,
    push,
    rename,
    set,
    setOnInsert,
    unset,
  ].map((definition) => [definition.name, definition]),
);
