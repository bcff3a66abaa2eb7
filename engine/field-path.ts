import { Code, CommandError, location } from './errors.ts';
import { engineLimits } from './limits.ts';

/** The `$` names that a path may hold, since DBRefs are stored with them. */
const referenceFields = new Set(['$id', '$ref', '$db']);

/** Checks one component of an aggregation path. */
export function checkFieldName(name: string): void {
  if (name === '') throw new CommandError(location(15998), 'A field path has an empty component');
  if (name.startsWith('$') && !referenceFields.has(name)) {
    throw new CommandError(location(16410), `The field name '${name}' may not start with '$'`);
  }
  if (name.includes('\0')) {
    throw new CommandError(location(16411), 'A field name may not contain a null byte');
  }
  if (name.includes('.')) {
    throw new CommandError(location(16412), `The field name '${name}' may not contain '.'`);
  }
}

/** Splits a dotted path by the rules of the aggregation language. */
export function parseFieldPath(path: string): string[] {
  if (path === '') throw new CommandError(location(40352), 'A field path cannot be empty');
  if (path.endsWith('.')) {
    throw new CommandError(location(40353), `The field path '${path}' must not end with '.'`);
  }
  const components = path.split('.');
  if (components.length > engineLimits.documentDepthMax) {
    throw new CommandError(Code.Overflow, 'A field path has too many components');
  }
  for (const name of components) checkFieldName(name);
  return components;
}
