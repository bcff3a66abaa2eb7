import { Document } from '../values/document.ts';
import type { MaybeValue } from '../values/value.ts';
import { endOfCString, endOfValue } from './layout.ts';
import { readName } from './names.ts';

/** Where one field stands in a document's bytes; its type byte is at `start`. */
interface Span {
  readonly bytes: Buffer;
  readonly start: number;
  end: number;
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

  addSelected(bytes: Buffer, names: ReadonlySet<string>, keepsNamed: boolean): this {
    forEachField(bytes, (start, nameEnd, end) => {
      if (names.has(readName(bytes, start + 1, nameEnd)) === keepsNamed)
        this.add(bytes, start, end);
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

export function countFields(document: Document, name: string): number {
  const bytes = document.toBytes();
  let count = 0;
  forEachField(bytes, (start, nameEnd) => {
    if (readName(bytes, start + 1, nameEnd) === name) count += 1;
  });
  return count;
}

/** Keeps only the named fields, or only the others. Bytes stay bytes. */
export function selectFields(
  document: Document,
  names: ReadonlySet<string>,
  keepsNamed: boolean,
): Document {
  if (document.storedLength !== undefined)
    return new Splicer().addSelected(document.toBytes(), names, keepsNamed).finish();
  return Document.fromEntries(
    document.entries().filter(([name]) => names.has(name) === keepsNamed),
  );
}

/** The fields of `head`, whose names are `names`, and then the other fields of `document`. */
export function prependFields(
  document: Document,
  head: Document,
  names: ReadonlySet<string>,
): Document {
  return new Splicer()
    .addSelected(head.toBytes(), names, true)
    .addSelected(document.toBytes(), names, false)
    .finish();
}

/**
 * Replaces fields in place, removes those whose new value is missing, and appends new ones in the
 * order of `changes`. All other fields are copied as bytes.
 */
export function spliceFields(
  document: Document,
  changes: ReadonlyMap<string, MaybeValue>,
): Document {
  const pending = encodeChanges(changes);
  const bytes = document.toBytes();
  const output = new Splicer();
  forEachField(bytes, (start, nameEnd, end) => {
    const name = readName(bytes, start + 1, nameEnd);
    const change = pending.get(name);
    if (change === undefined) return output.add(bytes, start, end);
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
