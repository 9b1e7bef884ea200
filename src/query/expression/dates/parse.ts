// Reads dates from text. Nothing here depends on `Date.parse`, which differs between runtimes and uses the machine's zone.
import { DATE_PARTS, DAY, HOUR, isoWeekDayStart, MINUTE, MONTHS, startOfDay, timeOfDay } from './calendar.js';
import { type TimeZone, timeZoneNamed, UTC } from './time-zone.js';

type PartName = 'year' | 'month' | 'day' | 'hour' | 'minute' | 'second' | 'fraction' | 'meridiem' | 'zone';
type Parts = Partial<
  Record<PartName | 'dayOfYear' | 'isoYear' | 'isoWeek' | 'isoDay' | 'zoneMinutes' | 'sign', string>
>;

/** No date is written this long, and the patterns below may backtrack. */
const MAX_LENGTH = 100;

const MONTH_NAME = '(?<month>[a-z]{3,9})\\.?';
const ORDINAL_DAY = '(?<day>\\d\\d?)(?:st|nd|rd|th)?';
const WEEKDAY_NAME = '(?:(?:sun|mon|tue|wed|thu|fri|sat)[a-z]*,? +)?';
const ZONE = '[a-z]+(?:/[a-z_-]+)*|(?:gmt)?[+-]\\d\\d?(?::?\\d\\d)?';
const CLOCK =
  '(?:(?:t|,? +|(?<=/\\d{4}):)(?<hour>\\d\\d?)(?::?(?<minute>\\d\\d)(?::?(?<second>\\d\\d)(?:[.,](?<fraction>\\d+))?)?)?' +
  `(?: *(?<meridiem>[ap])m)?)?(?: *(?<zone>${ZONE}))?`;

const FORMS = [
  '(?<year>\\d{4})(?<separator>[-/])(?<month>\\d\\d?)\\k<separator>(?<day>\\d\\d?)',
  '(?<year>\\d{4})(?<month>\\d\\d)(?<day>\\d\\d)',
  '(?<year>\\d{4})-(?<month>\\d\\d)',
  '(?<isoYear>\\d{4})-?w(?<isoWeek>\\d\\d)(?:-?(?<isoDay>\\d))?',
  '(?<month>\\d\\d?)/(?<day>\\d\\d?)/(?<year>\\d{4})',
  '(?<day>\\d\\d?)[-.](?<month>\\d\\d?)[-.](?<year>\\d{4})',
  `${WEEKDAY_NAME}${MONTH_NAME} +(?:${ORDINAL_DAY},? +)?(?<year>\\d{4})`,
  `${WEEKDAY_NAME}${ORDINAL_DAY}[ -]+${MONTH_NAME},?[ -]+(?<year>\\d{4})`,
  `(?<year>\\d{4})-${MONTH_NAME}-(?<day>\\d\\d?)`,
  '(?<year>\\d{4}):(?<month>\\d\\d):(?<day>\\d\\d)',
  // A web server's log has a colon before the time.
  `(?<day>\\d\\d?)/${MONTH_NAME}/(?<year>\\d{4})(?=:)`,
];
/** The year comes last, as the `date` command prints it. */
const YEAR_LAST = `${WEEKDAY_NAME}${MONTH_NAME} +${ORDINAL_DAY}${CLOCK} +(?<year>\\d{4})`;
let formPatterns: RegExp[] | undefined;

/** In hours. An abbreviation always means the same offset, whatever the date. */
const ABBREVIATIONS = new Map(
  Object.entries({ z: 0, utc: 0, gmt: 0, bst: 1, cet: 1, cest: 2, eet: 2, eest: 3, jst: 9 }).concat(
    Object.entries({ edt: -4, est: -5, cdt: -5, cst: -6, mdt: -6, mst: -7, pdt: -7, pst: -8 }),
  ),
);

const READERS = new Map<string, readonly [part: keyof Parts, pattern: RegExp]>([
  ['%Y', ['year', /\d{4}/y]],
  ['%m', ['month', /\d\d?/y]],
  ['%d', ['day', /\d\d?/y]],
  ['%H', ['hour', /\d\d?/y]],
  ['%M', ['minute', /\d\d/y]],
  ['%S', ['second', /\d\d/y]],
  ['%L', ['fraction', /\d{1,3}/y]],
  ['%j', ['dayOfYear', /\d{1,3}/y]],
  ['%G', ['isoYear', /\d{1,4}/y]],
  ['%V', ['isoWeek', /\d\d?/y]],
  ['%u', ['isoDay', /\d/y]],
  ['%B', ['month', /[a-z]+/iy]],
  ['%b', ['month', /[a-z]+/iy]],
  ['%z', ['zone', new RegExp(ZONE.split('|').reverse().join('|'), 'iy')]],
  ['%Z', ['zoneMinutes', /[+-]\d{1,4}/y]],
  ['%%', ['sign', /%/y]],
]);

export const READ_SPECIFIERS: readonly string[] = [...READERS.keys()];

/** Reads ISO 8601 and the usual English forms. Returns `undefined` for other text, or if it names a zone and `zone` is not UTC. */
export function parseDate(text: string, zone: TimeZone | undefined): number | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  formPatterns ??= [...FORMS.map((form) => form + CLOCK), YEAR_LAST].map((form) => new RegExp(`^ *${form} *$`, 'i'));
  for (const pattern of formPatterns) {
    const parts = pattern.exec(text)?.groups;
    if (parts !== undefined) return timeOf(parts, zone);
  }
  return undefined;
}

/** The same as `parseDate`, for the pieces of a format. */
export function parseFormattedDate(
  text: string,
  pieces: readonly string[],
  zone: TimeZone | undefined,
): number | undefined {
  const parts: Parts = {};
  let at = 0;
  for (const [index, piece] of pieces.entries()) {
    if (index % 2 === 0) {
      if (!text.startsWith(piece, at)) return undefined;
      at += piece.length;
      continue;
    }
    const [name, pattern] = READERS.get(piece) as readonly [keyof Parts, RegExp];
    pattern.lastIndex = at;
    parts[name] = pattern.exec(text)?.[0];
    if (parts[name] === undefined) return undefined;
    at = pattern.lastIndex;
  }
  const hasDay = parts.isoYear ?? parts.dayOfYear ?? (parts.month && parts.day);
  return at === text.length && hasDay ? timeOf(parts, zone) : undefined;
}

function timeOf(parts: Parts, zone: TimeZone | undefined): number | undefined {
  const local = midnightOf(parts) + clockOf(parts);
  if (Number.isNaN(local)) return undefined;
  if (parts.zone === undefined && parts.zoneMinutes === undefined) return (zone ?? UTC).fromLocal(local);
  if (zone !== undefined && zone !== UTC) return undefined;
  if (parts.zone === undefined) return local - Number(parts.zoneMinutes) * MINUTE;
  const hours = ABBREVIATIONS.get(parts.zone.toLowerCase());
  if (hours !== undefined) return local - hours * HOUR;
  const name = parts.zone.replace(/^gmt/i, '').replace(/^([+-])(\d(?::?\d\d)?)$/, '$10$2');
  return timeZoneNamed(name)?.fromLocal(local);
}

/** Returns NaN for a day that does not exist. */
function midnightOf({ year, month = '1', day = '1', dayOfYear, isoYear, isoWeek, isoDay }: Parts): number {
  if (isoYear !== undefined) {
    if (year !== undefined) return Number.NaN;
    return isoWeekDayStart(Number(isoYear), within(isoWeek ?? '1', 1, 53), within(isoDay ?? '1', 1, 7));
  }
  // MongoDB counts the days of the year from 0 when it reads them.
  if (dayOfYear !== undefined) return startOfDay(Number(year), 1, 1) + within(dayOfYear, 0, 365) * DAY;
  const name = month.toLowerCase().replace(/^sept$/, 'sep');
  const named = MONTHS.findIndex((full) => name === full.toLowerCase() || name === full.slice(0, 3).toLowerCase());
  const midnight = startOfDay(Number(year), named >= 0 ? named + 1 : within(month, 1, 12), Number(day));
  return DATE_PARTS.dayOfMonth(midnight) === Number(day) ? midnight : Number.NaN;
}

function clockOf({ hour = '0', minute = '0', second = '0', fraction = '', meridiem }: Parts): number {
  const afternoon = meridiem?.toLowerCase() === 'p' ? 12 : 0;
  const hours = meridiem === undefined ? within(hour, 0, 23) : (within(hour, 1, 12) % 12) + afternoon;
  return timeOfDay(hours, within(minute, 0, 59), within(second, 0, 59), Number(fraction.padEnd(3, '0').slice(0, 3)));
}

function within(digits: string, low: number, high: number): number {
  const number = Number(digits);
  return number >= low && number <= high ? number : Number.NaN;
}
