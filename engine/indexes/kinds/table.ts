import type { CompileContext, FeatureKind } from '../../context.ts';
import { Code, CommandError, location } from '../../errors.ts';
import type { IndexKind } from './definition.ts';
import { hashed } from './hashed.ts';
import { plane } from './plane.ts';
import { sphere } from './sphere.ts';

interface KindRow {
  /** Its row in the support table. */
  readonly feature: readonly [FeatureKind, string];
  /** Absent for a kind that is refused. */
  readonly definition?: IndexKind;
}

const kinds = new Map<string, KindRow>([
  ['2dsphere', { feature: ['index', '2dsphere'], definition: sphere }],
  ['2d', { feature: ['index', '2d Index'], definition: plane }],
  ['hashed', { feature: ['index', 'Hashed Index'], definition: hashed }],
  ['text', { feature: ['index', 'Text Index'] }],
  ['vector', { feature: ['index-property', 'Vector'] }],
]);

export function indexKindNamed(name: string, context: CompileContext): IndexKind {
  const row = kinds.get(name);
  if (row === undefined) {
    const code = name === 'wildcard' ? location(7246202) : Code.CannotCreateIndex;
    throw new CommandError(code, `Unknown index type '${name}'`);
  }
  context.use(...row.feature);
  if (row.definition) return row.definition;
  throw new CommandError(Code.CannotCreateIndex, `Indexes of type '${name}' are not supported`);
}
