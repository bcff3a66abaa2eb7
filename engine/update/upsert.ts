import { Code, CommandError } from '../errors.ts';
import type { Filter, MatchNode } from '../match/node.ts';
import { compareStrings } from '../values/compare.ts';
import { Document } from '../values/document.ts';
import type { Value } from '../values/value.ts';
import { splitBoundedPath } from './tree.ts';

type Equality = readonly [path: string, value: Value];

/** The paths that have one known value in every document that matches. */
function equalitiesOf(node: MatchNode): Equality[] {
  switch (node.kind) {
    case 'and':
      return node.children.flatMap(equalitiesOf);
    case 'or':
      return node.children.length === 1 ? node.children.flatMap(equalitiesOf) : [];
    case 'compare':
      return node.operator === '$eq' ? [[node.path, node.value]] : [];
    case 'in':
      if (node.values.length !== 1 || node.regexes.length > 0) return [];
      return node.values.map((value) => [node.path, value]);
    default:
      return [];
  }
}

type Draft = Map<string, Value | Draft>;

function documentFrom(equalities: Equality[]): Document {
  const root: Draft = new Map();
  for (const [path, value] of equalities.sort(([left], [right]) => compareStrings(left, right))) {
    const parents = splitBoundedPath(path);
    const last = parents.pop() as string;
    let draft = root;
    for (const name of parents) {
      const inner = draft.has(name) ? draft.get(name) : new Map();
      if (!(inner instanceof Map)) throw matchedTwice(path);
      draft.set(name, inner);
      draft = inner;
    }
    if (draft.has(last)) throw matchedTwice(path);
    draft.set(last, value);
  }
  return finish(root);
}

function finish(draft: Draft): Document {
  return Document.fromEntries(
    [...draft].map(([name, value]) => [name, value instanceof Map ? finish(value) : value]),
  );
}

function matchedTwice(path: string): CommandError {
  const message = `Cannot infer the fields of an upsert: the filter sets '${path}' more than once`;
  return new CommandError(Code.NotSingleValueField, message);
}

/** What operators and pipelines start from when nothing matched. */
export function seedFromFilter(filter: Filter): Document {
  return documentFrom(equalitiesOf(filter.root));
}

/** A replacement takes only `_id` from the filter. */
export function idSeedFromFilter(filter: Filter): Document {
  const equalities = equalitiesOf(filter.root).filter(([path]) => `${path}.`.startsWith('_id.'));
  const part = equalities.find(([path]) => path !== '_id');
  if (!part) return documentFrom(equalities);
  const message = `An upserted replacement needs the whole _id, but the filter has '${part[0]}'`;
  throw new CommandError(Code.NotExactValueField, message);
}
