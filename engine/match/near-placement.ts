import { badValue } from '../errors.ts';
import { isGeoLeaf } from '../geo/leaf.ts';
import type { MatchNode } from './node.ts';

/** `$near` orders the whole result, so a filter has at most one and every row must satisfy it. */
export function checkNearPlacement(root: MatchNode): void {
  if (countNear(root, true) > 1) throw badValue('Too many geoNear expressions');
}

function countNear(node: MatchNode, isRequired: boolean): number {
  if ('child' in node) return countNear(node.child, false);
  if ('children' in node) {
    let count = 0;
    for (const child of node.children) count += countNear(child, isRequired && node.kind === 'and');
    return count;
  }
  if (!isGeoLeaf(node) || !node.near) return 0;
  if (!isRequired) throw badValue(`${node.operator} must be a top-level condition`);
  return 1;
}
