import { type CompileContext, defaultContext } from '../engine/context.ts';
import type { Semantics } from '../engine/semantics.ts';
import { Document, documentOf } from '../engine/values/document.ts';
import type { MaybeValue, Value } from '../engine/values/value.ts';

/** A cluster nearly always has one profile, so one remembered pair spares each request the JSON. */
let last: { semantics: Semantics; text: string } = { semantics: {}, text: '{}' };

function textOf(semantics: Semantics): string {
  if (last.semantics !== semantics) last = { semantics, text: JSON.stringify(semantics) };
  return last.text;
}

function semanticsOf(text: string): Semantics {
  if (last.text !== text) last = { semantics: JSON.parse(text) as Semantics, text };
  return last.semantics;
}

/** The part of a router's compile context that a shard needs in order to compile the same. */
export function encodeEnvironment({ variables, semantics }: CompileContext): Buffer {
  // Pairs and not a document, since a variable may be bound to a missing value.
  const pairs = [...variables].map(([name, value]) =>
    value === undefined ? [name] : [name, value],
  );
  return documentOf({ variables: pairs, semantics: semantics && textOf(semantics) }).toBytes();
}

export function decodeEnvironment(bytes: Buffer): CompileContext {
  const environment = Document.fromBytes(bytes);
  const pairs = environment.get('variables') as [string, Value][];
  const text = environment.get('semantics');
  const semantics = typeof text === 'string' ? semanticsOf(text) : undefined;
  return {
    ...defaultContext,
    variables: new Map<string, MaybeValue>(pairs),
    internal: true,
    semantics,
  };
}
