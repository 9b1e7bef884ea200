// The ways in which one cell can be read, as a set of bits. The readings of a column are those that all its cells share.
import { MAX_NUMBER_DIGITS } from '../../../../storage/limits.js';
import { DOT, FIRST_NON_ASCII, MINUS, NINE, SPACE, ZERO } from '../../../json/bytes/ascii.js';
import { MAX_EXACT_DIGITS } from '../../../json/read/decimal.js';
import { isoDate } from '../dates.js';

/** A number with a decimal point, such as 1234.5. */
export const POINT = 1;
/** The same, where commas may group the digits: 1,234.5. */
export const POINT_GROUPED = 2;
export const COMMA = 4;
export const COMMA_GROUPED = 8;
/** An integer has all four readings. */
export const NUMBER = POINT | POINT_GROUPED | COMMA | COMMA_GROUPED;
export const BOOLEAN = 16;
const DAY_FIRST = 32;
export const MONTH_FIRST = 64;
export const DATE = DAY_FIRST | MONTH_FIRST;
export const ANY = NUMBER | BOOLEAN | DATE;

// A leading zero makes a cell text, as in a postcode. A plus sign is left to the column.
const INTEGER = /^-?(?:0|[1-9]\d*)$/;
// An id such as 12E34 is text, so an exponent needs a sign, or a fraction or a single digit before it.
const WITH_POINT = /^-?(?:(?:0|[1-9]\d*)?\.\d+(?:[eE][+-]?\d{1,3})?|(?:0|[1-9]\d*)[eE][+-]\d{1,3}|[1-9][eE]\d\d?)$/;
const WITH_COMMA = /^-?(?:0|[1-9]\d*),\d+(?:[eE][+-]?\d{1,3})?$/;
const GROUPED_WITH_POINT = /^-?[1-9]\d{0,2}(?:(?:[,'’\xa0\u202f]\d{3})+(?:\.\d+)?|(?: \d{3})+\.\d+)$/;
const GROUPED_WITH_COMMA = /^-?[1-9]\d{0,2}(?:(?:[.\xa0\u202f]\d{3})+(?:,\d+)?|(?: \d{3})+,\d+)$/;
const IP_ADDRESS = /^(?:(?:1\d\d|2[0-4]\d|25[0-5]|\d\d?)(?:\.|$)){4}$/;
const BOOLEAN_WORD = /^(?:true|false)$/i;
const LOCAL_DATE = /^(\d\d?)([/.-])(\d\d?)\2(\d{4})(?:,? (\d\d?)(:\d\d(?::\d\d)?) ?([AP]M)?)?$/i;

const YEAR_FIRST = /^(\d{4})([/.-])(\d\d?)\2(\d\d?)(?!\d)/;
const SHORT_YEAR = /(?<=^\d\d?[/.-]\d\d?[/.-])\d\d(?!\d)/;
const SPELLED_DATE = /^(?:(\d\d?)[ -]([a-z]{3,9})|([a-z]{3,9}) (\d\d?)),?[ -](\d{4}.*)$/i;
const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const SIGN_AND_ZEROS = /^(?:\+|(-))?0*(?=\d)/;
const CURRENCY = /\s*\p{Sc}\s*/u;
const NEGATIVE_AMOUNT = /^\((.*)\)$|^(.*\d)-$/;
const FULL_WIDTH = /[\uff0b-\uff19]/g;
const POWERS_OF_TEN = Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/**
 * Returns the value of a short number such as -12.5, and NaN for any other cell. Most cells of a large file are of this
 * kind, and so pass no pattern. The digits and the power of ten are both exact, so their quotient is rounded correctly.
 */
export function simpleNumber(cell: string): number {
  const { length } = cell;
  if (length === 0) return Number.NaN;
  const start = cell.charCodeAt(0) === MINUS ? 1 : 0;
  if (length === start || length - start > MAX_EXACT_DIGITS) return Number.NaN;
  let digits = 0;
  let point = -1;
  for (let at = start; at < length; at++) {
    const code = cell.charCodeAt(at);
    if (code >= ZERO && code <= NINE) digits = digits * 10 + (code - ZERO);
    else if (code === DOT && point < 0 && at > start && at < length - 1) point = at;
    else return Number.NaN;
  }
  if (cell.charCodeAt(start) === ZERO && (point < 0 ? length : point) > start + 1) return Number.NaN;
  const magnitude = point < 0 ? digits : digits / POWERS_OF_TEN[length - 1 - point];
  return start === 0 ? magnitude : -magnitude;
}

/** Trims a cell, and replaces the minus sign that spreadsheets write in some languages. */
export function trimmed(cell: string): string {
  if (cell === '' || (isVisibleAscii(cell.charCodeAt(0)) && isVisibleAscii(cell.charCodeAt(cell.length - 1))))
    return cell;
  const text = cell.trim();
  return text.startsWith('\u2212') ? `-${text.slice(1)}` : text;
}

function isVisibleAscii(code: number): boolean {
  return code > SPACE && code < FIRST_NON_ASCII;
}

/** Removes what a spreadsheet's format adds to a number: a currency, a percent sign, brackets or leading zeros. */
export function unformatted(text: string): string {
  return text
    .replace(FULL_WIDTH, (wide) => wide.normalize('NFKC'))
    .replace(CURRENCY, '')
    .replace(/\s?%$/, '')
    .replace(NEGATIVE_AMOUNT, '-$1$2')
    .replace(SIGN_AND_ZEROS, '$1');
}

/** Whether a cell is a number in a format such as $5 or 12%. A code such as 0150 or +47 is not. */
export function isFormattedNumber(text: string): boolean {
  return text.length < 40 && !/^(?:\+|0\d)/.test(text) && (readingsOf(unformatted(text)) & NUMBER) !== 0;
}

/** `text` is trimmed. */
export function readingsOf(text: string): number {
  if (text.length > MAX_NUMBER_DIGITS) return 0;
  if (INTEGER.test(text)) return NUMBER;
  if (WITH_POINT.test(text)) {
    if (!Number.isFinite(Number(text))) return 0;
    if (!text.includes('.')) return NUMBER;
    return POINT | POINT_GROUPED | (text.at(-4) === '.' && GROUPED_WITH_COMMA.test(text) ? COMMA_GROUPED : 0);
  }
  if (BOOLEAN_WORD.test(text)) return BOOLEAN;
  if (LOCAL_DATE.test(text))
    return (localDate(text, true) ? DAY_FIRST : 0) | (localDate(text, false) ? MONTH_FIRST : 0);
  const plain = WITH_COMMA.test(text) && Number.isFinite(Number(text.replace(',', '.'))) ? COMMA | COMMA_GROUPED : 0;
  const withComma = GROUPED_WITH_COMMA.test(text) && !IP_ADDRESS.test(text) ? COMMA_GROUPED : 0;
  return plain | withComma | (GROUPED_WITH_POINT.test(text) ? POINT_GROUPED : 0);
}

/** Rewrites a number without its group marks, and with a decimal point. */
export function plainNumber(text: string, decimal: '.' | ','): string {
  return decimal === '.' ? text.replace(/[^\d.eE+-]/g, '') : text.replace(/[^\d,eE+-]/g, '').replace(',', '.');
}

/** Reads a cell of a column of dates. A year of two digits lies from 1969 to 2068, as in POSIX, and needs a stated order. */
export function dateOf(text: string, isDayFirst: boolean, isOrderStated: boolean): Date | undefined {
  const padded = text.replace(
    YEAR_FIRST,
    (_, year, _mark, month, day) => `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`,
  );
  const full = isOrderStated ? text.replace(SHORT_YEAR, (year) => (Number(year) < 69 ? '20' : '19') + year) : text;
  return isoDate(padded) ?? localDate(full, isDayFirst) ?? spelledDate(text);
}

export function hasShortYear(text: string): boolean {
  return SHORT_YEAR.test(text);
}

/** Reads a date with the English name of its month, such as 5 Jan 2031 or January 5, 2031, as UTC. */
function spelledDate(text: string): Date | undefined {
  const parts = SPELLED_DATE.exec(text);
  if (parts === null) return undefined;
  const [, dayBefore, nameAfter, nameBefore, dayAfter, rest] = parts;
  const name = (nameAfter ?? nameBefore).toLowerCase();
  const month = MONTHS.findIndex((each) => each.startsWith(name)) + 1;
  return localDate(`${dayBefore ?? dayAfter}/${month}/${rest}`, true);
}

/** Reads a date such as 03/04/2031, with or without a time, as UTC. With dots, the day always comes first. */
function localDate(text: string, isDayFirst: boolean): Date | undefined {
  const parts = LOCAL_DATE.exec(text);
  if (parts === null || (parts[2] === '.' && !isDayFirst)) return undefined;
  const [, first, , second, year, hour = '0', rest = ':00', half] = parts;
  const [day, month] = (isDayFirst ? [first, second] : [second, first]).map((part) => part.padStart(2, '0'));
  const hours = half === undefined ? Number(hour) : (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0);
  return isoDate(`${year}-${month}-${day} ${hours}${rest}`);
}
