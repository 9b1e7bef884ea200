import { excerpt } from '../../../json/value/scalar.js';
import { TextCache } from '../../../shared/text-cache.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { DATE_PARTS, MINUTE, MONTHS } from './calendar.js';
import { type TimeZone, UTC } from './time-zone.js';

type Writer = (local: number, offset: number) => string;

const SPECIFIER = /(%.?)/s;

const WRITERS = new Map<string, Writer>([
  ['%Y', padded(DATE_PARTS.year, 4)],
  ['%m', padded(DATE_PARTS.month, 2)],
  ['%d', padded(DATE_PARTS.dayOfMonth, 2)],
  ['%H', padded(DATE_PARTS.hour, 2)],
  ['%M', padded(DATE_PARTS.minute, 2)],
  ['%S', padded(DATE_PARTS.second, 2)],
  ['%L', padded(DATE_PARTS.millisecond, 3)],
  ['%j', padded(DATE_PARTS.dayOfYear, 3)],
  ['%w', padded(DATE_PARTS.dayOfWeek, 1)],
  ['%U', padded(DATE_PARTS.week, 2)],
  ['%G', padded(DATE_PARTS.isoWeekYear, 4)],
  ['%V', padded(DATE_PARTS.isoWeek, 2)],
  ['%u', padded(DATE_PARTS.isoDayOfWeek, 1)],
  ['%B', (local) => MONTHS[DATE_PARTS.month(local) - 1]],
  ['%b', (local) => MONTHS[DATE_PARTS.month(local) - 1].slice(0, 3)],
  ['%z', (_local, offset) => offsetText(Math.abs(offset), offset < 0 ? '-' : '+')],
  ['%Z', (_local, offset) => String(Math.trunc(offset / MINUTE))],
  ['%%', () => '%'],
]);

export const WRITTEN_SPECIFIERS: readonly string[] = [...WRITERS.keys()];

const LOCAL_FORMAT = '%Y-%m-%dT%H:%M:%S.%L'.split(SPECIFIER);
const formats = new TextCache<string[]>(64);

function padded(partOf: (local: number) => number, width: number): Writer {
  return (local) => {
    const part = partOf(local);
    return (part < 0 ? '-' : '') + String(Math.abs(part)).padStart(width, '0');
  };
}

function offsetText(distance: number, sign: string): string {
  return sign + String(DATE_PARTS.hour(distance) * 100 + DATE_PARTS.minute(distance)).padStart(4, '0');
}

/** Splits a format into pieces: plain text at the even positions, and specifiers such as `%Y` at the odd ones. */
export function parseFormat(format: string, specifiers: readonly string[], place: ErrorLocation): readonly string[] {
  const pieces = formats.get(format) ?? formats.keep(format, format.split(SPECIFIER));
  for (let index = 1; index < pieces.length; index += 2) {
    if (specifiers.includes(pieces[index])) continue;
    throw place.refuse(`${excerpt(pieces[index])} is not a format specifier. Use ${specifiers.join(' ')}`);
  }
  return pieces;
}

/** Without a format, this writes ISO 8601, with a `Z` in UTC only. */
export function formatDate(time: number, pieces: readonly string[] | undefined, zone: TimeZone): string {
  if (pieces === undefined) return formatDate(time, LOCAL_FORMAT, zone) + (zone === UTC ? 'Z' : '');
  const offset = zone.offsetAt(time);
  let text = pieces[0];
  for (let index = 1; index < pieces.length; index += 2) {
    text += (WRITERS.get(pieces[index]) as Writer)(time + offset, offset) + pieces[index + 1];
  }
  return text;
}
