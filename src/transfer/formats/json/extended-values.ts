// MongoDB's Extended JSON writes each value that JSON lacks as an object, such as {"$date":"2031-01-05T00:00:00Z"}.
// Such an object is called a type wrapper. This file converts wrappers of the canonical, relaxed and legacy forms.

import { PagechainError } from '../../../../storage/errors.js';
import { bsonMode, withBson } from '../../../extended/bson-mode.js';
import { binaryDataOf } from '../../../extended/bytes.js';
import { DECIMAL, DECIMAL_DIGITS } from '../../../extended/decimal.js';
import { doubleOf } from '../../../extended/from-bson.js';
import { isLong } from '../../../extended/numbers.js';
import { ObjectId } from '../../../extended/object-id.js';
import { Code, MaxKey, MinKey, regexOf } from '../../../extended/rare.js';
import { extendedTypeOf } from '../../../extended/table.js';
import { Timestamp } from '../../../extended/timestamp.js';
import { isRounded } from '../../../json/read/rounding.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import { excerpt, numberFromText } from '../../../json/value/scalar.js';
import { stringify } from '../../../json/write/stringify.js';
import { isoDate } from '../dates.js';

/** Is told of a number that has more digits than a double holds. */
export type OnRounded = (text: string) => void;

const INTEGER = /^-?\d+$/;
const NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$/;
const NON_FINITE = /^(?:[+-]?Infinity|-?NaN)$/;
const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;
const UUID = /^[\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{12}$/i;
const UUID_SUBTYPE = 4;

/** Each returns `undefined` for a malformed operand. Its nested wrappers have been converted already. */
const CONVERTERS: Record<string, (operand: unknown, onRounded?: OnRounded) => unknown> = {
  $oid: (hex) => (matches(hex, /^[\da-f]{24}$/i) ? hex.toLowerCase() : undefined),
  $date: dateOf,
  $numberInt: integerOf,
  $numberLong: integerOf,
  $numberDouble: (text) => (matches(text, NUMBER) || matches(text, NON_FINITE) ? Number(text) : undefined),
  $numberDecimal: decimalOf,
  $binary: (operand) => bytesOf(isMembers(operand) ? operand.base64 : operand),
  $uuid: (text) => (matches(text, UUID) ? new Uint8Array(Buffer.from(text.replaceAll('-', ''), 'hex')) : undefined),
  $symbol: (text) => (typeof text === 'string' ? text : undefined),
  $undefined: (flag) => (flag === true ? null : undefined),
};

/** Under the option `bson`, these come first. They keep every type. */
const EXACT_CONVERTERS: Record<string, (operand: unknown, wrapper: Members) => unknown> = {
  $oid: (hex) => (matches(hex, /^[\da-f]{24}$/i) ? new ObjectId(hex) : undefined),
  $numberLong: (text) => given(integerOf(text), BigInt),
  $numberDouble: (text) => given(CONVERTERS.$numberDouble(text) as number | undefined, doubleOf),
  $numberDecimal: (text) => (typeof text === 'string' ? DECIMAL.decode(Buffer.from(text)) : undefined),
  $binary(operand, { $type }) {
    const subtype = isMembers(operand) ? operand.subType : $type;
    if (!matches(subtype, /^[\da-f]{1,2}$/i)) return undefined;
    return given(CONVERTERS.$binary(operand) as Uint8Array | undefined, (bytes) =>
      binaryDataOf(bytes, Number.parseInt(subtype, 16)),
    );
  },
  $uuid: (text) =>
    given(CONVERTERS.$uuid(text) as Uint8Array | undefined, (bytes) => binaryDataOf(bytes, UUID_SUBTYPE)),
  $timestamp: (parts) => new Timestamp(parts as Timestamp),
  $regularExpression: (parts) =>
    isMembers(parts) && typeof parts.pattern === 'string' && matches(parts.options, /^[a-z]*$/)
      ? regexOf(parts.pattern, parts.options)
      : undefined,
  $minKey: (one) => (one === 1 ? new MinKey() : undefined),
  $maxKey: (one) => (one === 1 ? new MaxKey() : undefined),
  $code: (code) => (typeof code === 'string' ? new Code(code) : undefined),
};

/** Without the option `bson`, these wrappers stay objects. */
const UNMATCHED = ['$regularExpression', '$timestamp', '$minKey', '$maxKey', '$code', '$dbPointer'];

/** Whether an object that starts with this key is a wrapper that `unwrap` converts. */
export function isWrapperKey(name: string): boolean {
  return Object.hasOwn(CONVERTERS, name) || (bsonMode.isOn && Object.hasOwn(EXACT_CONVERTERS, name));
}

export function isUnmatchedWrapperKey(name: string): boolean {
  return UNMATCHED.includes(name) && !isWrapperKey(name);
}

/**
 * Returns the value of a wrapper, which may be NaN or infinite, and any other object as it is.
 * @throws `INVALID_VALUE` for a malformed wrapper.
 */
export function unwrap(object: Members, onRounded?: OnRounded): unknown {
  const names = Object.keys(object);
  const name = names.find(isWrapperKey);
  if (name === undefined || (name === '$code' && '$scope' in object)) return object;
  const inner = object[name];
  const operand = name === '$date' && isMembers(inner) ? withBson(() => unwrap(inner), false) : inner;
  const exactly = bsonMode.isOn ? EXACT_CONVERTERS[name] : undefined;
  const standsAlone = names.every((other) => other === name || (name === '$binary' && other === '$type'));
  const value = !standsAlone ? undefined : exactly ? exactly(operand, object) : CONVERTERS[name](operand, onRounded);
  if (value !== undefined) return value;
  const shown = excerpt(stringify(object)).replaceAll('\\"', '"').slice(1, -1);
  throw new PagechainError('INVALID_VALUE', `${shown} is not a valid ${name} of Extended JSON. Correct it`);
}

/** Returns the wrapper of a value that plain JSON would lose, and `undefined` for any other value. */
export function wrapperOf(value: unknown): Members | undefined {
  const type = extendedTypeOf(value);
  if (type !== undefined) return type.toExtendedJson(value as object);
  if (typeof value === 'number' && !Number.isFinite(value)) return { $numberDouble: String(value) };
  if (typeof value !== 'bigint') return Object.is(value, -0) ? { $numberDouble: '-0.0' } : undefined;
  if (isLong(value)) return { $numberLong: String(value) };
  return String(value).replace('-', '').length <= DECIMAL_DIGITS ? { $numberDecimal: String(value) } : undefined;
}

/** Returns a copy of a value in which wrappers stand for what plain JSON would lose. */
export function extendedValue(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(extendedValue);
  if (!isMembers(value)) return wrapperOf(value) ?? value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, extendedValue(field)]));
}

function given<Value>(value: Value | undefined, convert: (value: Value) => unknown): unknown {
  return value === undefined ? undefined : convert(value);
}

function matches(value: unknown, pattern: RegExp): value is string {
  return typeof value === 'string' && pattern.test(value);
}

function dateOf(operand: unknown): Date | undefined {
  if (typeof operand === 'string') return isoDate(operand);
  const date = new Date(typeof operand === 'bigint' || Number.isInteger(operand) ? Number(operand) : Number.NaN);
  return Number.isNaN(date.getTime()) ? undefined : date;
}

function integerOf(operand: unknown): number | bigint | undefined {
  if (typeof operand === 'bigint' || Number.isSafeInteger(operand)) return operand as number | bigint;
  return matches(operand, INTEGER) ? numberFromText(operand.replace(/(?<=^-?)0+(?=\d)/, '')) : undefined;
}

function decimalOf(text: unknown, onRounded?: OnRounded): number | bigint | undefined {
  if (matches(text, NON_FINITE)) return Number(text);
  if (!matches(text, NUMBER)) return undefined;
  if (INTEGER.test(text)) return integerOf(text);
  const value = Number(text);
  if (Number.isFinite(value) && isRounded(text, value)) onRounded?.(text);
  return value;
}

function bytesOf(base64: unknown): Uint8Array | undefined {
  return matches(base64, BASE64) ? new Uint8Array(Buffer.from(base64, 'base64')) : undefined;
}
