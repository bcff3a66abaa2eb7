import { Document } from '../values/document.ts';
import type { Value } from '../values/value.ts';

/** The `$` names of a DBRef, which are data and not operators. */
export const referenceFields: ReadonlySet<string> = new Set(['$ref', '$id', '$db']);

/** Whether a field's condition is a list of operators rather than a document to equal. */
export function isOperatorObject(condition: Value): condition is Document {
  if (!(condition instanceof Document) || !condition.first()?.[0].startsWith('$')) return false;
  return !(condition.has('$ref') && condition.has('$id'));
}
