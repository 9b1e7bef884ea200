import { DECIMAL, Decimal128, truncatedDecimal } from '../../../extended/decimal.js';
import { isLong } from '../../../extended/numbers.js';
import { ObjectId } from '../../../extended/object-id.js';
import { extendedTypeOf, jsonFormOf } from '../../../extended/table.js';
import { Timestamp } from '../../../extended/timestamp.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { isObject } from '../../../values/order.js';
import { isInt, typeOf } from '../../../values/type-name.js';
import { type Call, checkConstant, type Operator, unknownName } from '../core/call.js';
import { toDecimal } from '../core/decimals.js';
import { asKind, kind, nullable, WRONG_KIND } from '../core/kinds.js';
import type { Evaluate } from '../core/row.js';
import { describeValue, isAnyNumber, isNullish, isNumber, isTrue } from '../core/types.js';
import { isValidTime } from '../dates/calendar.js';
import { parseDate } from '../dates/parse.js';
import { numberText } from './number-text.js';

/** Returns `undefined` for a value that has no such form. The value is neither null nor missing. */
type Conversion = (value: unknown) => unknown;

interface Target {
  readonly name: string;
  /** MongoDB's number for the type. */
  readonly code: number;
  readonly operator: string;
  readonly convert: Conversion;
}

const INTEGER_TEXT = /^[+-]?0*\d{1,19}$/;
const DOUBLE_TEXT = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const NON_FINITE_TEXT = /^[+-]?(?:(nan)|inf(?:inity)?)$/i;

const TARGETS: readonly Target[] = [
  { name: 'double', code: 1, operator: '$toDouble', convert: toDouble },
  { name: 'string', code: 2, operator: '$toString', convert: toText },
  { name: 'bool', code: 8, operator: '$toBool', convert: isTrue },
  { name: 'date', code: 9, operator: '$toDate', convert: toDate },
  { name: 'int', code: 16, operator: '$toInt', convert: toInt },
  { name: 'long', code: 18, operator: '$toLong', convert: toLong },
  { name: 'objectId', code: 7, operator: '$toObjectId', convert: toObjectId },
  { name: 'decimal', code: 19, operator: '$toDecimal', convert: toDecimalOrNothing },
];
const TARGET_NAMES = TARGETS.map(({ name }) => name);

const TARGET = nullable(
  kind<Target>(`one of ${TARGET_NAMES.join(', ')}`, (value, place) => {
    const target = TARGETS.find(({ name, code }) => value === name || (isNumber(value) && Number(value) === code));
    if (target === undefined && typeof value === 'string') throw unknownName('type', value, TARGET_NAMES, place);
    return target ?? WRONG_KIND;
  }),
);

export const CONVERSION_OPERATORS: Record<string, Operator> = {
  $type: inspecting(typeOf),
  $isArray: inspecting(Array.isArray),
  $isNumber: inspecting(isAnyNumber),
  $convert: convert,
  ...Object.fromEntries(TARGETS.map((target) => [target.operator, converting(target)])),
};

function inspecting(inspect: (value: unknown) => unknown): Operator {
  return (call) => {
    const [{ evaluate }] = call.list(1, 1);
    return (row) => inspect(evaluate(row));
  };
}

function converting(target: Target): Operator {
  return (call) => {
    const { evaluate } = call.paying(call.list(1, 1)[0]);
    return (row) => {
      const value = evaluate(row);
      return isNullish(value) ? null : (target.convert(value) ?? fail(value, target, call.place));
    };
  };
}

function convert(call: Call): Evaluate {
  const [input, to, onError, onNull] = call.named(['input', 'to'], ['onError', 'onNull']);
  const { evaluate } = call.paying(input);
  checkConstant(to, TARGET);
  return (row) => {
    const target = asKind(TARGET, to.evaluate(row), to.place);
    const value = evaluate(row);
    if (isNullish(value)) return onNull === undefined ? null : onNull.evaluate(row);
    if (target === undefined) return null;
    return target.convert(value) ?? (onError === undefined ? fail(value, target, call.place) : onError.evaluate(row));
  };
}

function fail(value: unknown, { name }: Target, place: ErrorLocation): never {
  throw place.refuse(
    `${describeValue(value)} cannot be converted to ${name}. Use $convert with onError for such values`,
  );
}

function toDouble(value: unknown): number | undefined {
  if (typeof value !== 'string') {
    return isAnyNumber(value) || typeof value === 'boolean' || value instanceof Date ? Number(value) : undefined;
  }
  if (DOUBLE_TEXT.test(value)) return Number.isFinite(Number(value)) ? Number(value) : undefined;
  const match = NON_FINITE_TEXT.exec(value);
  if (match === null) return undefined;
  return match[1] === undefined ? Number.POSITIVE_INFINITY * (value[0] === '-' ? -1 : 1) : Number.NaN;
}

function toLong(value: unknown): bigint | undefined {
  if (typeof value === 'string') return INTEGER_TEXT.test(value) ? toLong(BigInt(value)) : undefined;
  if (value instanceof Decimal128) return toLong(truncatedDecimal(value));
  if (typeof value === 'bigint') return isLong(value) ? value : undefined;
  const number = toDouble(value);
  return Number.isFinite(number) ? toLong(BigInt(Math.trunc(number as number))) : undefined;
}

function toInt(value: unknown): number | undefined {
  if (value instanceof Date) return undefined;
  const number = typeof value === 'number' ? Math.trunc(value) + 0 : Number(toLong(value));
  return isInt(number) ? number : undefined;
}

function toText(value: unknown): string | undefined {
  if (typeof value === 'string' || typeof value === 'boolean') return String(value);
  if (value instanceof Date) return value.toISOString();
  if (isNumber(value)) return numberText(value);
  if (value instanceof Decimal128 || value instanceof ObjectId) return String(value);
  return extendedTypeOf(value) === undefined ? jsonText(value) : undefined;
}

function toObjectId(value: unknown): ObjectId | undefined {
  return value instanceof ObjectId || (typeof value === 'string' && /^[\da-f]{24}$/i.test(value))
    ? new ObjectId(value)
    : undefined;
}

function toDecimalOrNothing(value: unknown): Decimal128 | undefined {
  if (isAnyNumber(value)) return toDecimal(value);
  if (typeof value === 'string') return DECIMAL.decode(Buffer.from(value)) as Decimal128 | undefined;
  return typeof value === 'boolean' || value instanceof Date ? toDecimal(Number(value)) : undefined;
}

function jsonText(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(jsonText)}]`;
  if (isObject(value)) {
    return `{${Object.entries(value).map(([name, field]) => `${JSON.stringify(name)}:${jsonText(field)}`)}}`;
  }
  if (isNumber(value)) return Number.isFinite(Number(value)) ? numberText(value) : `"${value}"`;
  return JSON.stringify(jsonFormOf(value));
}

/** MongoDB converts no int to a date. Here a small whole number may well be a double or a long, so every number converts. */
function toDate(value: unknown): Date | undefined {
  if (value instanceof Date) return value;
  if (value instanceof ObjectId) return value.getTimestamp();
  if (value instanceof Timestamp) return new Date(value.t * 1000);
  const time = typeof value === 'string' ? parseDate(value, undefined) : isAnyNumber(value) ? Number(value) : undefined;
  return time !== undefined && isValidTime(time) ? new Date(time) : undefined;
}
