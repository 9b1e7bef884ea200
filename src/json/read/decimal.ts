import { DOT, ZERO } from '../bytes/ascii.js';

/** All that a double holds exactly. */
export const POWERS_OF_TEN: readonly number[] = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
/** Up to here, the digits are an exact double too, so one division rounds correctly. */
export const MAX_EXACT_DIGITS = 15;

const LOW_DIGITS = 8;
/** Cuts a double into halves whose products are exact. */
const SPLITTER = 2 ** 27 + 1;
/** Far more than the relative error of a correction. */
const DOUBT = 2 ** -40;

/**
 * The double nearest to `digitCount` digits with a dot among them, which are too many for one exact division. It works
 * in pairs of doubles, several times faster than `Number`. Returns NaN where that leaves the rounding in doubt.
 */
export function longDecimalAt(bytes: Uint8Array, start: number, digitCount: number, fractionCount: number): number {
  if (digitCount > MAX_EXACT_DIGITS + LOW_DIGITS) return Number.NaN;
  let high = 0;
  let low = 0;
  for (let at = start, left = digitCount; left > 0; at++) {
    if (bytes[at] === DOT) continue;
    if (left-- > LOW_DIGITS) high = high * 10 + (bytes[at] - ZERO);
    else low = low * 10 + (bytes[at] - ZERO);
  }
  // The digits are exactly `whole + rest`.
  const shifted = high * POWERS_OF_TEN[LOW_DIGITS];
  const whole = shifted + low;
  const rest = productError(high, POWERS_OF_TEN[LOW_DIGITS], shifted) + (low - (whole - shifted));

  const divisor = POWERS_OF_TEN[fractionCount];
  const quotient = whole / divisor;
  const product = quotient * divisor;
  const correction = (whole - product - productError(quotient, divisor, product) + rest) / divisor;
  const nearest = quotient + correction * (1 - DOUBT);
  return nearest === quotient + correction * (1 + DOUBT) ? nearest : Number.NaN;
}

/** Exactly what rounding took from `left * right` to make `product`, by Dekker's method. */
function productError(left: number, right: number, product: number): number {
  const leftHigh = left * SPLITTER - (left * SPLITTER - left);
  const rightHigh = right * SPLITTER - (right * SPLITTER - right);
  const leftLow = left - leftHigh;
  const rightLow = right - rightHigh;
  return leftHigh * rightHigh - product + leftHigh * rightLow + leftLow * rightHigh + leftLow * rightLow;
}
