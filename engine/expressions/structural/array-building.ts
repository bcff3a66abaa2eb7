import { CommandError, location } from '../../errors.ts';
import { int32 } from '../../values/scalars.ts';
import { isNullish, type Value } from '../../values/value.ts';
import { budgetOf } from '../budget.ts';
import { defineExpression, type ExpressionDefinition } from '../definition.ts';
import { namedArguments } from '../named-arguments.ts';
import { arrayOperand, arrayOperands, intOperand, wrongType } from '../operands.ts';
import { defineUnary } from '../unary.ts';
import { bounded, checkWeight, concatenate, slotBytes } from '../weight.ts';

const concatArrays = defineExpression({
  name: '$concatArrays',
  arity: { min: 0 },
  compile: (operands) => (scope) => {
    const arrays = arrayOperands(operands, scope, 28664, 'An argument of $concatArrays');
    if (!arrays) return null;
    const joined = concatenate(arrays);
    budgetOf(scope).hold(joined.length * slotBytes);
    return joined;
  },
});

const range = defineExpression({
  name: '$range',
  arity: { min: 2, max: 3 },
  compile:
    ([first, last, stride]) =>
    (scope) => {
      const start = intOperand(first(scope), 34443, 34444, 'The start of $range');
      const end = intOperand(last(scope), 34445, 34446, 'The end of $range');
      const step = stride ? intOperand(stride(scope), 34447, 34448, 'The step of $range') : 1;
      if (step === 0) throw new CommandError(location(34449), 'The step of $range must not be 0');
      const length = Math.max(Math.ceil((end - start) / step), 0);
      checkWeight(length * slotBytes);
      // Each number is boxed, which doubles what its slot takes.
      budgetOf(scope).hold(2 * length * slotBytes);
      const numbers = new Array<Value>(length);
      for (let index = 0; index < length; index += 1) numbers[index] = int32(start + index * step);
      return numbers;
    },
});

const reverseArray = defineUnary('$reverseArray', (value, scope) => {
  if (isNullish(value)) return null;
  const array = arrayOperand(value, 34435, 'The argument of $reverseArray');
  budgetOf(scope).hold(array.length * slotBytes);
  return array.toReversed();
});

function zipArguments(operand: Value) {
  const parts = namedArguments('$zip', operand, {
    notObject: 34460,
    unknown: 34464,
    required: {},
    optional: ['inputs', 'defaults', 'useLongestLength'],
  });
  const { inputs: writtenInputs = [], defaults: written = [], useLongestLength = false } = parts;
  const inputs = arrayOperand(writtenInputs, 34461, "The 'inputs' of $zip");
  const defaults = arrayOperand(written, 34462, "The 'defaults' of $zip");
  if (typeof useLongestLength !== 'boolean') {
    throw wrongType(34463, "The 'useLongestLength' of $zip", 'a boolean', useLongestLength);
  }
  if (inputs.length === 0) throw new CommandError(location(34465), '$zip needs an input');
  if (defaults.length > 0 && !useLongestLength) {
    throw new CommandError(location(34466), "The 'defaults' of $zip need 'useLongestLength'");
  }
  if (defaults.length > 0 && defaults.length !== inputs.length) {
    throw new CommandError(location(34467), '$zip needs as many defaults as inputs');
  }
  return { inputs, defaults, useLongestLength };
}

const zip: ExpressionDefinition = {
  name: '$zip',
  parse(operand, compiler) {
    const written = zipArguments(operand);
    const inputs = written.inputs.map((input) => compiler.compile(input));
    const defaults = written.defaults.map((fallback) => compiler.compile(fallback));
    const pick = written.useLongestLength ? Math.max : Math.min;
    return (scope) => {
      const arrays = arrayOperands(inputs, scope, 34468, 'An input of $zip');
      if (!arrays) return null;
      const length = arrays.map((array) => array.length).reduce((a, b) => pick(a, b));
      const uneven = arrays.some((array) => array.length !== length);
      const fillers = uneven ? defaults.map((fallback) => fallback(scope)) : [];
      const bytes = length * (arrays.length + 1) * slotBytes;
      checkWeight(bytes);
      budgetOf(scope).hold(bytes);
      const rowAt = (index: number): Value[] =>
        arrays.map(
          (array, column) => (index < array.length ? array[index] : fillers[column]) ?? null,
        );
      return bounded(Array.from({ length }, (_, index) => rowAt(index)));
    };
  },
};

export const arrayBuildingExpressions: readonly ExpressionDefinition[] = [
  concatArrays,
  range,
  reverseArray,
  zip,
];
