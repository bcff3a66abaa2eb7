import { compareStrings } from '../values/compare.ts';
import type { Document } from '../values/document.ts';
import { compileMatcher, elementTest, searchFor } from './compile.ts';
import { conjuncts, type MatchNode } from './node.ts';
import { matchOutsideArrays, noMatch, type Outcome } from './paths.ts';

export type Locator = (document: Document) => Outcome;

/** Matches as `compileMatcher` does, and also says which array element the match was found in. */
export function compileLocator(node: MatchNode): Locator {
  if (node.kind === 'and') {
    return lastPositionOfAll(conjuncts(node).sort(byPrecedence).map(compileLocator));
  }
  if (node.kind === 'or') return firstMatchOf(node.children.map(compileLocator));
  if (node.kind === 'elemMatch') return elementLocator(node);
  if ('path' in node) {
    const search = searchFor(node);
    return (document) => search.run(document);
  }
  const matches = compileMatcher(node);
  return (document) => (matches(document) ? matchOutsideArrays : noMatch);
}

/** Where several conditions give a position, MongoDB takes the last by this order, then by path. */
const precedence = [
  'elemMatch',
  '$eq',
  '$lte',
  '$lt',
  '$gt',
  '$gte',
  'regex',
  'exists',
  'in',
  'leaf',
];

function byPrecedence(left: MatchNode, right: MatchNode): number {
  const rank = (node: MatchNode): number =>
    precedence.indexOf(node.kind === 'compare' ? node.operator : node.kind);
  const path = (node: MatchNode): string => ('path' in node ? node.path : '');
  return rank(left) - rank(right) || compareStrings(path(left), path(right));
}

function lastPositionOfAll(locators: readonly Locator[]): Locator {
  return (document) => {
    let position = matchOutsideArrays;
    for (const locate of locators) {
      const outcome = locate(document);
      if (outcome === noMatch) return noMatch;
      if (outcome !== matchOutsideArrays) position = outcome;
    }
    return position;
  };
}

function firstMatchOf(locators: readonly Locator[]): Locator {
  return (document) => {
    for (const locate of locators) {
      const outcome = locate(document);
      if (outcome !== noMatch) return outcome;
    }
    return noMatch;
  };
}

function elementLocator(node: Extract<MatchNode, { kind: 'elemMatch' }>): Locator {
  const test = elementTest(node);
  let position = -1;
  const search = searchFor(node, (value) => {
    position = Array.isArray(value) ? value.findIndex(test) : -1;
    return position >= 0;
  });
  return (document) => {
    const outcome = search.run(document);
    return outcome === matchOutsideArrays ? position : outcome;
  };
}
