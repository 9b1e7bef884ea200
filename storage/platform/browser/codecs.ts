// Text to bytes and back. `TextDecoder` serves only UTF-8: it changes 0x80 to 0x9F of Latin-1, and lone surrogates.

const utf8Decoder = new TextDecoder('utf-8', { ignoreBOM: true });
const utf8Encoder = new TextEncoder();
/** More arguments than this may not fit the stack. */
const UNITS_PER_CALL = 4096;
/** From this length on, the native decoder is worth its call. */
const LONG_TEXT = 96;
/** One array for each short length, so that `fromCharCode` makes a flat string with no garbage. */
const unitLists = Array.from({ length: LONG_TEXT }, (_, length) => new Array<number>(length).fill(0));

export interface Codec {
  decode(bytes: Uint8Array, start: number, end: number): string;
  encode(text: string): Uint8Array;
}

function textOf(units: Uint8Array | Uint16Array): string {
  let text = '';
  for (let at = 0; at < units.length; at += UNITS_PER_CALL) {
    text += Reflect.apply(String.fromCharCode, undefined, units.subarray(at, at + UNITS_PER_CALL));
  }
  return text;
}

function plainView(bytes: Uint8Array, start: number, end: number): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start);
}

export function isAscii(bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length; at++) if (bytes[at] > 0x7f) return false;
  return true;
}

export function decodeLatin1(bytes: Uint8Array, start: number, end: number): string {
  if (end - start >= LONG_TEXT) {
    const view = plainView(bytes, start, end);
    return isAscii(view) ? utf8Decoder.decode(view) : textOf(view);
  }
  const units = unitLists[end - start];
  for (let at = 0; at < units.length; at++) units[at] = bytes[start + at];
  return String.fromCharCode(...units);
}

export function decodeUtf16(bytes: Uint8Array, start: number, end: number): string {
  const length = (end - start) >> 1;
  const units = length < LONG_TEXT ? unitLists[length] : new Uint16Array(length);
  for (let at = 0; at < length; at++) units[at] = bytes[start + 2 * at] | (bytes[start + 2 * at + 1] << 8);
  return Array.isArray(units) ? String.fromCharCode(...units) : textOf(units);
}

export function writeLatin1(bytes: Uint8Array, text: string, offset: number, room: number): number {
  const length = Math.min(text.length, room);
  for (let at = 0; at < length; at++) bytes[offset + at] = text.charCodeAt(at);
  return length;
}

export function writeUtf16(bytes: Uint8Array, text: string, offset: number, room: number): number {
  const length = Math.min(text.length, room >> 1);
  for (let at = 0; at < length; at++) {
    const unit = text.charCodeAt(at);
    bytes[offset + 2 * at] = unit;
    bytes[offset + 2 * at + 1] = unit >> 8;
  }
  return 2 * length;
}

/** Writes only whole characters. */
export function writeUtf8(bytes: Uint8Array, text: string, offset: number, room: number): number {
  return utf8Encoder.encodeInto(text, plainView(bytes, offset, offset + room)).written;
}

function fixedWidth(decode: Codec['decode'], write: typeof writeLatin1, width: number): Codec {
  return {
    decode,
    encode(text) {
      const bytes = new Uint8Array(width * text.length);
      write(bytes, text, 0, bytes.length);
      return bytes;
    },
  };
}

export const LATIN1: Codec = fixedWidth(decodeLatin1, writeLatin1, 1);
export const UTF16: Codec = fixedWidth(decodeUtf16, writeUtf16, 2);

export const UTF8: Codec = {
  decode: (bytes, start, end) => utf8Decoder.decode(plainView(bytes, start, end)),
  encode: (text) => utf8Encoder.encode(text),
};

const BASE64: Codec = {
  decode: (bytes, start, end) => btoa(decodeLatin1(bytes, start, end)),
  /** Like Node, it takes both alphabets and skips what is in neither. */
  encode(text) {
    const digits = text
      .split('=', 1)[0]
      .replaceAll('-', '+')
      .replaceAll('_', '/')
      .replace(/[^a-z\d+/]/gi, '');
    return LATIN1.encode(atob(digits.length % 4 === 1 ? digits.slice(0, -1) : digits));
  },
};

const BASE64_URL: Codec = {
  decode: (...range) =>
    BASE64.decode(...range)
      .replaceAll('+', '-')
      .replaceAll('/', '_')
      .replaceAll('=', ''),
  encode: BASE64.encode,
};

const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

const HEX: Codec = {
  decode: (bytes, start, end) => plainView(bytes, start, end).reduce((text, byte) => text + HEX_PAIRS[byte], ''),
  /** Like Node, it stops at the first pair that is not hexadecimal. */
  encode: (text) => Uint8Array.from(text.match(/[\da-f]{2}/giy) ?? [], (pair) => Number.parseInt(pair, 16)),
};

const CODECS: Record<string, Codec | undefined> = {
  utf8: UTF8,
  'utf-8': UTF8,
  latin1: LATIN1,
  binary: LATIN1,
  utf16le: UTF16,
  ucs2: UTF16,
  base64: BASE64,
  base64url: BASE64_URL,
  hex: HEX,
};

export function codecOf(encoding = 'utf8'): Codec {
  const codec = CODECS[encoding];
  if (codec === undefined) throw new TypeError(`Unknown encoding: ${encoding}`);
  return codec;
}
