export const TAB = 0x09;
export const LINE_FEED = 0x0a;
export const CARRIAGE_RETURN = 0x0d;
export const RECORD_SEPARATOR = 0x1e;
export const SPACE = 0x20;
export const QUOTE = 0x22;
export const APOSTROPHE = 0x27;
export const ASTERISK = 0x2a;
export const PLUS = 0x2b;
export const COMMA = 0x2c;
export const MINUS = 0x2d;
export const DOT = 0x2e;
export const SLASH = 0x2f;
export const ZERO = 0x30;
export const NINE = 0x39;
export const COLON = 0x3a;
export const OPEN_BRACKET = 0x5b;
export const BACKSLASH = 0x5c;
export const CLOSE_BRACKET = 0x5d;
export const LOWER_A = 0x61;
export const LOWER_F = 0x66;
export const LOWER_U = 0x75;
export const LOWER_X = 0x78;
export const LOWER_Z = 0x7a;
export const OPEN_BRACE = 0x7b;
export const CLOSE_BRACE = 0x7d;
export const FIRST_NON_ASCII = 0x80;

/** Set in a lower-case letter, and clear in its capital. */
export const LOWER_CASE_BIT = 0x20;

/** Whether a byte in a string is an ASCII character that stands for itself. */
export function isVerbatim(byte: number): boolean {
  return byte > QUOTE ? byte !== BACKSLASH && byte < FIRST_NON_ASCII : byte >= SPACE && byte !== QUOTE;
}

const EACH_BYTE = 0x01010101;
const TOP_BITS = 0x80808080 | 0;

/**
 * `isVerbatim` for four bytes at once: 0 if it holds for all, and else the lowest bit that is set lies in the first
 * byte that fails. Each difference borrows, and so sets a top bit, where a byte is too low.
 */
export function unverbatimFlags(word: number): number {
  const control = (word - SPACE * EACH_BYTE) | 0;
  const quote = ((word ^ (QUOTE * EACH_BYTE)) - EACH_BYTE) | 0;
  const backslash = ((word ^ (BACKSLASH * EACH_BYTE)) - EACH_BYTE) | 0;
  return (word | control | quote | backslash) & TOP_BITS;
}
