import type { CompileContext } from '../../context.ts';
import { Code, CommandError } from '../../errors.ts';
import { compileExpression } from '../../expressions/compile.ts';
import { type MaybeValue, typeName, type Value } from '../../values/value.ts';
import { AddToSet, Push } from '../collecting.ts';
import type { Accumulator } from '../definition.ts';
import type { ParsedAccumulator } from '../table.ts';

/** Collects the elements of arrays where `Collector` collects whole values. */
function joining(Collector: typeof Push | typeof AddToSet, orderSensitive: boolean) {
  return (name: string, operand: Value, context: CompileContext): ParsedAccumulator => ({
    argument: compileExpression(operand, context),
    orderSensitive,
    create: () => new Elements(name, new Collector()),
  });
}

class Elements implements Accumulator {
  constructor(
    private readonly name: string,
    private readonly collector: Accumulator,
  ) {}

  get bytes(): number {
    return this.collector.bytes;
  }

  add(value: MaybeValue): void {
    if (Array.isArray(value)) this.collector.merge(value);
    else if (value !== undefined) {
      throw new CommandError(
        Code.TypeMismatch,
        `${this.name} needs arrays, not ${typeName(value)}`,
      );
    }
  }

  partial(): Value {
    return this.result();
  }

  merge(partial: Value): void {
    this.add(partial);
  }

  result(): Value {
    return this.collector.result();
  }
}

export const concatArrays = joining(Push, true);
export const setUnion = joining(AddToSet, false);
