import type { Semantics } from '../semantics.ts';
import { Document } from '../values/document.ts';
import { isNumeric, isTruthy, type Value } from '../values/value.ts';

function onlyIncludes(value: Value): boolean {
  if (!(value instanceof Document)) return value === true || (isNumeric(value) && isTruthy(value));
  return (
    !value.isEmpty &&
    value.entries().every(([name, inner]) => name[0] !== '$' && onlyIncludes(inner))
  );
}

/** A find's projection, with the inclusions that the semantics take for their whole top-level field. */
export function widened(spec: Document, semantics: Semantics | undefined): Document {
  if (!semantics?.idProjectedWhole && !semantics?.nestedProjectionTakesWholeField) return spec;
  const fields = new Map<string, Value>();
  for (const [name, value] of spec.entries()) {
    const isId = semantics.idProjectedWhole && (name === '_id' || name.startsWith('_id.'));
    const widens = (isId || semantics.nestedProjectionTakesWholeField) && onlyIncludes(value);
    fields.set(widens && isId ? '_id' : name, widens ? true : value);
  }
  return Document.fromMap(fields);
}
