import { CommandError, location } from '../../errors.ts';

/** Makes a stage's errors, whose messages are its name and then the rule that was broken. */
export function refusalsOf(stage: string): (code: number, rule: string) => CommandError {
  return (code, rule) => new CommandError(location(code), `${stage} ${rule}`);
}
