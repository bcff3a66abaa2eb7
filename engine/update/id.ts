import { countFields, prependFields } from '../bson/splice.ts';
import { Code, CommandError } from '../errors.ts';
import { type Document, documentOf } from '../values/document.ts';
import { formatValue } from '../values/format.ts';
import type { MaybeValue, Value } from '../values/value.ts';

const idName = new Set(['_id']);

/** The `_id` of a document that has it in first place. */
export function leadingId(document: Document): MaybeValue {
  if (countFields(document, '_id') > 1) {
    throw new CommandError(Code.BadValue, 'A document cannot have two _id fields');
  }
  const first = document.first();
  return first?.[0] === '_id' ? first[1] : undefined;
}

/** `id` takes the place of any `_id` that the document has. */
export function withIdFirst(document: Document, id: Value): Document {
  return prependFields(document, documentOf({ _id: id }), idName);
}

/** Equal in type as well as in value. */
export function isIdentical(left: MaybeValue, right: MaybeValue): boolean {
  if (Object.is(left, right)) return true;
  return documentOf({ _id: left })
    .toBytes()
    .equals(documentOf({ _id: right }).toBytes());
}

export function changedIdError(before: Value, after: MaybeValue): CommandError {
  const message = `The update would change the immutable field '_id' from ${formatValue(before)} to ${formatValue(after)}`;
  return new CommandError(Code.ImmutableField, message);
}
