import {
  classNode,
  type NamedSet,
  posixMembers,
  propertyMembers,
  type Range,
  shorthandMembers,
} from './character-sets.ts';
import type { Scanner } from './scanner.ts';
import { badPattern, type CharacterNode } from './syntax.ts';

const controlEscapes = new Map(Object.entries({ a: 7, e: 27, f: 12, n: 10, r: 13, t: 9 }));

/** What follows a backslash, where that stands for a code point or a set. */
export function parseCharacterEscape(scanner: Scanner): number | NamedSet {
  const set = parseSetEscape(scanner);
  if (set) return set;
  const hex = scanner.takeToken(/(?:x\{|N\{U\+)([\da-fA-F]+)\}|x(?!\{)([\da-fA-F]{0,2})/y);
  if (hex) return checkedCodePoint(Number.parseInt(hex[1] ?? (hex[2] || '0'), 16));
  const octal = scanner.takeToken(/o\{([0-7]+)\}|([0-7]{1,3})/y);
  if (octal) return checkedCodePoint(Number.parseInt(octal[1] ?? octal[0], 8));
  const control = scanner.takeToken(/c[ -~]/y);
  if (control) return control[0].toUpperCase().charCodeAt(1) ^ 0x40;
  const codePoint = scanner.takeCodePoint();
  const character = String.fromCodePoint(codePoint);
  if (!/[A-Za-z]/.test(character)) return codePoint;
  const known = controlEscapes.get(character);
  if (known !== undefined) return known;
  throw badPattern(`the escape \\${character} is malformed or not supported`);
}

function checkedCodePoint(codePoint: number): number {
  if (codePoint < 0xd800 || (codePoint > 0xdfff && codePoint <= 0x10ffff)) return codePoint;
  throw badPattern(`${codePoint.toString(16)} is not a Unicode character`);
}

function parseSetEscape(scanner: Scanner): NamedSet | undefined {
  const letter = scanner.takeToken(/[dhsvw]/iy)?.[0];
  if (letter) {
    const lower = letter.toLowerCase();
    const members = shorthandMembers(lower, scanner.mode.unicodeClasses);
    return { members, negated: letter !== lower };
  }
  const property = scanner.takeToken(/(p)(?:\{(\^?)([^}]{0,64})\}|([a-z]))/iy);
  if (!property) return undefined;
  const [, p, caret, name, initial = ''] = property;
  return { members: propertyMembers(name ?? initial), negated: (p === 'P') !== (caret === '^') };
}

export const posixClassToken = /\[([:.=])(\^?)(\w+)\1\]/y;

function parseClassMember(scanner: Scanner): number | NamedSet {
  const posix = scanner.takeToken(posixClassToken);
  if (posix) {
    const [, delimiter, caret, name = ''] = posix;
    if (delimiter !== ':') throw badPattern('POSIX collating elements are not supported');
    const { caseless, unicodeClasses } = scanner.mode;
    const eitherCase = caseless && (name === 'lower' || name === 'upper');
    const members = posixMembers(eitherCase ? 'alpha' : name, unicodeClasses);
    return { members, negated: caret === '^' };
  }
  if (scanner.take('\\b')) return 8;
  return scanner.take('\\') ? parseCharacterEscape(scanner) : scanner.takeCodePoint();
}

/** What follows a `[`. */
export function parseClass(scanner: Scanner): CharacterNode {
  const ignored = scanner.mode.extendedClasses ? /[ \t]/y : undefined;
  const next = (): number | NamedSet => {
    if (scanner.atEnd) throw badPattern('a character class has no closing ]');
    const member = parseClassMember(scanner);
    scanner.skip(ignored);
    return member;
  };
  scanner.skip(ignored);
  const negated = scanner.take('^');
  scanner.skip(ignored);
  const ranges: Range[] = [];
  const sets: NamedSet[] = [];
  // A `]` in first place is a member.
  do {
    const low = next();
    if (!scanner.sees('-]') && scanner.take('-')) {
      scanner.skip(ignored);
      const high = next();
      if (typeof low !== 'number' || typeof high !== 'number' || high < low) {
        throw badPattern('a character class has an invalid range');
      }
      ranges.push([low, high]);
    } else if (typeof low === 'number') ranges.push([low, low]);
    else sets.push(low);
  } while (!scanner.take(']'));
  return classNode(ranges, sets, { negated, caseless: scanner.mode.caseless });
}
