import type { MatchNode } from '../../match/node.ts';
import type { MaybeValue, Value } from '../../values/value.ts';
import type { IndexSpec } from '../spec.ts';

/**
 * A kind of index that a key pattern names with a string, as in `{ place: '2dsphere' }`. Its field
 * is indexed under values derived from the stored one, and a document that has none is left out.
 */
export interface IndexKind {
  /** The string in the key pattern. */
  readonly name: string;
  /** Each option of this kind alone: checks the given value, or its absence, for the stored form. */
  readonly options: Readonly<Record<string, (given: MaybeValue) => MaybeValue>>;
  /** A missing field is indexed as null, unless the index is sparse. */
  readonly indexesMissing?: boolean;
  /** Checks the index as a whole, and gives the kind as that index's options set it up. */
  forIndex?(spec: IndexSpec): IndexKind;
  /** The values to index a stored value under. Throws if it cannot be indexed. */
  derive(value: Value): Value[];
  /** Inclusive ranges that hold a derived value of every match of a condition, if it has any. */
  rangesOf(condition: MatchNode): readonly { low: Value; high: Value }[] | undefined;
}
