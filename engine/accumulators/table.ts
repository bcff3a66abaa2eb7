import type { CompileContext } from '../context.ts';
import { Code, CommandError, location } from '../errors.ts';
import { ZeroDivisorError } from '../expressions/arithmetic/multiplicative.ts';
import { compileExpression } from '../expressions/compile.ts';
import type { Evaluator } from '../expressions/definition.ts';
import { Document } from '../values/document.ts';
import { int32 } from '../values/scalars.ts';
import type { Value } from '../values/value.ts';
import { AddToSet, MergeObjects, Push } from './collecting.ts';
import type { Accumulator, AccumulatorDefinition } from './definition.ts';
import { StandardDeviation } from './deviation.ts';
import { preferFirst, preferGreatest, preferLast, preferLeast, Selection } from './selecting.ts';
import { Average, Sum } from './summing.ts';

export interface ParsedAccumulator {
  readonly argument: Evaluator;
  readonly orderSensitive: boolean;
  create(): Accumulator;
}

const definitions: readonly AccumulatorDefinition[] = [
  { name: '$addToSet', orderSensitive: false, create: () => new AddToSet() },
  { name: '$avg', orderSensitive: false, create: () => new Average() },
  { name: '$count', orderSensitive: false, argumentOf: countArgument, create: () => new Sum() },
  { name: '$first', orderSensitive: true, create: () => new Selection('$first', preferFirst) },
  { name: '$last', orderSensitive: true, create: () => new Selection('$last', preferLast) },
  { name: '$max', orderSensitive: false, create: () => new Selection('$max', preferGreatest) },
  { name: '$mergeObjects', orderSensitive: true, create: () => new MergeObjects() },
  { name: '$min', orderSensitive: false, create: () => new Selection('$min', preferLeast) },
  { name: '$push', orderSensitive: true, create: () => new Push() },
  { name: '$stdDevPop', orderSensitive: false, create: () => new StandardDeviation('population') },
  { name: '$stdDevSamp', orderSensitive: false, create: () => new StandardDeviation('sample') },
  { name: '$sum', orderSensitive: false, create: () => new Sum() },
];

const accumulatorTable = new Map(definitions.map((definition) => [definition.name, definition]));

function countArgument(operand: Value): Value {
  if (operand instanceof Document && operand.isEmpty) return int32(1);
  throw new CommandError(Code.TypeMismatch, '$count takes no arguments: write { $count: {} }');
}

export function parseAccumulator(
  name: string,
  operand: Value,
  context: CompileContext,
): ParsedAccumulator {
  context.use('accumulator', name);
  if (name === '$accumulator') {
    const message = '$accumulator is not supported: the server does not run JavaScript';
    throw new CommandError(Code.CommandNotSupported, message);
  }
  if (Array.isArray(operand)) {
    throw new CommandError(location(40237), `The ${name} accumulator is a unary operator`);
  }
  const definition = accumulatorTable.get(name);
  if (!definition) throw new CommandError(location(15952), `Unknown group operator '${name}'`);
  const argument = compileExpression(definition.argumentOf?.(operand) ?? operand, context);
  const { orderSensitive, create } = definition;
  return { argument: withGroupErrorCodes(argument), orderSensitive, create };
}

/** Wraps an accumulator's argument, so that it fails with the codes of MongoDB's `$group`. */
export function withGroupErrorCodes(argument: Evaluator): Evaluator {
  if (argument.constant) return argument;
  return (scope) => {
    try {
      return argument(scope);
    } catch (error) {
      if (!(error instanceof ZeroDivisorError)) throw error;
      throw new CommandError(error.codeInGroup, error.message);
    }
  };
}
