// Exponentials, logarithms, trigonometry and chance.
import { randomInt32 } from '../../../../storage/platform/index.js';
import { isMembers } from '../../../json/value/members.js';
import type { Operator } from '../core/call.js';
import { type AnyNumeric, combineDecimals, isDecimal, toDecimal } from '../core/decimals.js';
import type { Kind } from '../core/kinds.js';
import { A_NUMBER, numberThat, POSITIVE, unary } from './arithmetic.js';

// NaN passes each of these, and gives NaN.
const FINITE = numberThat('a finite number', (value) => Math.abs(Number(value)) !== Number.POSITIVE_INFINITY);
const UP_TO_ONE = numberThat('a number from -1 to 1', (value) => !(Math.abs(Number(value)) > 1));
const FROM_ONE = numberThat('a number from 1 on', (value) => !(Number(value) < 1));
const BASE = numberThat('a number above 0, other than 1', (value) => !(Number(value) <= 0) && Number(value) !== 1);

export const MATH_OPERATORS: Record<string, Operator> = {
  $exp: unary('exp', A_NUMBER, (value) => Math.exp(Number(value))),
  $log10: unary('log', POSITIVE, (value) => Math.log10(Number(value))),
  $log: (call) =>
    call.positional([POSITIVE, BASE], (value, base) =>
      isDecimal(value) || isDecimal(base)
        ? combineDecimals('log', value, base)
        : Math.log(Number(value)) / Math.log(Number(base)),
    ),
  $sin: inDoubles(Math.sin, FINITE),
  $cos: inDoubles(Math.cos, FINITE),
  $tan: inDoubles(Math.tan, FINITE),
  $asin: inDoubles(Math.asin, UP_TO_ONE),
  $acos: inDoubles(Math.acos, UP_TO_ONE),
  $atan: inDoubles(Math.atan, A_NUMBER),
  $atan2: inDoubles(Math.atan2, A_NUMBER, A_NUMBER),
  $sinh: inDoubles(Math.sinh, A_NUMBER),
  $cosh: inDoubles(Math.cosh, A_NUMBER),
  $tanh: inDoubles(Math.tanh, A_NUMBER),
  $asinh: inDoubles(Math.asinh, A_NUMBER),
  $acosh: inDoubles(Math.acosh, FROM_ONE),
  $atanh: inDoubles(Math.atanh, UP_TO_ONE),
  $degreesToRadians: inDoubles((degrees) => degrees * (Math.PI / 180), A_NUMBER),
  $radiansToDegrees: inDoubles((radians) => radians * (180 / Math.PI), A_NUMBER),
  $rand: ({ given, place, scope }) => {
    if (!isMembers(given) || Object.keys(given).length > 0) throw place.refuse('$rand takes no operand. Write {}');
    scope.chance.useCount++;
    return randomFraction;
  },
};

/** A number from 0 to below 1, of 53 random bits. */
export function randomFraction(): number {
  return ((randomInt32() >>> 5) * 2 ** 26 + (randomInt32() >>> 6)) / 2 ** 53;
}

/** A decimal operand gives a decimal with the digits of a double, since a longer series can take unbounded time. */
function inDoubles(compute: (...values: number[]) => number, ...kinds: Kind<AnyNumeric>[]): Operator {
  return (call) =>
    call.positional<AnyNumeric[]>(kinds, (...values) => {
      const result = compute(...values.map(Number));
      return values.some(isDecimal) ? toDecimal(result) : result;
    });
}
