import { CommandError, location } from '../errors.ts';
import { formatValue } from '../values/format.ts';
import { dayMillis } from './calendar.ts';
import { offsetMillis } from './offsets.ts';
import { findOlsonZone } from './olson-zone.ts';

export interface TimeZone {
  /** Milliseconds ahead of UTC. */
  offsetAt(instant: bigint): number;
}

/** Also what an offset of zero parses to, so that identity tells UTC from the other zones. */
export const utc: TimeZone = { offsetAt: () => 0 };

/** An Olson name, or an offset written +hh, +hhmm or +hh:mm. */
export function parseTimeZone(text: string): TimeZone {
  if (text === 'UTC') return utc;
  const written = /^([+-])(\d\d)(?::?(\d\d))?$/.exec(text);
  if (written) {
    const offset = offsetMillis(written);
    return offset === 0 ? utc : { offsetAt: () => offset };
  }
  const zone = findOlsonZone(text);
  if (zone) return zone;
  const message = `unrecognized time zone identifier: ${formatValue(text)}`;
  throw new CommandError(location(40485), message);
}

const day = BigInt(dayMillis);

/**
 * The first and last instant at which the zone's clocks show a reading. They differ when clocks go
 * back over it. A reading that clocks jump over is taken as if they had not jumped yet.
 */
export function instantsAt(wallClock: bigint, zone: TimeZone): { first: bigint; last: bigint } {
  const before = zone.offsetAt(wallClock - day);
  const after = zone.offsetAt(wallClock + day);
  const first = wallClock - BigInt(before);
  const last = wallClock - BigInt(after);
  if (before === after || zone.offsetAt(last) !== after) return { first, last: first };
  return { first: zone.offsetAt(first) === before ? first : last, last };
}
