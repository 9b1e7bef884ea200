// Numbers as text, in the forms that MongoDB writes.
import { isInt } from '../../../values/type-name.js';
import type { Numeric } from '../core/types.js';

const MIN_PLAIN_EXPONENT = -4;
const MAX_SHORTEST_EXPONENT = 16;
const LOOSE_DIGITS = 6;

/** The shortest text that reads back as the same number, for `$toString`. */
export function numberText(value: Numeric): string {
  if (typeof value === 'bigint' || !Number.isFinite(value)) return String(value);
  return format(value, MAX_SHORTEST_EXPONENT);
}

/** Six significant digits, for the string operators that also take numbers. */
export function looseNumberText(value: Numeric): string {
  if (typeof value === 'bigint' || isInt(value)) return String(value);
  if (!Number.isFinite(value)) return String(value).toLowerCase().replace('infinity', 'inf');
  return format(Object.is(value, -0) ? value : Number(value.toPrecision(LOOSE_DIGITS)), LOOSE_DIGITS);
}

function format(value: number, exponentBound: number): string {
  if (Object.is(value, -0)) return '-0';
  const [mantissa, power] = value.toExponential().split('e');
  if (Number(power) >= MIN_PLAIN_EXPONENT && Number(power) < exponentBound) return String(value);
  return `${mantissa}e${power[0]}${power.slice(1).padStart(2, '0')}`;
}
