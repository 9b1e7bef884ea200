import { PagechainError } from '../../../storage/errors.js';
import { MAX_NUMBER_DIGITS } from '../../../storage/limits.js';
import { Double } from '../../extended/double.js';
import { extendedTypeOf } from '../../extended/table.js';
import type { ExtendedType } from '../../extended/type.js';
import type { Handler, Verdict } from './handler.js';

/** What an integer beyond ±(2^53 − 1) becomes: an exact `bigint`, or the nearest `number`. */
export type BigIntegers = 'bigint' | 'number';

const NUMBER = /^-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that JSON escapes.
const MAY_NEED_ESCAPE = /[\u0000-\u001f"\\\ud800-\udfff]/;

/** A finite number as JSON text that reads back as the same value of the same type. */
export function numberText(value: number | bigint): string {
  if (typeof value === 'bigint') return value.toString();
  if (value === 0) return Object.is(value, -0) ? '-0' : '0';
  // Without an exponent, these would read back as bigints.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : JSON.stringify(value);
}

/** A string as JSON text, quoted and escaped. Lone surrogates become escapes. */
export function stringText(value: string): string {
  return MAY_NEED_ESCAPE.test(value) ? JSON.stringify(value) : `"${value}"`;
}

/** Text for the inside of a JSON string that UTF-8 can carry. */
export function escapeLoneSurrogates(text: string): string {
  return text.isWellFormed()
    ? text
    : text.replace(/\p{Surrogate}/gu, (half) => `\\u${half.charCodeAt(0).toString(16)}`);
}

/** The value of a number in JSON text. Refuses bad syntax, overflow and too many digits. */
export function numberFromText(text: string, bigIntegers: BigIntegers = 'bigint'): number | bigint {
  checkDigitCount(text);
  const parts = NUMBER.exec(text);
  if (parts === null) {
    throw new PagechainError('INVALID_JSON', `${excerpt(text)} is not a JSON number. Write it like -12.5e3`);
  }
  const value = Number(text);
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  if (parts[1] === undefined && parts[2] === undefined && bigIntegers === 'bigint') return BigInt(text);
  if (Number.isFinite(value)) return value;
  throw new PagechainError(
    'INVALID_JSON',
    `The number ${excerpt(text)} is too large for a double. Write it as a string`,
  );
}

export function checkDigitCount(text: string): void {
  if (text.length > MAX_NUMBER_DIGITS && text.replace(/\D/g, '').length > MAX_NUMBER_DIGITS) {
    throw new PagechainError('LIMIT', `A number has more than ${MAX_NUMBER_DIGITS} digits. Write it as a string`);
  }
}

/** A user's text as it stands in a message: quoted, and cut short if it is long. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text);
}

export function emitNumber(handler: Handler, value: number | bigint): Verdict {
  return handler.rawNumber === undefined ? handler.number(value) : handler.rawNumber(numberText(value));
}

export function emitExtended(handler: Handler, value: object, type = extendedTypeOf(value) as ExtendedType): Verdict {
  const receive = (type.event && handler[type.event]) ?? handler.extended;
  return typeof receive === 'function'
    ? (receive as (value: object) => Verdict).call(handler, value)
    : emitJsonForm(handler, type.toJson(value));
}

export function emitJsonForm(handler: Handler, form: ReturnType<ExtendedType['toJson']>): Verdict {
  if (!Array.isArray(form)) return emitScalar(handler, form);
  const isWhole = handler.startArray() !== false && form.every((element) => emitScalar(handler, element) !== false);
  return isWhole && handler.endArray(form.length);
}

/** Sends any stored value that is no object or array. */
export function emitScalar(handler: Handler, value: unknown): Verdict {
  if (typeof value === 'string') return handler.string(value);
  if (typeof value === 'bigint' || Number.isFinite(value)) return emitNumber(handler, value as number);
  if (typeof value === 'number') return emitExtended(handler, new Double(value));
  if (typeof value === 'boolean') return handler.boolean(value);
  return value === null ? handler.null() : emitExtended(handler, value as object);
}

/** The nearest number. A `bigint` beyond all numbers stays as it is, since an infinity is no JSON value. */
export function rounded(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isFinite(number) ? number : value;
}
