import type { CompileContext } from '../context.ts';
import { CommandError } from '../errors.ts';
import { emptyDocument } from '../values/document.ts';
import { Budget, rowLimits } from './budget.ts';
import { constant, type Evaluator } from './definition.ts';

/** A constant up to this size is always folded, and is not counted. */
const smallConstantBytes = 1024;

/** Constants live as long as their command, so all its expressions share one allowance. */
const foldedBytes = new WeakMap<CompileContext, number>();

/** The constant that an evaluator gives, or its error; undefined if there is no room to keep it. */
export function fold(
  evaluator: Evaluator,
  context: CompileContext,
): Evaluator | CommandError | undefined {
  const used = foldedBytes.get(context) ?? 0;
  const budget = new Budget(Math.max(rowLimits.heldBytesMax - used, smallConstantBytes));
  try {
    return constant(evaluator({ root: emptyDocument, slots: [], budget }));
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    return budget.isOverdrawn ? undefined : error;
  } finally {
    if (budget.heldBytes > smallConstantBytes) foldedBytes.set(context, used + budget.heldBytes);
  }
}
