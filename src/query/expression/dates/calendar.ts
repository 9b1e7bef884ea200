// The Gregorian calendar. A *local time* is what a clock in some time zone shows, counted in milliseconds as if that
// clock stood in UTC.
import type { ErrorLocation } from '../../../values/error-location.js';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const WEEK = 7 * DAY;
export const MAX_TIME = 1e8 * DAY;

export const WEEKDAYS: readonly string[] = 'sunday monday tuesday wednesday thursday friday saturday'.split(' ');
export const MONTHS: readonly string[] =
  'January February March April May June July August September October November December'.split(' ');

const THURSDAY = 4;
const scratch = new Date(0);

export function isValidTime(time: number): boolean {
  return Math.abs(time) <= MAX_TIME;
}

export function dateAt(time: number, place: ErrorLocation): Date {
  if (!isValidTime(time)) throw place.refuse('the result is outside the range of dates');
  return new Date(time);
}

/** The remainder that is never negative. */
export function modulo(value: number, divisor: number): number {
  const rest = value % divisor;
  return rest < 0 ? rest + divisor : rest + 0;
}

/** `month` counts from 1. A month or a day out of range carries over. */
export function startOfDay(year: number, month: number, day: number): number {
  scratch.setTime(0);
  return scratch.setUTCFullYear(year, month - 1, day);
}

/** ISO week 1 is the one with 4 January, and its day 1 is a Monday. */
export function isoWeekDayStart(year: number, week: number, day: number): number {
  const fourth = startOfDay(year, 1, 4);
  return fourth + (week - 1) * WEEK + (day - isoDayOfWeek(fourth)) * DAY;
}

export function timeOfDay(hour: number, minute: number, second: number, millisecond: number): number {
  return hour * HOUR + minute * MINUTE + second * SECOND + millisecond;
}

function calendarAt(local: number): Date {
  scratch.setTime(local);
  return scratch;
}

function year(local: number): number {
  return calendarAt(local).getUTCFullYear();
}

/** Sunday is 0. */
export function weekday(local: number): number {
  return modulo(Math.floor(local / DAY) + THURSDAY, 7);
}

function isoDayOfWeek(local: number): number {
  return weekday(local) || 7;
}

function dayOfYear(local: number): number {
  return Math.floor((local - startOfDay(year(local), 1, 1)) / DAY) + 1;
}

/** An ISO week belongs to the year of its Thursday. */
function thursdayOf(local: number): number {
  return local + (THURSDAY - isoDayOfWeek(local)) * DAY;
}

type PartName =
  | ('year' | 'month' | 'dayOfMonth' | 'hour' | 'minute' | 'second' | 'millisecond')
  | ('dayOfWeek' | 'dayOfYear' | 'week' | 'isoWeek' | 'isoWeekYear' | 'isoDayOfWeek');

/** The parts of a local time, by the names of their operators. */
export const DATE_PARTS: Record<PartName, (local: number) => number> = {
  year,
  month: (local) => calendarAt(local).getUTCMonth() + 1,
  dayOfMonth: (local) => calendarAt(local).getUTCDate(),
  hour: (local) => Math.floor(modulo(local, DAY) / HOUR),
  minute: (local) => Math.floor(modulo(local, HOUR) / MINUTE),
  second: (local) => Math.floor(modulo(local, MINUTE) / SECOND),
  millisecond: (local) => modulo(local, SECOND),
  dayOfWeek: (local) => weekday(local) + 1,
  dayOfYear,
  week: (local) => Math.floor((dayOfYear(local) + 6 - weekday(local)) / 7),
  isoWeek: (local) => Math.ceil(dayOfYear(thursdayOf(local)) / 7),
  isoWeekYear: (local) => year(thursdayOf(local)),
  isoDayOfWeek,
};
