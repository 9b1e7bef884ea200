// Units up to an hour have a fixed length. Longer ones follow the calendar and the clocks of a time zone.
import { DATE_PARTS, DAY, HOUR, MINUTE, modulo, SECOND, startOfDay, WEEK, weekday } from './calendar.js';
import type { TimeZone } from './time-zone.js';

export const UNITS = ['year', 'quarter', 'month', 'week', 'day', 'hour', 'minute', 'second', 'millisecond'] as const;
export type Unit = (typeof UNITS)[number];

const MONTHS_IN: Partial<Record<Unit, number>> = { year: 12, quarter: 3, month: 1 };
const LENGTHS: Partial<Record<Unit, number>> = {
  week: WEEK,
  day: DAY,
  hour: HOUR,
  minute: MINUTE,
  second: SECOND,
  millisecond: 1,
};

/** Bins are counted from the start of this year. */
const REFERENCE_YEAR = 2000;
const REFERENCE = Date.UTC(REFERENCE_YEAR);

function monthsSinceReference(local: number): number {
  return (DATE_PARTS.year(local) - REFERENCE_YEAR) * 12 + DATE_PARTS.month(local) - 1;
}

function startOfMonth(sinceReference: number): number {
  return startOfDay(REFERENCE_YEAR, sinceReference + 1, 1);
}

/** The first midnight of the reference year from which days or weeks are counted. */
function referenceFor(unit: Unit, startOfWeek: number): number {
  return unit === 'week' ? REFERENCE + modulo(startOfWeek - weekday(REFERENCE), 7) * DAY : REFERENCE;
}

/** A day that the resulting month lacks becomes that month's last day. */
export function addUnits(time: number, unit: Unit, amount: number, zone: TimeZone): number {
  const length = LENGTHS[unit];
  if (amount === 0) return time;
  if (length !== undefined && length < DAY) return time + amount * length;
  const local = zone.toLocal(time);
  if (length !== undefined) return zone.fromLocal(local + amount * length, local - time);
  const month = monthsSinceReference(local) + amount * (MONTHS_IN[unit] as number);
  const day = Math.min(startOfMonth(month) + (DATE_PARTS.dayOfMonth(local) - 1) * DAY, startOfMonth(month + 1) - DAY);
  return zone.fromLocal(day + modulo(local, DAY), local - time);
}

/** Counts the boundaries between units that lie between two moments. */
export function difference(start: number, end: number, unit: Unit, zone: TimeZone, startOfWeek: number): number {
  const length = LENGTHS[unit];
  const reference = referenceFor(unit, startOfWeek);
  const ordinalOf = (time: number): number => {
    const local = zone.toLocal(time);
    if (length !== undefined) return Math.floor((local - reference) / length);
    return Math.floor(monthsSinceReference(local) / (MONTHS_IN[unit] as number));
  };
  const onTheClock = ordinalOf(end) - ordinalOf(start);
  if (length === undefined || length >= DAY) return onTheClock;
  return onTheClock + Math.trunc((zone.offsetAt(start) - zone.offsetAt(end)) / length);
}

/** Returns the start of the bin of `binSize` units that holds a moment. */
export function truncate(time: number, unit: Unit, binSize: number, zone: TimeZone, startOfWeek: number): number {
  const length = LENGTHS[unit];
  if (length !== undefined && length < DAY) return time - modulo(time - zone.fromLocal(REFERENCE), binSize * length);
  const local = zone.toLocal(time);
  if (length !== undefined) {
    return zone.fromLocal(local - modulo(local - referenceFor(unit, startOfWeek), binSize * length), local - time);
  }
  const month = monthsSinceReference(local);
  return zone.fromLocal(startOfMonth(month - modulo(month, binSize * (MONTHS_IN[unit] as number))), local - time);
}
