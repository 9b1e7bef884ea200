import { BACKSLASH, FIRST_NON_ASCII, isVerbatim, QUOTE, SPACE, unverbatimFlags } from '../bytes/ascii.js';
import { escapeLoneSurrogates } from '../value/scalar.js';
import type { OutputBuffer } from './output-buffer.js';

// Copies stored text to the output as the inside of a JSON string, in UTF-8, escaped as `JSON.stringify` escapes it.

/** `\u0000` for one byte or code unit. */
const MAX_GROWTH = 6;

const ESCAPES: readonly string[] = Array.from({ length: BACKSLASH + 1 }, (_, unit) =>
  JSON.stringify(String.fromCharCode(unit)).slice(1, -1),
);

/** Latin-1, or else UTF-8, which may be cut anywhere. */
export function escapeBytes(output: OutputBuffer, source: DataView, start: number, end: number, isUtf8: boolean): void {
  output.reserve((end - start) * MAX_GROWTH);
  const { view } = output;
  let to = output.length;
  for (let at = start; at < end; ) {
    if (at + 4 <= end) {
      const word = source.getInt32(at, true);
      if (unverbatimFlags(word) === 0) {
        view.setInt32(to, word, true);
        at += 4;
        to += 4;
        continue;
      }
    }
    const byte = source.getUint8(at++);
    if (isVerbatim(byte) || (isUtf8 && byte >= FIRST_NON_ASCII)) view.setUint8(to++, byte);
    else to = putUnit(view, to, byte);
  }
  output.length = to;
}

export function escapeUtf16(output: OutputBuffer, source: DataView, start: number, end: number): void {
  output.reserve(((end - start) >> 1) * MAX_GROWTH);
  const { view } = output;
  let to = output.length;
  for (let at = start; at + 2 <= end; at += 2) {
    const unit = source.getUint16(at, true);
    if (unit < 0xd800 || unit > 0xdfff) {
      to = putUnit(view, to, unit);
    } else if (unit < 0xdc00 && at + 4 <= end && source.getUint16(at + 2, true) >> 10 === 0xdc00 >> 10) {
      at += 2;
      const codePoint = 0x10000 + ((unit & 0x3ff) << 10) + (source.getUint16(at, true) & 0x3ff);
      view.setUint8(to++, 0xf0 | (codePoint >> 18));
      for (let shift = 12; shift >= 0; shift -= 6) view.setUint8(to++, continuation(codePoint >> shift));
    } else {
      to = putAscii(view, to, escapeLoneSurrogates(String.fromCharCode(unit)));
    }
  }
  output.length = to;
}

/** Writes a code unit that is no surrogate, and returns the place after it. */
function putUnit(view: DataView, to: number, unit: number): number {
  if (unit >= 0x800) {
    view.setInt32(to, 0xe0 | (unit >> 12) | (continuation(unit >> 6) << 8) | (continuation(unit) << 16), true);
    return to + 3;
  }
  if (unit >= FIRST_NON_ASCII) {
    view.setUint16(to, 0xc0 | (unit >> 6) | (continuation(unit) << 8), true);
    return to + 2;
  }
  if (unit < SPACE || unit === QUOTE || unit === BACKSLASH) return putAscii(view, to, ESCAPES[unit]);
  view.setUint8(to, unit);
  return to + 1;
}

function continuation(bits: number): number {
  return 0x80 | (bits & 0x3f);
}

function putAscii(view: DataView, to: number, text: string): number {
  for (let index = 0; index < text.length; index++) view.setUint8(to + index, text.charCodeAt(index));
  return to + text.length;
}
