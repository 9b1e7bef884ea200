// Arithmetic as in MongoDB. A bigint is its "long": with another whole number it gives an exact bigint, and a result
// that overflows 64 bits becomes a double.

import { MAX_NUMBER_DIGITS } from '../../../../storage/limits.js';
import { DECIMAL_DIGITS, type Decimal128 } from '../../../extended/decimal.js';
import { isLong } from '../../../extended/numbers.js';
import { type AnyNumeric, combineDecimals, isDecimal, roundDecimal } from './decimals.js';
import { isAnyNumber, type Numeric } from './types.js';

const BIGINT_BOUND = 10n ** BigInt(MAX_NUMBER_DIGITS);

export function isWhole(value: Numeric): boolean {
  return typeof value === 'bigint' || Number.isSafeInteger(value);
}

export function isWide(value: Numeric): boolean {
  return typeof value === 'bigint' && !isLong(value);
}

/** MongoDB has no integers wider than 64 bits. We do, and a result that comes from one stays exact while it can be stored. */
export function longResult(value: bigint, hasWideOperand: boolean): Numeric {
  const isExact = hasWideOperand ? value < BIGINT_BOUND && value > -BIGINT_BOUND : isLong(value);
  return isExact ? value : Number(value);
}

/** Computes with two numbers of which at least one is a bigint. */
export function withBigInt(
  left: Numeric,
  right: Numeric,
  exactly: (left: bigint, right: bigint) => bigint,
  roughly: (left: number, right: number) => number,
): Numeric {
  if (!isWhole(left) || !isWhole(right)) return roughly(Number(left), Number(right));
  return longResult(exactly(BigInt(left), BigInt(right)), isWide(left) || isWide(right));
}

/** The fields of a `Sum` as plain data. A sum of one number is saved as that number. */
export type SavedSum =
  AnyNumeric | [number, number, number, bigint | undefined, boolean, boolean, Decimal128 | undefined];

/** A sum that carries the rounding error of each addition along, so that 0.1 + 0.2 + 0.3 is 0.6. */
export class Sum {
  count = 0;
  private rounded = 0;
  private error = 0;
  private big: bigint | undefined = undefined;
  private decimal: Decimal128 | undefined = undefined;
  private hasFraction = false;
  private hasWide = false;

  /** Ignores what is not a number. */
  add(value: unknown): void {
    if (typeof value === 'number') {
      this.addDouble(value);
      if (!Number.isSafeInteger(value)) this.hasFraction = true;
    } else if (typeof value === 'bigint') {
      this.big = (this.big ?? 0n) + value;
      this.hasWide ||= !isLong(value);
    } else if (isDecimal(value)) {
      this.addDecimal(value);
    } else {
      return;
    }
    this.count++;
  }

  save(): SavedSum {
    if (this.count === 1) return this.total;
    return [this.count, this.rounded, this.error, this.big, this.hasFraction, this.hasWide, this.decimal];
  }

  merge(saved: SavedSum): void {
    if (!Array.isArray(saved)) {
      this.add(saved);
      return;
    }
    const [count, rounded, error, big, hasFraction, hasWide, decimal] = saved;
    if (decimal !== undefined) this.addDecimal(decimal);
    this.count += count;
    this.addDouble(rounded);
    this.error += error;
    if (big !== undefined) this.big = (this.big ?? 0n) + big;
    this.hasFraction ||= hasFraction;
    this.hasWide ||= hasWide;
  }

  get total(): AnyNumeric {
    const { decimal, others } = this;
    return decimal === undefined ? others : others === 0 ? decimal : combineDecimals('plus', decimal, others);
  }

  /** The sum of all but the decimals. */
  private get others(): Numeric {
    const { rounded, error, big } = this;
    if (!Number.isFinite(rounded)) return rounded;
    if (big === undefined) return rounded + error;
    if (!this.hasFraction) return longResult(big + BigInt(rounded) + BigInt(error), this.hasWide);
    const high = Number(big);
    return Number.isFinite(high) ? high + (rounded + error + Number(big - BigInt(high))) : high;
  }

  get average(): number | Decimal128 | null {
    if (this.decimal !== undefined) return combineDecimals('div', this.total, this.count);
    return this.count === 0 ? null : Number(this.total) / this.count;
  }

  private addDecimal(value: Decimal128): void {
    this.decimal = this.decimal === undefined ? value : combineDecimals('plus', this.decimal, value);
  }

  /** Knuth's two-sum finds the exact error of one addition. */
  private addDouble(value: number): void {
    const sum = this.rounded + value;
    const added = sum - this.rounded;
    this.error += this.rounded - (sum - added) + (value - added);
    this.rounded = sum;
  }
}

const MAX_EXACT_POWER = 22;
const MAX_QUICK_MAGNITUDE = 1e9;
const MIN_QUICK_DISTANCE = 1e-6;

/** Rounds to `places` decimal places: a half to the even neighbour, or always toward zero if `truncates`. */
export function roundTo(value: AnyNumeric, places: number, truncates: boolean): AnyNumeric {
  if (typeof value === 'object') return roundDecimal(value, places, truncates);
  if (typeof value === 'bigint') {
    return places >= 0 ? value : dropDigits(value, -places, truncates) * 10n ** BigInt(-places);
  }
  if (!Number.isFinite(value) || (places >= 0 && Number.isInteger(value))) return value;
  if (places >= 0 && places <= MAX_EXACT_POWER) {
    const scale = 10 ** places;
    const scaled = value * scale;
    // Scaling is inexact, which matters only next to the point where the result changes.
    const shifted = truncates ? scaled : scaled + 0.5;
    const isClear = Math.abs(shifted - Math.round(shifted)) > MIN_QUICK_DISTANCE;
    if (isClear && Math.abs(scaled) < MAX_QUICK_MAGNITUDE) return (truncates ? Math.trunc : Math.round)(scaled) / scale;
  }
  // MongoDB rounds a double by way of a decimal.
  const [mantissa, exponent] = value.toExponential(DECIMAL_DIGITS - 1).split('e');
  const dropped = DECIMAL_DIGITS - 1 - Number(exponent) - places;
  if (dropped <= 0) return value;
  const result = Number(`${dropDigits(BigInt(mantissa.replace('.', '')), dropped, truncates)}e${-places}`);
  return result === 0 && !Number.isInteger(value) ? value * 0 : result;
}

function dropDigits(value: bigint, count: number, truncates: boolean): bigint {
  if (value < 0n) return -dropDigits(-value, count, truncates);
  const unit = 10n ** BigInt(count);
  const kept = value / unit;
  const twiceRest = (value % unit) * 2n;
  return !truncates && (twiceRest > unit || (twiceRest === unit && kept % 2n === 1n)) ? kept + 1n : kept;
}

/** Welford's method, which stays accurate where the values are large and their spread is small. */
export class Deviation {
  private count = 0;
  private mean = 0;
  private squares = 0;

  /** `correction` is 1 for a sample and 0 for a whole population. */
  constructor(private readonly correction: 0 | 1) {}

  add(value: unknown): number {
    if (!isAnyNumber(value)) return 0;
    const distance = Number(value) - this.mean;
    this.mean += distance / ++this.count;
    this.squares += distance * (Number(value) - this.mean);
    return 0;
  }

  save(): unknown {
    return [this.count, this.mean, this.squares];
  }

  merge(saved: unknown): number {
    const [count, mean, squares] = saved as number[];
    if (count === 0) return 0;
    const distance = mean - this.mean;
    const share = count / (this.count + count);
    this.squares += squares + distance * this.count * distance * share;
    this.mean += distance * share;
    this.count += count;
    return 0;
  }

  result(): unknown {
    return this.count > this.correction ? Math.sqrt(this.squares / (this.count - this.correction)) : null;
  }
}
