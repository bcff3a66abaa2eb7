import { forEachField } from '../bson/splice.ts';
import type { CompileContext } from '../context.ts';
import { Document } from '../values/document.ts';
import { BsonDate, Timestamp } from '../values/scalars.ts';
import { BsonType } from '../values/types.ts';
import type { Value } from '../values/value.ts';

let latest = new Timestamp(0, 0);

/** The time of the command, which is the same on every shard. */
export function commandTime(context: CompileContext): BsonDate {
  const now = context.variables.get('NOW');
  return now instanceof BsonDate ? now : BsonDate.now();
}

/** A timestamp above every one that this process has given out. */
export function nextTimestamp(now: BsonDate): Timestamp {
  const seconds = Number(now.millis / 1000n);
  latest =
    seconds > latest.seconds
      ? new Timestamp(seconds, 1)
      : new Timestamp(latest.seconds, latest.increment + 1);
  return latest;
}

function isPlaceholder(name: string, value: Value): boolean {
  if (!(value instanceof Timestamp) || name === '_id') return false;
  return value.seconds === 0 && value.increment === 0;
}

/** A top-level `Timestamp(0, 0)` in an inserted or replacing document asks for the current one. */
export function fillEmptyTimestamps(document: Document): Document {
  if (document.storedLength !== undefined && !hasTimestamp(document.toBytes())) return document;
  const fields = document.entries();
  if (!fields.some((field) => isPlaceholder(...field))) return document;
  const timestamp = nextTimestamp(BsonDate.now());
  return Document.fromEntries(
    fields.map(([name, value]) => [name, isPlaceholder(name, value) ? timestamp : value]),
  );
}

function hasTimestamp(bytes: Buffer): boolean {
  let found = false;
  forEachField(bytes, (start) => {
    found ||= bytes[start] === BsonType.timestamp;
  });
  return found;
}
