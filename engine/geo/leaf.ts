import type { MatchNode } from '../match/node.ts';
import type { Region } from './cells.ts';
import type { Box } from './grid.ts';
import type { NearQuery } from './near.ts';

/** The node of a geo operator. */
export interface GeoLeaf extends Extract<MatchNode, { kind: 'leaf' }> {
  /** A region that each match meets; absent for a shape of the plane. */
  readonly region: (() => Region) | undefined;
  /** A box of the plane that holds each match; absent for a shape of the sphere. */
  readonly box?: Box;
  /** Set for `$near` and `$nearSphere`, which also order their matches. */
  readonly near?: NearQuery;
}

export function isGeoLeaf(node: MatchNode): node is GeoLeaf {
  return node.kind === 'leaf' && 'region' in node;
}
