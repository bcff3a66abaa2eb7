import { selectFields } from '../bson/splice.ts';
import type { Document } from '../values/document.ts';
import { isFlag, isTruthy } from '../values/value.ts';
import type { Projection } from './execute.ts';

const plainName = /^[^.$\0]+$/;

/**
 * Most projections only list top-level fields to keep or to drop, which needs no tree. Gives
 * nothing for any other, and for one with a fault, which the full parser then names.
 */
export function flatProjection(spec: Document): Projection | undefined {
  const names = new Set<string>();
  let includesOthers: boolean | undefined;
  let includesId: boolean | undefined;
  for (const [name, value] of spec.entries()) {
    if (!isFlag(value) || !plainName.test(name) || names.has(name)) return undefined;
    names.add(name);
    const includes = isTruthy(value);
    if (name === '_id') includesId = includes;
    else if (includesOthers === !includes) return undefined;
    else includesOthers = includes;
  }
  const keeps = includesOthers ?? includesId;
  if (keeps === undefined) return undefined;
  if (includesId === !keeps) names.delete('_id');
  else if (keeps) names.add('_id');
  return (document) => selectFields(document, names, keeps).withMetadata(document.metadata);
}
