import type { Regex } from '../values/scalars.ts';
import { parseRegex } from './parse.ts';
import type { RegexNode } from './syntax.ts';

/** What every string that the regex matches starts with; '' if nothing is certain. */
export function literalPrefix(regex: Regex): string {
  const [first, ...rest] = requiredSteps(parseRegex(regex.pattern, regex.flags).root);
  if (first?.kind !== 'anchor' || first.anchor !== 'textStart') return '';
  let prefix = '';
  for (const node of rest) {
    if (node.kind !== 'character' || node.literal === undefined) break;
    prefix += String.fromCodePoint(node.literal);
  }
  return prefix;
}

/** V8 finds a string up to this length in linear time. */
const requiredLengthMax = 100;

/** The longest run of literal characters that every match must go through; '' if there is none. */
export function requiredText(root: RegexNode): string {
  let longest = '';
  let run = '';
  for (const node of requiredSteps(root)) {
    const literal = node.kind === 'character' ? node.literal : undefined;
    run = literal === undefined ? '' : run + String.fromCodePoint(literal);
    if (run.length > longest.length && run.length <= requiredLengthMax) longest = run;
  }
  return longest;
}

/** What every match goes through, in order. A repeat gives its first turn, then itself. */
function requiredSteps(node: RegexNode): RegexNode[] {
  if (node.kind === 'sequence') return node.items.flatMap(requiredSteps);
  if (node.kind === 'capture' || node.kind === 'atomic') return requiredSteps(node.body);
  return node.kind === 'repeat' && node.min > 0 ? [...requiredSteps(node.body), node] : [node];
}
