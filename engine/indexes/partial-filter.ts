import type { CompileContext } from '../context.ts';
import { Code, CommandError } from '../errors.ts';
import { parseFilter } from '../match/filter.ts';
import type { Filter, MatchNode } from '../match/node.ts';
import type { Document } from '../values/document.ts';
import { encodeKey } from '../values/ordered-key.ts';
import type { Value } from '../values/value.ts';
import { indexLimits } from './limits.ts';

const allowedLeaves = new Set(['$type', '$geoWithin', '$geoIntersects']);

export function parsePartialFilter(source: Document, context: CompileContext): Filter {
  const filter = parseFilter(source, context, { allows: [] });
  checkCondition(filter.root, 0);
  return filter;
}

function checkCondition(node: MatchNode, depth: number): void {
  if (node.kind === 'and' || node.kind === 'or') {
    const nested = node.children.length > 1 ? depth + 1 : depth;
    if (nested >= indexLimits.partialFilterDepthMax) {
      throw new CommandError(
        Code.CannotCreateIndex,
        `A partial index filter can be at most ${indexLimits.partialFilterDepthMax} levels deep`,
      );
    }
    for (const child of node.children) checkCondition(child, nested);
  } else if (!isAllowed(node)) {
    const operator = 'operator' in node ? node.operator : `$${node.kind}`;
    throw new CommandError(
      Code.CannotCreateIndex,
      `A partial index filter cannot use ${node.kind === 'not' ? 'a negation' : operator}`,
    );
  }
}

function isAllowed(node: MatchNode): boolean {
  if (node.kind === 'leaf') return allowedLeaves.has(node.operator);
  return node.kind === 'compare' || node.kind === 'in' || node.kind === 'exists';
}

/** Equal for conditions that differ only in the order of their clauses or in number types. */
export function conditionSignature(node: MatchNode): string {
  switch (node.kind) {
    case 'and':
    case 'or':
    case 'nor': {
      const clauses = distinctSorted(node.children.map(conditionSignature));
      if (clauses.length === 1 && node.kind !== 'nor') return clauses.join('');
      return `${node.kind}(${clauses.join('')})`;
    }
    case 'not':
      return `not(${conditionSignature(node.child)})`;
    case 'elemMatch':
      return `${signature(node.form, node.path)}(${conditionSignature(node.child)})`;
    case 'compare':
      return signature(node.operator, node.path, node.value);
    case 'in': {
      const members = distinctSorted([...node.values, ...node.regexes].map(encodeKey));
      return `${signature('$in', node.path)}(${members.join('')})`;
    }
    case 'regex':
      return signature('$regex', node.path, node.regex);
    case 'exists':
      return signature('$exists', node.path);
    case 'leaf':
      return signature(node.operator, node.path, node.operand);
    case 'document':
      return signature(node.operator, node.operand);
  }
}

function signature(...parts: Value[]): string {
  return encodeKey(parts);
}

function distinctSorted(texts: string[]): string[] {
  return [...new Set(texts)].sort();
}
