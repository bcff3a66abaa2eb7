import { isNumeric, type MaybeValue, toDouble } from '../values/value.ts';

export const similarities = ['euclidean', 'cosine', 'dotProduct'] as const;
export type Similarity = (typeof similarities)[number];

/** Undefined unless the value is an array of numbers within the range of a 32-bit float. */
export function vectorOf(value: MaybeValue): number[] | undefined {
  if (!Array.isArray(value)) return undefined;
  const vector = value.map((element) => (isNumeric(element) ? toDouble(element) : Number.NaN));
  return vector.every((number) => Number.isFinite(Math.fround(number))) ? vector : undefined;
}

function dot(left: readonly number[], right: readonly number[]): number {
  let sum = 0;
  for (let at = 0; at < left.length; at += 1) sum += (left[at] as number) * (right[at] as number);
  return sum;
}

/** A vector of zeros has no direction, and counts as square to all others. */
function lengthOf(vector: readonly number[]): number {
  return Math.sqrt(dot(vector, vector)) || 1;
}

/** Lower is nearer. It orders the results, in full precision, whichever way they were found. */
export function exactDistance(
  similarity: Similarity,
  query: readonly number[],
  vector: readonly number[],
): number {
  if (similarity === 'dotProduct') return -dot(query, vector);
  if (similarity === 'cosine') return -dot(query, vector) / lengthOf(vector);
  let sum = 0;
  for (let at = 0; at < query.length; at += 1) {
    const gap = (query[at] as number) - (vector[at] as number);
    sum += gap * gap;
  }
  return sum;
}

/** The form that an index holds and compares. */
export function indexedForm(similarity: Similarity, vector: readonly number[]): Float32Array {
  const length = similarity === 'cosine' ? lengthOf(vector) : 1;
  return new Float32Array(vector.map((number) => number / length));
}
