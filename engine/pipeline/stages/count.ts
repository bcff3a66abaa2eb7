import { CommandError, location } from '../../errors.ts';
import { Document } from '../../values/document.ts';
import { intOrLong } from '../../values/numeric-order.ts';
import { type Numeric, toDouble } from '../../values/value.ts';
import type { Batches } from '../execution.ts';
import type { StageBody, StageDefinition } from '../stage.ts';

export function countRows(name: string): StageBody {
  const addCounts = (rows: Document[]) =>
    rows.reduce((sum, row) => sum + toDouble(row.get(name) as Numeric), 0);
  return {
    countField: name,
    run: (input) => total(input, name, (rows) => rows.length),
    split: () => ({ order: 'any', merge: [{ run: (input) => total(input, name, addCounts) }] }),
  };
}

async function* total(input: Batches, name: string, count: (rows: Document[]) => number): Batches {
  let sum = 0;
  for await (const rows of input) sum += count(rows);
  if (sum > 0) yield [Document.fromEntries([[name, intOrLong(sum)]])];
}

export const count: StageDefinition = {
  name: '$count',
  parse(name) {
    const refuse = (code: number, rule: string) =>
      new CommandError(location(code), `The field name of $count ${rule}`);
    if (typeof name !== 'string') throw refuse(40156, 'must be a string');
    if (name === '') throw refuse(40157, 'cannot be empty');
    if (name.startsWith('$')) throw refuse(40158, "cannot start with '$'");
    if (name.includes('\0')) throw refuse(40159, 'cannot contain a null byte');
    if (name.includes('.')) throw refuse(40160, "cannot contain '.'");
    if (name === '_id') throw refuse(9039800, "cannot be '_id'");
    return countRows(name);
  },
};
