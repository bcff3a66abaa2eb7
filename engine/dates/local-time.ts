import {
  type CalendarDate,
  calendarDateOf,
  dayMillis,
  dayNumberOf,
  floorDivide,
  hourMillis,
  minuteMillis,
  secondMillis,
  weekdayOf,
  weekStart,
} from './calendar.ts';
import type { TimeZone } from './time-zone.ts';

const day = BigInt(dayMillis);

/** A clock's reading, as milliseconds since it showed 1970-01-01 00:00. */
export function wallClock(dayNumber: number, millisOfDay = 0): bigint {
  return BigInt(dayNumber) * day + BigInt(millisOfDay);
}

/** What the calendar and the clock show in one zone at one instant. */
export class LocalTime {
  /** Milliseconds ahead of UTC. */
  readonly offset: number;
  readonly wallClock: bigint;
  readonly dayNumber: number;
  readonly millisOfDay: number;
  private knownDate: CalendarDate | undefined;

  constructor(instant: bigint, zone: TimeZone) {
    this.offset = zone.offsetAt(instant);
    this.wallClock = this.offset === 0 ? instant : instant + BigInt(this.offset);
    const dayNumber = floorDivide(this.wallClock, day);
    this.dayNumber = Number(dayNumber);
    this.millisOfDay = Number(this.wallClock - dayNumber * day);
  }

  private get date(): CalendarDate {
    this.knownDate ??= calendarDateOf(this.dayNumber);
    return this.knownDate;
  }

  get year(): number {
    return this.date.year;
  }

  get month(): number {
    return this.date.month;
  }

  get dayOfMonth(): number {
    return this.date.day;
  }

  get dayOfYear(): number {
    return this.dayNumber - dayNumberOf(this.year, 1, 0);
  }

  /** From 1 for Sunday to 7. */
  get dayOfWeek(): number {
    return weekdayOf(this.dayNumber) + 1;
  }

  /** Week 1 starts on the year's first Sunday; the days before it are week 0. */
  get week(): number {
    return Math.floor((this.dayOfYear + 7 - this.dayOfWeek) / 7);
  }

  /** From 1 for Monday to 7. */
  get isoDayOfWeek(): number {
    return weekdayOf(this.dayNumber) || 7;
  }

  /** An ISO week belongs to the year of its Thursday. */
  private get thursday(): number {
    return weekStart(this.dayNumber, 1) + 3;
  }

  get isoWeekYear(): number {
    return calendarDateOf(this.thursday).year;
  }

  get isoWeek(): number {
    return Math.floor((this.thursday - dayNumberOf(this.isoWeekYear, 1, 1)) / 7) + 1;
  }

  get hour(): number {
    return Math.floor(this.millisOfDay / hourMillis);
  }

  get minute(): number {
    return Math.floor(this.millisOfDay / minuteMillis) % 60;
  }

  get second(): number {
    return Math.floor(this.millisOfDay / secondMillis) % 60;
  }

  get millisecond(): number {
    return this.millisOfDay % secondMillis;
  }
}
