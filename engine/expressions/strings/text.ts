import { CommandError, location } from '../../errors.ts';
import { engineLimits } from '../../limits.ts';
import { unitsAt } from '../../regex/text-tests.ts';

/** Refuses a string of this many bytes. A count of UTF-16 units will do as a first check. */
export function checkStringBytes(bytes: number): void {
  if (bytes < engineLimits.documentBytesMax) return;
  const message = `A string must be shorter than ${engineLimits.documentBytesMax} bytes`;
  throw new CommandError(location(16493), message);
}

export function checkedString(text: string): string {
  // No UTF-16 unit takes more than 3 bytes, so most strings need no counting.
  if (3 * text.length >= engineLimits.documentBytesMax) checkStringBytes(Buffer.byteLength(text));
  return text;
}

const surrogate = /[\ud800-\udbff]/;

export function codePointCount(text: string): number {
  if (!surrogate.test(text)) return text.length;
  let count = 0;
  for (let at = 0; at < text.length; at += unitsAt(text, at)) count += 1;
  return count;
}

/** The position `count` code points after `from`, or the end of the text. */
export function advance(text: string, from: number, count: number): number {
  let at = from;
  for (let left = count; left > 0 && at < text.length; left -= 1) at += unitsAt(text, at);
  return at;
}

/** V8's own search is linear up to this length, and can be quadratic beyond it. */
const nativeNeedleLengthMax = 250;

/** `indexOf` for one needle, in time linear in the text. */
export function searcherFor(needle: string): (text: string, from: number) => number {
  if (needle.length <= nativeNeedleLengthMax) return (text, from) => text.indexOf(needle, from);
  // Knuth-Morris-Pratt: how much of the needle still matches after a mismatch.
  const borders = new Int32Array(needle.length);
  const extend = (matched: number, unit: number): number => {
    let length = matched;
    while (length > 0 && needle.charCodeAt(length) !== unit) length = borders[length - 1] as number;
    return needle.charCodeAt(length) === unit ? length + 1 : 0;
  };
  for (let at = 1; at < needle.length; at += 1) {
    borders[at] = extend(borders[at - 1] as number, needle.charCodeAt(at));
  }
  return (text, from) => {
    for (let at = from, matched = 0; at < text.length; at += 1) {
      matched = extend(matched, text.charCodeAt(at));
      if (matched === needle.length) return at + 1 - matched;
    }
    return -1;
  };
}

export function splitText(text: string, separator: string, partsMax: number): string[] {
  if (separator.length <= nativeNeedleLengthMax) return text.split(separator, partsMax);
  const find = searcherFor(separator);
  const parts: string[] = [];
  let start = 0;
  for (let at = find(text, 0); at >= 0; at = find(text, start)) {
    parts.push(text.slice(start, at));
    start = at + separator.length;
  }
  return [...parts, text.slice(start)].slice(0, partsMax);
}
