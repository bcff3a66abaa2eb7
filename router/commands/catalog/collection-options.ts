import { Code, CommandError } from '../../../engine/errors.ts';
import { parseValidator } from '../../../engine/match/validator.ts';
import { type Document, documentOf } from '../../../engine/values/document.ts';
import type { Body } from '../../command/body.ts';
import type { CommandCall } from '../../command/definition.ts';

function optionalChoice(body: Body, name: string, choices: readonly string[]): string | undefined {
  const value = body.optionalString(name);
  if (value === undefined || choices.includes(value)) return value;
  throw new CommandError(
    Code.BadValue,
    `${name} must be one of ${choices.join(', ')}, not '${value}'`,
  );
}

/** The validation options that were given, as the catalog stores them. */
export function parseValidationOptions(body: Body, { context }: CommandCall): Document {
  const validator = body.optionalDocument('validator');
  if (validator) parseValidator(validator, context);
  return documentOf({
    validator,
    validationLevel: optionalChoice(body, 'validationLevel', ['off', 'strict', 'moderate']),
    validationAction: optionalChoice(body, 'validationAction', ['error', 'warn']),
  });
}
