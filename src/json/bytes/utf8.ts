import { decodeUtf8, isAscii, isUtf8 } from '../../../storage/platform/index.js';

/** From this many bytes on, the platform's decoder makes up for the checks before it. */
const LONG_TEXT = 256;

/** Like `bytes.toString('utf8', start, end)`, which takes three times as long for a long text. */
export function textOf(bytes: Buffer, start: number, end: number): string {
  if (end - start < LONG_TEXT) return bytes.toString('utf8', start, end);
  const text = new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start);
  if (isAscii(text)) return bytes.toString('latin1', start, end);
  return isUtf8(text) ? decodeUtf8(text) : bytes.toString('utf8', start, end);
}

function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/** The length of the sequence that `lead` begins. */
export function sequenceLength(lead: number): number {
  return lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : lead >= 0xc0 ? 2 : 1;
}

/** The length of `bytes` without a last sequence that is cut short. */
export function wholeLength(bytes: Uint8Array): number {
  let lead = bytes.length - 1;
  while (lead > 0 && lead > bytes.length - 3 && isContinuation(bytes[lead])) lead--;
  return lead >= 0 && lead + sequenceLength(bytes[lead]) > bytes.length ? lead : bytes.length;
}

/** How many bytes at the start are valid UTF-8. */
export function validLength(bytes: Buffer): number {
  if (isUtf8(bytes)) return bytes.length;
  const mended = Buffer.from(bytes.toString());
  let length = 0;
  while (length < bytes.length && bytes[length] === mended[length]) length++;
  // A bad sequence may begin as its replacement does.
  while (!isUtf8(bytes.subarray(0, length))) length--;
  return length;
}

/** The UTF-16 code units in valid UTF-8. */
export function unitCount(bytes: Uint8Array): number {
  return characterCount(bytes, 2);
}

export function codePointCount(bytes: Uint8Array): number {
  return characterCount(bytes, 1);
}

function characterCount(bytes: Uint8Array, astralWeight: number): number {
  if (isAscii(bytes)) return bytes.length;
  let count = 0;
  for (let index = 0; index < bytes.length; index++) {
    const byte = bytes[index];
    if (!isContinuation(byte)) count += byte >= 0xf0 ? astralWeight : 1;
  }
  return count;
}
