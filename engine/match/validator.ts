import type { CompileContext } from '../context.ts';
import type { Document } from '../values/document.ts';
import { parseFilter } from './filter.ts';
import type { Filter } from './node.ts';

/** A collection's validator: a filter that needs no index, so without `$text` and `$near`. */
export function parseValidator(source: Document, context: CompileContext): Filter {
  // It outlives the command that sets it, so it cannot see that command's `let`.
  const variables = new Map([...context.variables].filter(([name]) => /^[A-Z]/.test(name)));
  const lasting: CompileContext = {
    ...context,
    use: (kind, name) => context.use(kind, name),
    variables,
  };
  return parseFilter(source, lasting, { allows: ['expr'] });
}
