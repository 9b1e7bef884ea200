import { compareTexts } from '../../../values/order.js';
import { VALUE_SIZE } from '../../../values/size.js';
import type { Call, Operator } from '../core/call.js';
import { isDecimal } from '../core/decimals.js';
import { INDEX, kind, NUMBER, nullable, optional, orNull, STRING, WRONG_KIND } from '../core/kinds.js';
import { checkSize } from '../core/limits.js';
import type { Evaluate } from '../core/row.js';
import { isNullish, isNumber } from '../core/types.js';
import { looseNumberText } from './number-text.js';

const A_STRING = orNull(STRING);
const SEPARATOR = orNull(
  kind('a string that is not empty', (value) => (typeof value === 'string' && value !== '' ? value : WRONG_KIND)),
);
/** A few old operators also take numbers and dates as text, and null as the empty string. */
const LOOSE_TEXT = kind<string>('a string, a number or a date', (value) => {
  if (typeof value === 'string') return value;
  if (isNullish(value)) return '';
  if (value instanceof Date) return value.toISOString();
  if (isDecimal(value)) return value.text;
  return isNumber(value) ? looseNumberText(value) : WRONG_KIND;
});

/** What MongoDB trims by default, which is not what JavaScript does. */
const WHITE_SPACE = new Set(
  '\0\t\n\v\f\r \xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a',
);
const NON_ASCII = /[^\0-\x7f]/;
const SURROGATE = /[\ud800-\udfff]/;

export const STRING_OPERATORS: Record<string, Operator> = {
  $concat: (call) =>
    call.variadic(A_STRING, (parts) => {
      checkSize(
        parts.reduce((length, part) => length + part.length, 0),
        call.place,
      );
      return parts.join('');
    }),
  $toUpper: (call) => call.positional([LOOSE_TEXT], upperAscii),
  $toLower: (call) => call.positional([LOOSE_TEXT], lowerAscii),
  $trim: trimming(true, true),
  $ltrim: trimming(true, false),
  $rtrim: trimming(false, true),
  $split: (call) =>
    call.positional([A_STRING, SEPARATOR], (text, separator) => {
      checkSize(text.length + occurrences(text, separator) * VALUE_SIZE, call.place);
      return text.split(separator);
    }),
  $strLenCP: (call) => call.positional([STRING], (text) => pointCount(text, text.length)),
  $strLenBytes: (call) => call.positional([STRING], (text) => Buffer.byteLength(text)),
  $substrCP: (call) =>
    call.positional([LOOSE_TEXT, INDEX, INDEX], (text, start, count) => {
      const first = advance(text, 0, start);
      return text.slice(first, advance(text, first, count));
    }),
  $indexOfCP: (call) => call.positional([A_STRING, STRING, optional(INDEX), optional(INDEX)], indexOfPoint, 2),
  $replaceOne: replacing((text, find, replacement) => text.replace(find, () => replacement)),
  $replaceAll: replacing((text, find, replacement, call) => {
    const count = find === '' ? text.length + 1 : occurrences(text, find);
    checkSize(text.length + count * (replacement.length - find.length), call.place);
    return (find === '' ? ['', ...text, ''] : text.split(find)).join(replacement);
  }),
  $strcasecmp: (call) =>
    call.positional([LOOSE_TEXT, LOOSE_TEXT], (left, right) =>
      Math.sign(compareTexts(upperAscii(left), upperAscii(right))),
    ),
  $substr: substringOfBytes,
  $substrBytes: substringOfBytes,
  $indexOfBytes: (call) => call.positional([A_STRING, STRING, optional(INDEX), optional(INDEX)], indexOfBytes, 2),
};

/** As in MongoDB, only ASCII letters change their case. */
function upperAscii(text: string): string {
  return NON_ASCII.test(text) ? text.replace(/[a-z]+/g, (letters) => letters.toUpperCase()) : text.toUpperCase();
}

function lowerAscii(text: string): string {
  return NON_ASCII.test(text) ? text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()) : text.toLowerCase();
}

function occurrences(text: string, part: string): number {
  let count = 0;
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + part.length)) count++;
  return count;
}

function unitsAt(text: string, index: number): number {
  return (text.codePointAt(index) ?? 0) > 0xffff ? 2 : 1;
}

/** Returns the index that lies `count` code points after `start`, or the end of the text. */
function advance(text: string, start: number, count: number): number {
  let index = start;
  for (let passed = 0; passed < count && index < text.length; passed++) index += unitsAt(text, index);
  return index;
}

/** Counts the code points before the index `end`. */
export function pointCount(text: string, end: number): number {
  if (!SURROGATE.test(text)) return end;
  let count = 0;
  for (let index = 0; index < end; index += unitsAt(text, index)) count++;
  return count;
}

function indexOfPoint(text: string, part: string, start = 0, end: number = text.length): number {
  const length = pointCount(text, text.length);
  if (length === 0 && part === '') return start === 0 ? 0 : -1;
  const found = text.indexOf(part, advance(text, 0, start));
  const index = found < 0 ? -1 : pointCount(text, found);
  return index >= start && index < Math.min(end, length) ? index : -1;
}

function trimming(trimsStart: boolean, trimsEnd: boolean): Operator {
  return (call) =>
    call.apply(call.named(['input'], ['chars']), [A_STRING, optional(A_STRING)], (text, chars) => {
      const trimmed = chars === undefined ? WHITE_SPACE : new Set(chars);
      let start = 0;
      let end = text.length;
      while (trimsStart && start < end && trimmed.has(text.slice(start, start + unitsAt(text, start)))) {
        start += unitsAt(text, start);
      }
      while (trimsEnd && start < end && trimmed.has(text.slice(end - unitsAt(text, end - 2), end))) {
        end -= unitsAt(text, end - 2);
      }
      return text.slice(start, end);
    });
}

function replacing(replace: (text: string, find: string, replacement: string, call: Call) => string): Operator {
  const part = nullable(STRING);
  return (call) =>
    call.apply(call.named(['input', 'find', 'replacement']), [part, part, part], (text, find, replacement) =>
      text === undefined || find === undefined || replacement === undefined
        ? null
        : call.bounded(replace(text, find, replacement, call)),
    );
}

/** A negative count takes the rest. */
function substringOfBytes(call: Call): Evaluate {
  return call.positional([LOOSE_TEXT, NUMBER, NUMBER], (text, from, count) => {
    if (!(from >= 0)) throw call.place.under(1).refuse('this must be a number from 0 on');
    const bytes = Buffer.from(text);
    const start = Math.trunc(Number(from));
    const end = count <= -1 ? bytes.length : start + Math.trunc(Number(count));
    if ([start, end].some((index) => (bytes[index] & 0xc0) === 0x80)) {
      throw call.place.refuse('the range starts or ends inside a character. To count characters, use $substrCP');
    }
    return bytes.toString('utf8', start, end);
  });
}

function indexOfBytes(text: string, part: string, start = 0, end?: number): number {
  const bytes = Buffer.from(text).subarray(0, end);
  return start > bytes.length ? -1 : bytes.indexOf(part, start);
}
