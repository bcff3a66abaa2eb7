import type { CompileContext, FeatureKind } from '../../context.ts';
import { Code, CommandError, location } from '../../errors.ts';
import { Document } from '../../values/document.ts';
import type { IndexKind } from './definition.ts';
import { hashed } from './hashed.ts';
import { plane } from './plane.ts';
import { sphere } from './sphere.ts';
import { text } from './text.ts';
import { vector } from './vector.ts';

interface KindRow {
  /** Its row in the support table. */
  readonly feature: readonly [FeatureKind, string];
  readonly definition: IndexKind;
}

const kinds = new Map<string, KindRow>([
  ['2dsphere', { feature: ['index', '2dsphere'], definition: sphere }],
  ['2d', { feature: ['index', '2d Index'], definition: plane }],
  ['hashed', { feature: ['index', 'Hashed Index'], definition: hashed }],
  ['text', { feature: ['index', 'Text Index'], definition: text }],
  ['vector', { feature: ['index-property', 'Vector'], definition: vector }],
]);

export function indexKindNamed(name: string, context: CompileContext): IndexKind {
  const row = kinds.get(name);
  if (row === undefined) {
    const code = name === 'wildcard' ? location(7246202) : Code.CannotCreateIndex;
    throw new CommandError(code, `Unknown index type '${name}'`);
  }
  context.use(...row.feature);
  return row.definition;
}

export function normalizeSpec(spec: Document, context: CompileContext): Document {
  const key = spec.get('key');
  for (const [, order] of key instanceof Document ? key.entries() : []) {
    const row = typeof order === 'string' ? kinds.get(order) : undefined;
    if (!row?.definition.normalize) continue;
    context.use(...row.feature);
    return row.definition.normalize(spec, context);
  }
  return spec;
}
