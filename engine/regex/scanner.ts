import { badPattern } from './syntax.ts';

/** The flags in force at a point of the pattern. */
export interface Mode {
  readonly caseless: boolean;
  readonly multiline: boolean;
  readonly dotAll: boolean;
  readonly extended: boolean;
  /** `(?xx)`: blanks are ignored inside classes too. */
  readonly extendedClasses: boolean;
  readonly ungreedy: boolean;
  readonly noAutoCapture: boolean;
  /** `(*UCP)`: `\d`, `\s`, `\w`, `\b` and the POSIX classes reach beyond ASCII. */
  readonly unicodeClasses: boolean;
}

/** A position in a pattern. */
export class Scanner {
  private position = 0;
  /** Between `\Q` and `\E`. */
  quoting = false;

  constructor(
    private readonly pattern: string,
    public mode: Mode,
  ) {}

  get atEnd(): boolean {
    return this.position >= this.pattern.length;
  }

  sees(text: string): boolean {
    return !this.quoting && this.pattern.startsWith(text, this.position);
  }

  take(text: string): boolean {
    if (!this.sees(text)) return false;
    this.position += text.length;
    return true;
  }

  /** `token` must be sticky. */
  peekToken(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.position;
    return this.quoting ? null : token.exec(this.pattern);
  }

  takeToken(token: RegExp): RegExpExecArray | null {
    const found = this.peekToken(token);
    if (found) this.position += found[0].length;
    return found;
  }

  takeCodePoint(): number {
    const codePoint = this.pattern.codePointAt(this.position);
    if (codePoint === undefined) throw badPattern('it ends in the middle of an escape or class');
    this.position += codePoint > 0xffff ? 2 : 1;
    return codePoint;
  }

  /** Steps over `\Q`, `\E` and whatever `ignored` matches. */
  skip(ignored: RegExp | undefined): void {
    for (;;) {
      if (this.pattern.startsWith('\\E', this.position)) {
        this.quoting = false;
        this.position += 2;
      } else if (this.take('\\Q')) this.quoting = true;
      else if (!ignored || !this.takeToken(ignored)) return;
    }
  }
}
