import { type CompileContext, defaultContext } from '../engine/context.ts';
import { Document, documentOf } from '../engine/values/document.ts';
import type { MaybeValue, Value } from '../engine/values/value.ts';

/** The part of a router's compile context that a shard needs in order to compile the same. */
export function encodeEnvironment({ variables }: CompileContext): Buffer {
  // Pairs and not a document, since a variable may be bound to a missing value.
  const pairs = [...variables].map(([name, value]) =>
    value === undefined ? [name] : [name, value],
  );
  return documentOf({ variables: pairs }).toBytes();
}

export function decodeEnvironment(bytes: Buffer): CompileContext {
  const pairs = Document.fromBytes(bytes).get('variables') as [string, Value][];
  return { ...defaultContext, variables: new Map<string, MaybeValue>(pairs), internal: true };
}
