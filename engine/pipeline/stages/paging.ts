import { CommandError, location } from '../../errors.ts';
import { documentOf } from '../../values/document.ts';
import { formatValue } from '../../values/format.ts';
import { exactLong } from '../../values/numeric-order.ts';
import type { Value } from '../../values/value.ts';
import { limitRows, skipRows } from '../batches.ts';
import type { Stage, StageDefinition } from '../stage.ts';

/** No collection has more rows, and a larger count would not survive as a double. */
const countMax = Number.MAX_SAFE_INTEGER;

export function skipStage(count: number): Stage {
  const skip = Math.min(count, countMax);
  return { spec: documentOf({ $skip: skip }), skip, run: (input) => skipRows(input, skip) };
}

export function limitStage(count: number): Stage {
  const limit = Math.min(count, countMax);
  return { spec: documentOf({ $limit: limit }), limit, run: (input) => limitRows(input, limit) };
}

function parseCount(name: string, operand: Value, code: number): number {
  const count = exactLong(operand);
  if (count !== undefined && count >= 0n) return Number(count);
  const message = `${name} takes a non-negative 64-bit integer, not ${formatValue(operand)}`;
  throw new CommandError(code, message);
}

export const skip: StageDefinition = {
  name: '$skip',
  parse: (operand) => skipStage(parseCount('$skip', operand, location(5107200))),
};

export const limit: StageDefinition = {
  name: '$limit',
  parse(operand) {
    const count = parseCount('$limit', operand, location(5107201));
    if (count === 0) throw new CommandError(location(15958), 'The limit must be positive');
    return limitStage(count);
  },
};
