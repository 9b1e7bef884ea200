// What the types of number have in common, above all the exact order of decimals among doubles and bigints.
import { DECIMAL_DIGITS, Decimal128, type DecimalParts, decimalPartsOf, MIN_EXPONENT } from './decimal.js';
import { Double } from './double.js';
import { bigEndian } from './key-parts.js';
import { compareKeys } from './value.js';

export type AnyNumber = number | bigint | Decimal128 | Double;

/** A place on the number line: a double or a bigint, or a decimal just above that. */
export interface NumberPlace {
  readonly floor: number | bigint;
  /** Empty if the number is `floor` itself. Otherwise its order among the decimals with that floor, as part of a key. */
  readonly rest: string;
}

export const REST_LENGTH: number = 2 + DECIMAL_DIGITS;

const bits = new DataView(new ArrayBuffer(8));

/** The neighbour of a double. Beyond an infinity it is NaN. */
export function nextDouble(value: number, direction: 1 | -1): number {
  if (value === 0) return direction * Number.MIN_VALUE;
  bits.setFloat64(0, value);
  bits.setBigInt64(0, bits.getBigInt64(0) + (value * direction > 0 ? 1n : -1n));
  return bits.getFloat64(0);
}

/** Beyond the safe integers, the floor is a whole number. */
export function placeOf(value: AnyNumber): NumberPlace {
  if (typeof value !== 'object') return { floor: value, rest: '' };
  const nearest = Number(value);
  const parts = value instanceof Double ? undefined : decimalPartsOf(value.text);
  if (parts === undefined || parts.digits === '0') return { floor: nearest, rest: '' };
  const numerator = BigInt(parts.digits) * (parts.isNegative ? -1n : 1n) * 10n ** BigInt(Math.max(0, parts.exponent));
  const denominator = 10n ** BigInt(Math.max(0, -parts.exponent));
  if (Math.abs(nearest) >= Number.MAX_SAFE_INTEGER) {
    const isWhole = numerator % denominator === 0n;
    const floor = numerator / denominator - (parts.isNegative && !isWhole ? 1n : 0n);
    return { floor, rest: isWhole ? '' : restOf(parts) };
  }
  let [whole, halvings] = [nearest, 0n];
  for (; !Number.isInteger(whole); halvings++) whole *= 2;
  const difference = (numerator << halvings) - BigInt(whole) * denominator;
  return { floor: difference < 0n ? nextDouble(nearest, -1) : nearest, rest: difference === 0n ? '' : restOf(parts) };
}

/** Decimals with one floor have one sign. */
function restOf({ isNegative, digits, exponent }: DecimalParts): string {
  const magnitude = exponent + digits.length - MIN_EXPONENT;
  const padded = digits.padEnd(DECIMAL_DIGITS, '0');
  return isNegative
    ? bigEndian(0x7fff - magnitude, 2) + padded.replace(/\d/g, (digit) => String(9 - Number(digit)))
    : bigEndian(magnitude, 2) + padded;
}

/** NaN comes before all other numbers, and equals itself. */
export function compareNumbers(left: AnyNumber, right: AnyNumber): number {
  if (typeof left !== 'object' && typeof right !== 'object') {
    return left < right ? -1 : left > right ? 1 : Number(Number.isNaN(right)) - Number(Number.isNaN(left));
  }
  // Rounding keeps the order, so only numbers that round alike need more.
  const rough = compareNumbers(Number(left), Number(right));
  if (rough !== 0) return rough;
  const [one, other] = [placeOf(left), placeOf(right)];
  return compareNumbers(one.floor, other.floor) || compareKeys(one.rest, other.rest);
}

export function isNaNOfAnyType(value: unknown): boolean {
  return Number.isNaN(value) || (value instanceof Decimal128 && value.text === 'NaN');
}

/** Whether MongoDB's long, a signed integer of 64 bits, can hold it. */
export function isLong(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}
