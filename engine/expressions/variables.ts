import { Code, CommandError } from '../errors.ts';

/** A variable that users declare starts with a lower-case or non-ASCII letter. */
export function checkDeclaredName(name: string): void {
  if (name !== 'CURRENT') checkName(name, /^[a-z\u0080-\uffff]/);
}

export function checkReferencedName(name: string): void {
  checkName(name, /^[a-zA-Z\u0080-\uffff]/);
}

function checkName(name: string, start: RegExp): void {
  if (start.test(name) && /^[\w\u0080-\uffff]+$/.test(name)) return;
  throw new CommandError(Code.FailedToParse, `'${name}' is not a valid variable name`);
}
