import type { CompileContext } from '../../context.ts';
import type { Value } from '../../values/value.ts';
import { type ParsedAccumulator, parseAccumulator } from '../table.ts';
import { concatArrays, setUnion } from './joining.ts';
import { percentile } from './percentile.ts';
import { bottom, bottomN, firstN, lastN, maxN, minN, top, topN } from './top-n.ts';

/** The accumulators that parse their own operand. */
const parsers = new Map<string, typeof parseAccumulator>([
  ['$bottom', bottom],
  ['$bottomN', bottomN],
  ['$concatArrays', concatArrays],
  ['$firstN', firstN],
  ['$lastN', lastN],
  ['$maxN', maxN],
  ['$median', percentile],
  ['$minN', minN],
  ['$percentile', percentile],
  ['$setUnion', setUnion],
  ['$top', top],
  ['$topN', topN],
]);

/** One of the accumulators above, or any plain one. */
export function parseAnyAccumulator(
  name: string,
  operand: Value,
  context: CompileContext,
): ParsedAccumulator {
  const parse = parsers.get(name);
  if (!parse || Array.isArray(operand)) return parseAccumulator(name, operand, context);
  context.use('accumulator', name);
  return parse(name, operand, context);
}
