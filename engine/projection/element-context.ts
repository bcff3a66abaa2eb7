import type { CompileContext } from '../context.ts';
import { Code, CommandError } from '../errors.ts';

/** The context of a filter that picks array elements, where `$jsonSchema` has no place. */
export function elementContext(context: CompileContext): CompileContext {
  return {
    ...context,
    use(kind, name) {
      context.use(kind, name);
      if (name !== '$jsonSchema') return;
      const message = '$jsonSchema is not allowed in a condition on array elements';
      throw new CommandError(Code.QueryFeatureNotAllowed, message);
    },
  };
}
