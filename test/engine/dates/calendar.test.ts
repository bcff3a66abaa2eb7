import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  addToDate,
  dateDifference,
  timeUnits,
  truncateDate,
} from '../../../engine/dates/arithmetic.ts';
import { dayNumberOf, isoDayNumberOf } from '../../../engine/dates/calendar.ts';
import { formatIsoDate } from '../../../engine/dates/format.ts';
import { LocalTime } from '../../../engine/dates/local-time.ts';
import { parseDate } from '../../../engine/dates/parse.ts';
import { instantsAt, parseTimeZone, utc } from '../../../engine/dates/time-zone.ts';

const runs = { seed: 1582, numRuns: 500 };
/** Spread evenly, where fast-check would favour the ends and zero. */
const between = (min, max) => fc.noBias(fc.bigInt({ min: BigInt(min), max: BigInt(max) }));
const anyInstant = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
const modernInstant = between(Date.UTC(1850, 0), Date.UTC(2050, 0));
const zoneName = fc.constantFrom(
  'America/Havana',
  'Australia/Lord_Howe',
  'Africa/Casablanca',
  'Europe/Dublin',
);
const unit = fc.constantFrom(...timeUnits.values());

test('the calendar agrees with Date wherever Date reaches', () => {
  const property = fc.property(between(-8e15, 8e15), (instant) => {
    const time = new LocalTime(instant, utc);
    const date = new Date(Number(instant));
    expect([time.year, time.month - 1, time.dayOfMonth, time.dayOfWeek - 1, time.hour]).toEqual([
      date.getUTCFullYear(),
      date.getUTCMonth(),
      date.getUTCDate(),
      date.getUTCDay(),
      date.getUTCHours(),
    ]);
  });
  fc.assert(property, runs);
});

test('every day of a 400-year cycle has the date that Date gives it', () => {
  const wrong = [];
  for (let day = -100_000; day < 46_097; day += 1) {
    const time = new LocalTime(BigInt(day * 86_400_000), utc);
    if (time.dayOfMonth !== new Date(day * 86_400_000).getUTCDate()) wrong.push(day);
  }
  expect(wrong).toEqual([]);
});

test('calendar dates and ISO week dates lead back to their day over the whole range', () => {
  const property = fc.property(anyInstant, (instant) => {
    const time = new LocalTime(instant, utc);
    expect(dayNumberOf(time.year, time.month, time.dayOfMonth)).toBe(time.dayNumber);
    expect(isoDayNumberOf(time.isoWeekYear, time.isoWeek, time.isoDayOfWeek)).toBe(time.dayNumber);
  });
  fc.assert(property, runs);
});

test('cached offsets show the clock that Intl shows, far into the future too', () => {
  const instants = fc.oneof(modernInstant, between(-8e15, 8e15));
  const property = fc.property(instants, zoneName, (instant, timeZone) => {
    const time = new LocalTime(instant, parseTimeZone(timeZone));
    const clock = new Date(Number(instant)).toLocaleTimeString('en-GB', { timeZone });
    expect([time.hour, time.minute, time.second]).toEqual(clock.split(':').map(Number));
  });
  fc.assert(property, runs);
});

test('a clock reading leads back to its instant', () => {
  const property = fc.property(fc.oneof(modernInstant, anyInstant), zoneName, (instant, name) => {
    const zone = parseTimeZone(name);
    const { first, last } = instantsAt(new LocalTime(instant, zone).wallClock, zone);
    expect([first, last]).toContain(instant);
  });
  fc.assert(property, runs);
});

test('a bin starts at or before its dates, and is its own start', () => {
  const property = fc.property(
    modernInstant,
    unit,
    between(1, 40),
    zoneName,
    (instant, unit, size, name) => {
      const grid = { unit, zone: parseTimeZone(name), firstWeekday: 3 };
      const start = truncateDate(instant, size, grid);
      expect(start).toBeLessThanOrEqual(instant);
      expect(truncateDate(start, size, grid)).toBe(start);
    },
  );
  fc.assert(property, runs);
});

test('adding units crosses as many boundaries', () => {
  const zone = parseTimeZone('-09:30');
  const property = fc.property(
    between(-9e18, 9e18),
    unit,
    between(-1e6, 1e6),
    (instant, unit, amount) => {
      const later = addToDate(instant, amount, unit, zone);
      expect(dateDifference(instant, later, { unit, zone, firstWeekday: 1 })).toBe(amount);
    },
  );
  fc.assert(property, runs);
});

test('the ISO and HTTP forms that Date writes are read back', () => {
  const property = fc.property(between(-6e13, 2.5e14), (instant) => {
    const date = new Date(Number(instant));
    expect(formatIsoDate(instant)).toBe(date.toISOString());
    expect(parseDate(date.toISOString(), utc)).toBe(instant);
    expect(parseDate(date.toISOString().replace('Z', '-01:00'), utc)).toBe(instant + 3_600_000n);
    expect(parseDate(date.toUTCString(), utc)).toBe(instant - BigInt(date.getUTCMilliseconds()));
  });
  fc.assert(property, runs);
});
