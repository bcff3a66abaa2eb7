import { literalNode, namedSetNode, posixMembers, verticalSpace } from './character-sets.ts';
import { parseCharacterEscape } from './parse-characters.ts';
import type { Scanner } from './scanner.ts';
import { badPattern, type GroupReference, type RegexNode } from './syntax.ts';

export const notNewline: RegexNode = { kind: 'character', source: '[^\\n]' };

const lineBreak: RegexNode = {
  kind: 'atomic',
  body: {
    kind: 'alternation',
    items: [
      { kind: 'sequence', items: [literalNode(13, false), literalNode(10, false)] },
      namedSetNode({ members: verticalSpace, negated: false }),
    ],
  },
};

const fixedEscapes: Readonly<Record<string, RegexNode>> = {
  A: { kind: 'anchor', anchor: 'textStart' },
  z: { kind: 'anchor', anchor: 'textEnd' },
  Z: { kind: 'anchor', anchor: 'textEndOrFinalNewline' },
  b: { kind: 'anchor', anchor: 'wordBoundary' },
  B: { kind: 'anchor', anchor: 'notWordBoundary' },
  G: { kind: 'anchor', anchor: 'searchStart' },
  K: { kind: 'resetStart' },
  N: notNewline,
  R: lineBreak,
};

function unicodeBoundary(wanted: boolean): RegexNode {
  const body = namedSetNode({ members: posixMembers('word', true), negated: false });
  const side = (wordBefore: boolean): RegexNode => ({
    kind: 'sequence',
    items: [
      { kind: 'look', body, behind: true, negated: !wordBefore },
      { kind: 'look', body, behind: false, negated: wordBefore === wanted },
    ],
  });
  return { kind: 'alternation', items: [side(true), side(false)] };
}

/** A name, a number, or with a sign a distance from the last of the groups opened so far. */
export function groupReference(written: string, groupsOpened: number): GroupReference {
  if (!/^[+-]?\d+$/.test(written)) return written;
  const number = Number(written);
  if (/^\d/.test(written)) return number;
  const group = groupsOpened + number + (number < 0 ? 1 : 0);
  if (number === 0 || group < 1) throw badPattern(`there is no group ${written}`);
  return group;
}

function takeBackreference(scanner: Scanner, groupsOpened: number): string | undefined {
  const digits = scanner.peekToken(/[1-9]\d*/y)?.[0];
  if (digits) {
    // Any other number is a character in octal.
    const isGroup = Number(digits) <= Math.max(9, groupsOpened) || /^[89]/.test(digits);
    return isGroup && scanner.take(digits) ? digits : undefined;
  }
  const token = scanner.takeToken(/g[+-]?\d+|g\{[+-]?\w+\}|k(?:<\w+>|'\w+'|\{\w+\})/y)?.[0];
  return token?.slice(1).replace(/[{}<>']/g, '');
}

/** What follows a backslash outside a class. */
export function parseEscape(scanner: Scanner, groupsOpened: number): RegexNode {
  const { caseless, unicodeClasses } = scanner.mode;
  const letter = scanner.takeToken(/[AzZbBGKR]|N(?!\{U)/y)?.[0];
  if (unicodeClasses && (letter === 'b' || letter === 'B')) return unicodeBoundary(letter === 'b');
  if (letter) return fixedEscapes[letter] as RegexNode;
  const call = scanner.takeToken(/g(?:<[+-]?\w+>|'[+-]?\w+')/y)?.[0];
  if (call) return { kind: 'call', group: groupReference(call.slice(2, -1), groupsOpened) };
  const written = takeBackreference(scanner, groupsOpened);
  if (written) {
    return { kind: 'backreference', group: groupReference(written, groupsOpened), caseless };
  }
  const member = parseCharacterEscape(scanner);
  return typeof member === 'number' ? literalNode(member, caseless) : namedSetNode(member);
}
