import { type DateFields, fractionMillis, instantOfFields, unreadableDate } from './date-fields.ts';
import { LocalTime } from './local-time.ts';
import { notations, readGroups } from './notations.ts';
import { type TimeZone, utc } from './time-zone.ts';

/** Longer than any date, once each run of blanks counts as one. */
const lengthMax = 256;

const isoDate = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d):(\d\d)(?:\.(\d{1,9}))?(Z)?)?$/;
const unixTime = /^ ?@(-?)(\d{1,15})(?:\.(\d{1,6}))? ?$/;

/** Reads a date in any common notation. `zone` applies if the text names none. */
export function parseDate(text: string, zone: TimeZone): bigint {
  return instantOfFields(text, readIsoDate(text) ?? readAnyDate(text), zone);
}

/** Most dates are written like this, and need no search through the notations. */
function readIsoDate(text: string): DateFields | undefined {
  const match = isoDate.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction = '', zulu] = match;
  return {
    year: Number(year),
    month: Number(month),
    day: Number(day),
    hour: Number(hour),
    minute: Number(minute),
    second: Number(second),
    millisecond: fractionMillis(fraction),
    offset: zulu ? 0 : undefined,
  };
}

function readAnyDate(written: string): DateFields {
  const words = written.split(/[ \t\n\r\0\u00a0\u202f]+/, lengthMax);
  const text = words.join(' ');
  if (text.length >= lengthMax - 1) throw unreadableDate(written, 'it is too long');
  const sinceEpoch = unixTime.exec(text);
  if (sinceEpoch) return readUnixTime(sinceEpoch);
  const fields: DateFields = {};
  let at = 0;
  while (at < text.length) {
    if (' ,.'.includes(text.charAt(at))) {
      at += 1;
      continue;
    }
    const part = longestPart(text, at);
    if (!part) throw unreadableDate(written, `unexpected character at position ${at}`);
    const repeated = Object.keys(part.fields).find((name) => name in fields);
    if (repeated) throw unreadableDate(written, `it gives its ${repeated} twice`);
    Object.assign(fields, part.fields);
    at = part.end;
  }
  return fields;
}

function longestPart(text: string, at: number): { fields: DateFields; end: number } | undefined {
  let longest: { fields: DateFields; end: number } | undefined;
  for (const { pattern, implies } of notations) {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (!match || pattern.lastIndex <= (longest?.end ?? at)) continue;
    longest = { fields: { ...implies }, end: pattern.lastIndex };
    readGroups(match.groups ?? {}, longest.fields);
  }
  return longest;
}

function readUnixTime([, minus, seconds = '', fraction = '']: RegExpExecArray): DateFields {
  const magnitude = BigInt(seconds) * 1000n + BigInt(fractionMillis(fraction));
  const time = new LocalTime(minus ? -magnitude : magnitude, utc);
  const { year, month, dayOfMonth: day, hour, minute, second, millisecond } = time;
  return { year, month, day, hour, minute, second, millisecond, offset: 0 };
}
