import { Matcher } from './matcher.ts';
import { type NativeRegex, toNative } from './native.ts';
import { parseRegex } from './parse.ts';
import { requiredText } from './prefix.ts';
import { programSize, toProgram } from './program.ts';
import type { ParsedRegex } from './syntax.ts';

/** Positions count UTF-16 units, as JavaScript's do. */
export interface RegexMatch {
  readonly index: number;
  readonly text: string;
  /** Each group's text from the first group on; undefined if it took no part in the match. */
  readonly captures: readonly (string | undefined)[];
}

/** Both methods throw 51156 rather than search without bound. */
export interface CompiledRegex {
  test(text: string): boolean;
  exec(text: string, from: number): RegexMatch | undefined;
}

const cache = new Map<string, CompiledRegex>();
const cacheEntriesMax = 256;
const smallSizeMax = 300;

/** A filter may hold any number of patterns, so only a few large programs exist at a time. */
const largeMatchers = new Map<ParsedRegex, Matcher>();
const largeMatchersMax = 16;

/** Compiles a PCRE pattern. Throws 51091 for a bad pattern and 51108 for a bad flag. */
export function compileRegex(pattern: string, flags: string): CompiledRegex {
  const key = `${flags.length}/${flags}${pattern}`;
  const known = cache.get(key);
  if (known) return known;
  const parsed = parseRegex(pattern, flags);
  const size = programSize(parsed);
  const compiled = new TieredRegex(parsed, size > smallSizeMax);
  if (Math.max(key.length, size) <= smallSizeMax) remember(cache, cacheEntriesMax, key, compiled);
  return compiled;
}

function remember<K, V>(map: Map<K, V>, entriesMax: number, key: K, value: V): void {
  if (map.size >= entriesMax) map.delete(map.keys().next().value as K);
  map.set(key, value);
}

/** Uses V8 on a text for which that is proved to be safe, and the bounded matcher on any other. */
class TieredRegex implements CompiledRegex {
  private readonly native: NativeRegex | undefined;
  private readonly required: string;
  private matcher: Matcher | undefined;

  constructor(
    private readonly parsed: ParsedRegex,
    private readonly isLarge: boolean,
  ) {
    this.native = toNative(parsed);
    this.required = requiredText(parsed.root);
  }

  test(text: string): boolean {
    return this.nativeFor(text, 0)?.test(text) ?? this.search(text, 0) !== undefined;
  }

  exec(text: string, from: number): RegexMatch | undefined {
    const regExp = this.nativeFor(text, from);
    if (regExp) {
      const found = regExp.exec(text);
      return found ? { index: found.index, text: found[0], captures: found.slice(1) } : undefined;
    }
    const bounds = this.search(text, from);
    if (!bounds) return undefined;
    const groupText = (group: number): string | undefined =>
      bounds[2 * group] === -1 ? undefined : text.slice(bounds[2 * group], bounds[2 * group + 1]);
    const captures = Array.from({ length: this.parsed.groupCount }, (_, n) => groupText(n + 1));
    return { index: bounds[0] as number, text: groupText(0) as string, captures };
  }

  private nativeFor(text: string, from: number): RegExp | undefined {
    if (!this.native || text.length > this.native.textLengthMax) return undefined;
    this.native.regExp.lastIndex = from;
    return this.native.regExp;
  }

  private search(text: string, from: number): Int32Array | undefined {
    if (!text.includes(this.required, from)) return undefined;
    let matcher = this.matcher ?? largeMatchers.get(this.parsed);
    if (!matcher) {
      matcher = new Matcher(toProgram(this.parsed));
      if (this.isLarge) remember(largeMatchers, largeMatchersMax, this.parsed, matcher);
      else this.matcher = matcher;
    }
    return matcher.search(text, from);
  }
}
