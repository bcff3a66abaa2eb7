import { CommandError } from '../errors.ts';
import { Document } from '../values/document.ts';
import { typeName, type Value } from '../values/value.ts';

/** The fields of an operator's object form, with the code that each mistake gets. */
interface ArgumentRules<Required extends string, Optional extends string> {
  readonly notObject: number;
  readonly unknown: number;
  /** Checked in this order. */
  readonly required: Readonly<Record<Required, number>>;
  readonly optional?: readonly Optional[];
}

export function namedArguments<Required extends string, Optional extends string = never>(
  operator: string,
  operand: Value,
  rules: ArgumentRules<Required, Optional>,
): Record<Required, Value> & Partial<Record<Optional, Value>> {
  if (!(operand instanceof Document)) {
    throw new CommandError(
      rules.notObject,
      `${operator} takes an object, not ${typeName(operand)}`,
    );
  }
  const optional: readonly string[] = rules.optional ?? [];
  const found: Record<string, Value> = {};
  for (const [name, value] of operand.entries()) {
    if (!Object.hasOwn(rules.required, name) && !optional.includes(name)) {
      throw new CommandError(rules.unknown, `${operator} has no argument named '${name}'`);
    }
    found[name] = value;
  }
  for (const [name, code] of Object.entries<number>(rules.required)) {
    if (found[name] === undefined) throw new CommandError(code, `${operator} needs '${name}'`);
  }
  return found as Record<Required, Value> & Partial<Record<Optional, Value>>;
}
