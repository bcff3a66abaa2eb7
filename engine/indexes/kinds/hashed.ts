import { createHash } from 'node:crypto';
import { CommandError, location } from '../../errors.ts';
import type { MatchNode } from '../../match/node.ts';
import { encodeKey } from '../../values/ordered-key.ts';
import { isNullish, type Value } from '../../values/value.ts';
import type { IndexKind } from './definition.ts';

/** Part of the stored format. Equal values share their ordered key, and so their hash. */
function hashOf(value: Value): bigint {
  return createHash('sha256').update(encodeKey(value), 'latin1').digest().readBigInt64BE();
}

function equalityOperands(node: MatchNode): readonly Value[] | undefined {
  if (node.kind === 'compare' && node.operator === '$eq') return [node.value];
  return node.kind === 'in' && node.regexes.length === 0 ? node.values : undefined;
}

/** Serves equalities alone, on values of any length. */
export const hashed: IndexKind = {
  name: 'hashed',
  options: {},
  indexesMissing: true,
  forIndex({ fields, unique }) {
    if (unique) throw new CommandError(location(16764), 'A hashed index cannot be unique');
    if (fields.filter(({ kind }) => kind === hashed).length > 1) {
      throw new CommandError(location(31303), 'An index can have only one hashed field');
    }
    return hashed;
  },
  derive(value) {
    if (!Array.isArray(value)) return [hashOf(value)];
    throw new CommandError(location(16766), 'A field with a hashed index cannot hold an array');
  },
  rangesOf(node) {
    const operands = equalityOperands(node);
    // Null also matches documents that a sparse index leaves out.
    if (!operands || operands.some(isNullish)) return undefined;
    return operands.map(hashOf).map((hash) => ({ low: hash, high: hash }));
  },
};
