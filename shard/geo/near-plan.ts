import { Code, CommandError } from '../../engine/errors.ts';
import type { NearQuery } from '../../engine/geo/near.ts';
import type { NearSearch } from '../../engine/geo/near-search.ts';
import type { Vector } from '../../engine/geo/sphere/vector.ts';
import type { IndexField } from '../../engine/indexes/key-pattern.ts';
import { sphere } from '../../engine/indexes/kinds/sphere.ts';
import type { MatchNode } from '../../engine/match/node.ts';
import type { PlannableIndex } from '../planner/access-plan.ts';
import { candidateFor } from '../planner/candidate.ts';
import { resolveHint } from '../planner/hint.ts';
import { implies } from '../planner/implication.ts';
import type { Intervals } from '../planner/intervals.ts';
import type { AccessRequest } from '../planner/plan.ts';

/** Each cell is looked up once under each prefix, so too many of them cost more than they save. */
const prefixesMax = 64;

/** How to find rows in order of their distance. */
export interface NearPlan extends NearQuery {
  readonly center: Vector;
  readonly path: string;
  readonly index: PlannableIndex;
  /** The bounds of the index's fields before the location. */
  readonly leading: readonly Intervals[];
  /** Whether those fields are fixed, so that the entries of a cell lie together. */
  readonly seeksCells: boolean;
}

function isSphereField({ kind }: IndexField): boolean {
  return kind === sphere;
}

export function planNear(search: NearSearch, { filter, hint, indexes }: AccessRequest): NearPlan {
  const path = search.path ?? onlySpherePath(indexes);
  const { center } = search.query;
  if (!center) {
    throw noIndex(
      'a legacy point is searched on the sphere only by $nearSphere or `spherical: true`',
    );
  }
  const condition: MatchNode = filter?.root ?? { kind: 'and', children: [] };
  const hinted = hint === undefined ? undefined : resolveHint(hint, indexes);
  const allowed = indexes.filter(
    (index) => !hinted || ('index' in hinted && hinted.index === index),
  );
  const plans = allowed.flatMap((index): NearPlan[] => {
    const { fields, partial } = index.spec;
    const position = fields.findIndex((field) => isSphereField(field) && field.path === path);
    if (position < 0 || (partial && !implies(condition, partial.root))) return [];
    const leading = candidateFor(index, condition, undefined).bounds.slice(0, position);
    const seeksCells = leading.length === position && areFewPoints(leading);
    return [{ ...search.query, center, path, index, leading, seeksCells }];
  });
  const [best] = plans.sort(
    (a, b) => Number(b.seeksCells) - Number(a.seeksCells) || b.leading.length - a.leading.length,
  );
  if (!best) throw noIndex(`it needs a 2dsphere index on '${path}'${hinted ? ' as its hint' : ''}`);
  return best;
}

function areFewPoints(bounds: readonly Intervals[]): boolean {
  const combinations = bounds.reduce((count, points) => count * points.length, 1);
  return combinations <= prefixesMax && bounds.flat().every(({ isPoint }) => isPoint);
}

function onlySpherePath(indexes: readonly PlannableIndex[]): string {
  const [field, another] = indexes.flatMap(({ spec }) => spec.fields.find(isSphereField) ?? []);
  if (field && !another) return field.path;
  const message = field
    ? "There is more than one 2dsphere index; name the field for $geoNear with 'key'"
    : '$geoNear requires a 2dsphere index, but none was found';
  throw new CommandError(Code.IndexNotFound, message);
}

function noIndex(reason: string): CommandError {
  const message = `unable to find index for $geoNear query: ${reason}`;
  return new CommandError(Code.NoQueryExecutionPlans, message);
}
