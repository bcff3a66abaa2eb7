import type { Semantics } from '../semantics.ts';
import type { Document } from '../values/document.ts';
import { isFlag } from '../values/value.ts';
import type { Projection } from './execute.ts';

const specBytesMax = 512;
const knownMax = 256;
const known = new Map<string, Projection>();

/**
 * Applications send the same few lists of fields with every find. Such a list uses no feature,
 * variable or filter, so it is compiled once.
 */
export function reusedProjection(
  spec: Document,
  semantics: Semantics | undefined,
  compile: () => Projection,
): Projection {
  if ((spec.storedLength ?? Infinity) > specBytesMax) return compile();
  const widening =
    (semantics?.idProjectedWhole ? 1 : 0) + (semantics?.nestedProjectionTakesWholeField ? 2 : 0);
  const key = widening + spec.toBytes().toString('latin1');
  let projection = known.get(key);
  if (projection) return projection;
  projection = compile();
  if (spec.entries().every(([name, value]) => !name.includes('$') && isFlag(value))) {
    if (known.size >= knownMax) known.clear();
    known.set(key, projection);
  }
  return projection;
}
