import { Document } from '../values/document.ts';
import type { MaybeValue } from '../values/value.ts';
import { endOfCString, endOfValue } from './layout.ts';

/** Where one field stands in a document's bytes; its type byte is at `start`. */
interface Span {
  readonly bytes: Buffer;
  readonly start: number;
  end: number;
}

function hashOf(bytes: Buffer, start: number, end: number): number {
  let hash = 0;
  for (let at = start; at < end; at += 1) hash = (hash * 31 + (bytes[at] as number)) & 0x3fffffff;
  return hash;
}

/** A set of field names that is asked with bytes, so that other names are seldom decoded. */
export class FieldNames {
  private readonly hashes = new Set<number>();
  private readonly names: ReadonlySet<string>;

  constructor(names: Iterable<string>) {
    this.names = new Set(names);
    for (const name of this.names) {
      const bytes = Buffer.from(name);
      this.hashes.add(hashOf(bytes, 0, bytes.length));
    }
  }

  /** The name that the bytes spell, if it is one of the set. */
  find(bytes: Buffer, start: number, end: number): string | undefined {
    if (!this.hashes.has(hashOf(bytes, start, end))) return undefined;
    const name = bytes.toString('utf8', start, end);
    return this.names.has(name) ? name : undefined;
  }
}

/** Builds a document from runs of encoded fields, with one copy for each run. */
class Splicer {
  private readonly runs: Span[] = [];
  private length = 5;

  add(bytes: Buffer, start: number, end: number): void {
    const last = this.runs.at(-1);
    if (last?.bytes === bytes && last.end === start) last.end = end;
    else this.runs.push({ bytes, start, end });
    this.length += end - start;
  }

  addSelected(bytes: Buffer, names: FieldNames, keepsNamed: boolean): this {
    forEachField(bytes, (start, nameEnd, end) => {
      const isNamed = names.find(bytes, start + 1, nameEnd) !== undefined;
      if (isNamed === keepsNamed) this.add(bytes, start, end);
    });
    return this;
  }

  finish(): Document {
    const output = Buffer.allocUnsafe(this.length);
    let at = output.writeInt32LE(this.length);
    for (const { bytes, start, end } of this.runs) at += bytes.copy(output, at, start, end);
    output[at] = 0;
    return Document.fromBytes(output);
  }
}

/** Steps over the top-level fields of encoded bytes. A field's type byte is at `start`. */
export function forEachField(
  bytes: Buffer,
  visit: (start: number, nameEnd: number, end: number) => void,
): void {
  let start = 4;
  for (let type = bytes[start]; type; type = bytes[start]) {
    const nameEnd = endOfCString(bytes, start + 1);
    const end = endOfValue(bytes, type, nameEnd + 1);
    visit(start, nameEnd, end);
    start = end;
  }
}

export function countFields(document: Document, names: FieldNames): number {
  const bytes = document.toBytes();
  let count = 0;
  forEachField(bytes, (start, nameEnd) => {
    if (names.find(bytes, start + 1, nameEnd) !== undefined) count += 1;
  });
  return count;
}

/** Keeps only the named fields, or only the others, and decodes no value. */
export function selectFields(document: Document, names: FieldNames, keepsNamed: boolean): Document {
  return new Splicer().addSelected(document.toBytes(), names, keepsNamed).finish();
}

/** The fields of `head`, whose names are `names`, and then the other fields of `document`. */
export function prependFields(document: Document, head: Document, names: FieldNames): Document {
  return new Splicer()
    .addSelected(head.toBytes(), names, true)
    .addSelected(document.toBytes(), names, false)
    .finish();
}

/**
 * Replaces fields in place, removes those whose new value is missing, and appends new ones in the
 * order of `changes`, whose names must be among `names`. All other fields are copied as bytes.
 */
export function spliceFields(
  document: Document,
  changes: ReadonlyMap<string, MaybeValue>,
  names: FieldNames,
): Document {
  const pending = encodeChanges(changes);
  const bytes = document.toBytes();
  const output = new Splicer();
  forEachField(bytes, (start, nameEnd, end) => {
    const name = names.find(bytes, start + 1, nameEnd);
    const change = name === undefined ? undefined : pending.get(name);
    if (name === undefined || change === undefined) return output.add(bytes, start, end);
    pending.delete(name);
    output.add(change.bytes, change.start, change.end);
  });
  for (const change of pending.values()) output.add(change.bytes, change.start, change.end);
  return output.finish();
}

/** The encoding of each changed field; that of a removed one is empty. */
function encodeChanges(changes: ReadonlyMap<string, MaybeValue>): Map<string, Span> {
  const bytes = Document.fromEntries(changes).toBytes();
  const spans = new Map<string, Span>();
  let start = 4;
  for (const [name, value] of changes) {
    const end =
      value === undefined
        ? start
        : endOfValue(bytes, bytes[start] as number, endOfCString(bytes, start + 1) + 1);
    spans.set(name, { bytes, start, end });
    start = end;
  }
  return spans;
}
