// Arithmetic on Decimal128, by IEEE 754: 34 digits, a half rounded to the even neighbour, and trailing zeros kept.
import type { Decimal } from 'decimal.js';
import { lazyModule } from '../../../../storage/platform/index.js';
import { DECIMAL_DIGITS, Decimal128, decimalPartsOf, MAX_EXPONENT, MIN_EXPONENT } from '../../../extended/decimal.js';
import type { Numeric } from './types.js';

export type AnyNumeric = Numeric | Decimal128;

/** MongoDB gives a double this many digits when it meets a decimal. */
const DOUBLE_DIGITS = 15;

const library = lazyModule(() => {
  const { Decimal: Shared }: { Decimal: typeof Decimal } = require('decimal.js');
  const range = { minE: MIN_EXPONENT, maxE: MAX_EXPONENT + DECIMAL_DIGITS - 1 };
  return Shared.clone({ defaults: true, precision: DECIMAL_DIGITS, rounding: Shared.ROUND_HALF_EVEN, ...range });
});

/** For each operation, the exponent that an exact result has, from those of its operands. */
const EXPONENTS = {
  plus: Math.min,
  minus: Math.min,
  mod: Math.min,
  times: (left: number, right: number): number => left + right,
  div: (left: number, right: number): number => left - right,
  pow: (): number => 0,
  log: (): number => 0,
};

export function isDecimal(value: unknown): value is Decimal128 {
  return typeof value === 'object' && value instanceof Decimal128;
}

export function toDecimal(value: AnyNumeric): Decimal128 {
  if (typeof value === 'object') return value;
  if (typeof value === 'bigint') return resultOf(new (library())(String(value)), 0);
  return new Decimal128(Number.isSafeInteger(value) ? value : value.toPrecision(DOUBLE_DIGITS));
}

export function combineDecimals(operation: keyof typeof EXPONENTS, left: AnyNumeric, right: AnyNumeric): Decimal128 {
  const [one, other] = [toDecimal(left), toDecimal(right)];
  return resultOf(
    new (library())(one.text)[operation](other.text),
    EXPONENTS[operation](exponentOf(one), exponentOf(other)),
  );
}

export function mapDecimal(
  operation: 'abs' | 'ceil' | 'floor' | 'sqrt' | 'ln' | 'log' | 'exp',
  value: Decimal128,
): Decimal128 {
  const exponent =
    operation === 'abs' ? exponentOf(value) : operation === 'sqrt' ? Math.floor(exponentOf(value) / 2) : 0;
  return resultOf(new (library())(value.text)[operation](), exponent);
}

export function roundDecimal(value: Decimal128, places: number, truncates: boolean): Decimal128 {
  const Exact = library();
  const mode = truncates ? Exact.ROUND_DOWN : Exact.ROUND_HALF_EVEN;
  return resultOf(new Exact(value.text).toNearest(`1e${-places}`, mode), -places);
}

function exponentOf({ text }: Decimal128): number {
  return decimalPartsOf(text)?.exponent ?? 0;
}

/** The library drops trailing zeros. They are put back, as far as there is room, until the exponent is `wanted`. */
function resultOf(value: Decimal, wanted: number): Decimal128 {
  const text = value.toSignificantDigits().toDecimalPlaces(-MIN_EXPONENT).toExponential();
  const parts = decimalPartsOf(text);
  if (parts === undefined) return new Decimal128(text);
  if (parts.digits === '0') return new Decimal128(`0e${wanted}`);
  const zeros = Math.max(0, Math.min(parts.exponent - wanted, DECIMAL_DIGITS - parts.digits.length));
  return new Decimal128(`${parts.isNegative ? '-' : ''}${parts.digits}${'0'.repeat(zeros)}e${parts.exponent - zeros}`);
}
