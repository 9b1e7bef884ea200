import { MAX_NUMBER_DIGITS } from '../../../../storage/limits.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { compareValues } from '../../../values/order.js';
import { isInt } from '../../../values/type-name.js';
import type { Call, Operator } from '../core/call.js';
import { type AnyNumeric, combineDecimals, isDecimal, mapDecimal } from '../core/decimals.js';
import { ANY, integerIn, type Kind, kind, optional, orNull, WRONG_KIND } from '../core/kinds.js';
import { isWhole, isWide, longResult, roundTo, Sum, withBigInt } from '../core/numbers.js';
import type { Evaluate } from '../core/row.js';
import { isAnyNumber, isNullish, isTrue, type Numeric } from '../core/types.js';
import { dateAt } from '../dates/calendar.js';

export const A_NUMBER = numberThat('a number', () => true);
export const POSITIVE = numberThat('a number above 0', (value) => !(Number(value) <= 0));
const NUMBER_OR_DATE = orNull(
  kind<AnyNumeric | Date>('a number or a date', (value) =>
    isAnyNumber(value) || value instanceof Date ? value : WRONG_KIND,
  ),
);
const PLACES = optional(orNull(integerIn(-20, 100)));

export const ARITHMETIC_OPERATORS: Record<string, Operator> = {
  $add: (call) => call.variadic(NUMBER_OR_DATE, (values) => addAll(values, call.place)),
  $subtract: (call) =>
    call.positional([NUMBER_OR_DATE, NUMBER_OR_DATE], (left, right) => subtract(left, right, call.place)),
  $multiply: (call) => call.variadic(A_NUMBER, multiplyAll),
  $divide: division('div', (left, right) => Number(left) / Number(right)),
  $mod: division('mod', remainder),
  $abs: unary('abs', A_NUMBER, (value) => (typeof value === 'number' ? Math.abs(value) : value < 0n ? -value : value)),
  $ceil: unary('ceil', A_NUMBER, (value) => (typeof value === 'number' ? Math.ceil(value) : value)),
  $floor: unary('floor', A_NUMBER, (value) => (typeof value === 'number' ? Math.floor(value) : value)),
  $round: (call) => call.positional([A_NUMBER, PLACES], (value, places = 0) => roundTo(value, places, false), 1),
  $trunc: (call) => call.positional([A_NUMBER, PLACES], (value, places = 0) => roundTo(value, places, true), 1),
  $pow: (call) => call.positional([A_NUMBER, A_NUMBER], (base, exponent) => power(base, exponent, call.place)),
  $sqrt: unary(
    'sqrt',
    numberThat('a number from 0 on', (value) => !(Number(value) < 0)),
    (value) => Math.sqrt(Number(value)),
  ),
  $ln: unary('ln', POSITIVE, (value) => Math.log(Number(value))),
  $sum: (call) => overValues(call, (values) => sumOf(values).total),
  $avg: (call) => overValues(call, (values) => sumOf(values).average),
  $min: extreme(-1),
  $max: extreme(1),
};

export function numberThat(expected: string, passes: (value: AnyNumeric) => boolean): Kind<AnyNumeric> {
  return orNull(kind(expected, (value) => (isAnyNumber(value) && passes(value) ? value : WRONG_KIND)));
}

export function unary(
  ofDecimal: Parameters<typeof mapDecimal>[0],
  operand: Kind<AnyNumeric>,
  compute: (value: Numeric) => Numeric,
): Operator {
  return (call) =>
    call.positional([operand], (value) => (isDecimal(value) ? mapDecimal(ofDecimal, value) : compute(value)));
}

function division(ofDecimals: 'div' | 'mod', divide: (left: Numeric, right: Numeric) => Numeric): Operator {
  const divisor = numberThat('a number other than 0', isTrue);
  return (call) =>
    call.positional([A_NUMBER, divisor], (left, right) =>
      isDecimal(left) || isDecimal(right) ? combineDecimals(ofDecimals, left, right) : divide(left, right),
    );
}

function add(left: AnyNumeric, right: AnyNumeric): AnyNumeric {
  if (typeof left === 'number' && typeof right === 'number') return left + right;
  if (isDecimal(left) || isDecimal(right)) return combineDecimals('plus', left, right);
  return withBigInt(
    left,
    right,
    (one, other) => one + other,
    (one, other) => one + other,
  );
}

function addAll(values: readonly (AnyNumeric | Date)[], place: ErrorLocation): AnyNumeric | Date {
  let total: AnyNumeric = 0;
  let time: number | undefined;
  for (const value of values) {
    if (!(value instanceof Date)) {
      if (time === undefined) total = add(total, value);
      else time += wholeMilliseconds(value);
    } else if (time === undefined) {
      time = value.getTime() + wholeMilliseconds(total);
    } else {
      throw place.refuse('two dates cannot be added. Add a number of milliseconds to one date');
    }
  }
  return time === undefined ? total : dateAt(time, place);
}

/** A half is rounded away from zero. */
function wholeMilliseconds(value: AnyNumeric): number {
  return Math.sign(Number(value)) * Math.round(Math.abs(Number(value)));
}

function subtract(left: AnyNumeric | Date, right: AnyNumeric | Date, place: ErrorLocation): AnyNumeric | Date {
  if (left instanceof Date) {
    if (right instanceof Date) return left.getTime() - right.getTime();
    return dateAt(left.getTime() - wholeMilliseconds(right), place);
  }
  if (right instanceof Date) throw place.refuse('a date cannot be subtracted from a number. Put the date first');
  if (typeof left === 'number' && typeof right === 'number') return left - right;
  if (isDecimal(left) || isDecimal(right)) return combineDecimals('minus', left, right);
  return withBigInt(
    left,
    right,
    (one, other) => one - other,
    (one, other) => one - other,
  );
}

function multiplyAll(values: readonly AnyNumeric[]): AnyNumeric {
  let product = 1 as AnyNumeric;
  let areInts = true;
  for (const value of values) {
    areInts &&= typeof value === 'number' && isInt(value);
    if (typeof product === 'number' && typeof value === 'number') {
      const rounded: number = product * value;
      // A product of ints is exact up to 64 bits, and is never -0.
      if (!areInts || Number.isSafeInteger(rounded)) {
        product = areInts ? rounded + 0 : rounded;
        continue;
      }
    }
    product =
      isDecimal(product) || isDecimal(value)
        ? combineDecimals('times', product, value)
        : withBigInt(
            product,
            value,
            (one, other) => one * other,
            (one, other) => one * other,
          );
  }
  return product;
}

function remainder(left: Numeric, right: Numeric): Numeric {
  if (typeof left === 'number' && typeof right === 'number') {
    return isInt(left) && isInt(right) ? (left % right) + 0 : left % right;
  }
  return withBigInt(
    left,
    right,
    (one, other) => one % other,
    (one, other) => one % other,
  );
}

function power(base: AnyNumeric, exponent: AnyNumeric, place: ErrorLocation): AnyNumeric {
  if (!isTrue(base) && Number(exponent) < 0) throw place.refuse('0 cannot be raised to a negative power');
  if (isDecimal(base) || isDecimal(exponent)) return combineDecimals('pow', base, exponent);
  // JavaScript alone makes NaN of these.
  const isUnit = Number(base) === 1 || (Number(base) === -1 && Math.abs(Number(exponent)) === Number.POSITIVE_INFINITY);
  const rounded = isUnit ? 1 : Number(base) ** Number(exponent);
  const hasBigInt = typeof base === 'bigint' || typeof exponent === 'bigint';
  const isExact = hasBigInt ? isWhole(base) && isWhole(exponent) : isInt(base) && isInt(exponent);
  if (!isExact || exponent < 0 || (!hasBigInt && Number.isSafeInteger(rounded))) return rounded;
  const digitCount = Math.log10(Math.abs(Number(base))) * Number(exponent);
  if (digitCount > MAX_NUMBER_DIGITS) return rounded;
  return longResult(BigInt(base) ** BigInt(exponent), isWide(base));
}

/** These operators take their values as operands, or as one operand that is an array. */
export function overValues(call: Call, compute: (values: readonly unknown[]) => unknown): Evaluate {
  return call.variadic(ANY, (values) => compute(values.length === 1 && Array.isArray(values[0]) ? values[0] : values));
}

function sumOf(values: readonly unknown[]): Sum {
  const sum = new Sum();
  for (const value of values) sum.add(value);
  return sum;
}

function extreme(direction: 1 | -1): Operator {
  return (call) =>
    overValues(call, (values) => {
      let best: unknown = null;
      for (const value of values) {
        if (isNullish(value)) continue;
        if (best === null || compareValues(value, best, call.scope.collation) * direction > 0) best = value;
      }
      return best;
    });
}
