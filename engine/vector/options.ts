import { CommandError } from '../errors.ts';
import { Document } from '../values/document.ts';
import { formatValue } from '../values/format.ts';
import { exactInt } from '../values/numeric-order.ts';
import type { MaybeValue } from '../values/value.ts';

/** Reads an object of options, and names the one at fault. */
export class Options {
  private readonly given: Document;
  private readonly unread: Set<string>;

  constructor(
    private readonly owner: string,
    given: MaybeValue,
    private readonly code: number,
  ) {
    if (!(given instanceof Document)) throw new CommandError(code, `${owner} must be an object`);
    this.given = given;
    this.unread = new Set(given.names());
  }

  value(name: string): MaybeValue {
    this.unread.delete(name);
    return this.given.get(name);
  }

  /** Required if there is no fallback. */
  integer(name: string, min: number, max: number, fallback?: number): number {
    const value = this.value(name);
    const number = value === undefined ? fallback : exactInt(value);
    if (number !== undefined && number >= min && number <= max) return number;
    throw this.wrong(name, `a whole number from ${min} to ${max}`);
  }

  choice<Name extends string>(name: string, choices: readonly Name[], fallback?: Name): Name {
    const value = this.value(name);
    const chosen = value === undefined ? fallback : choices.find((choice) => choice === value);
    if (chosen) return chosen;
    throw this.wrong(name, `one of ${choices.join(', ')}`);
  }

  wrong(name: string, wanted: string): CommandError {
    const value = this.given.get(name);
    const found = value === undefined ? 'is missing' : `is ${formatValue(value)}`;
    return new CommandError(this.code, `${this.owner}.${name} must be ${wanted}, but ${found}`);
  }

  refuseOthers(): void {
    const [name] = this.unread;
    if (name === undefined) return;
    throw new CommandError(this.code, `${this.owner} does not take ${formatValue(name)} here`);
  }
}
