import type { CompileContext } from '../context.ts';
import { CommandError, location } from '../errors.ts';
import { compileExpression } from '../expressions/compile.ts';
import { parseFieldPath } from '../field-path.ts';
import { Document } from '../values/document.ts';
import type { Value } from '../values/value.ts';
import { compileTree, type Projection } from './execute.ts';
import { addLeaf, emptyBranch } from './tree.ts';

const collisionCodes = { below: location(40176), above: location(40176) };

/** The body of `$addFields` and `$set`. */
export function parseAddFields(spec: Document, context: CompileContext): Projection {
  const root = emptyBranch();
  const addFields = (fields: Document, prefix: readonly string[]): void => {
    for (const [name, value] of fields.entries()) {
      if (prefix.length > 0 && name.includes('.')) {
        const message = `The dotted name '${name}' cannot stand in the object '${prefix.join('.')}'`;
        throw new CommandError(location(40183), message);
      }
      const path = [...prefix, ...parseFieldPath(name)];
      if (isNestedFields(value, path)) addFields(value, path);
      else {
        const evaluate = compileExpression(value, context);
        addLeaf(root, path, { kind: 'computed', evaluate }, collisionCodes);
      }
    }
  };
  addFields(spec, []);
  return compileTree(root, 'exclusion');
}

/** Whether a value names fields to merge in; an empty object is a literal. */
function isNestedFields(value: Value, path: readonly string[]): value is Document {
  if (!(value instanceof Document) || value.isEmpty) return false;
  const names = value.names();
  if (!names[0]?.startsWith('$')) return true;
  if (names.length === 1) return false;
  const message = `${names[0]} must be the only field of the object at '${path.join('.')}'`;
  throw new CommandError(location(40181), message);
}
