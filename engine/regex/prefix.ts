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

/** The nodes that every match starts by going through, in order. A repeat ends what is known. */
function requiredSteps(node: RegexNode): RegexNode[] {
  if (node.kind === 'sequence') return node.items.flatMap(requiredSteps);
  if (node.kind === 'capture' || node.kind === 'atomic') return requiredSteps(node.body);
  return node.kind === 'repeat' && node.min > 0 ? [...requiredSteps(node.body), node] : [node];
}
