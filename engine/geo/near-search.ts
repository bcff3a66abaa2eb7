import type { MatchNode } from '../match/node.ts';
import type { StageBody } from '../pipeline/stage.ts';
import { isGeoLeaf } from './leaf.ts';
import type { NearQuery } from './near.ts';

/** Asks the source of a pipeline for rows in order of their distance. */
export interface NearSearch {
  readonly query: NearQuery;
  /** Undefined if the collection's one geospatial index is to name the field. */
  readonly path: string | undefined;
}

export interface NearStageBody extends StageBody {
  readonly nearSearch: NearSearch;
}

export function isNearStage(stage: StageBody): stage is NearStageBody {
  return 'nearSearch' in stage;
}

/** What a first stage asks for, if it is a `$geoNear` or a filter with `$near` or `$nearSphere`. */
export function nearSearchOf(stage: StageBody): NearSearch | undefined {
  if (isNearStage(stage)) return stage.nearSearch;
  return stage.filter && nearSearchIn(stage.filter.root);
}

export function nearSearchIn(node: MatchNode): NearSearch | undefined {
  if (isGeoLeaf(node)) return node.near && { query: node.near, path: node.path };
  if (node.kind !== 'and') return undefined;
  return node.children.map(nearSearchIn).find((search) => search !== undefined);
}
