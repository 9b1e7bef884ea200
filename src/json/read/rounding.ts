import { MAX_EXACT_DIGITS } from './decimal.js';

/** The most digits that `toPrecision` writes. */
const MAX_PRECISION = 100;
/** Below this, a double has fewer than 15 reliable digits. */
const MIN_NORMAL = 2 ** -1022;

/**
 * Whether digits of `text` were lost when it was read as `value`. A double that was printed with more digits than it
 * needs, such as 0.10000000000000001, has lost none.
 */
export function isRounded(text: string, value: number): boolean {
  const magnitude = Math.abs(value);
  if ((text.length <= MAX_EXACT_DIGITS && magnitude >= MIN_NORMAL) || String(value) === text) return false;
  const digits = significantDigits(text);
  if (digits === significantDigits(String(magnitude))) return false;
  return digits.length > MAX_PRECISION || digits !== significantDigits(magnitude.toPrecision(digits.length));
}

function significantDigits(text: string): string {
  return text.replace(/[eE].*|\D/g, '').replace(/^0+|0+$/g, '');
}
