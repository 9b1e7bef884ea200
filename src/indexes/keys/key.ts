// Encodes values as bytes that compare as the values do. Keys can be concatenated: where one is a prefix of another,
// `ABOVE_ALL` follows it there.
// In memory a key is a string with one character for each byte, so that `<`, `sort` and `Set` work on it.

import { MAX_DEPTH } from '../../../storage/limits.js';
import {
  ABOVE_ALL,
  ABOVE_ALL_BYTE,
  bigEndian,
  bytesOf,
  doubleBytes,
  doubleIn,
  keyOf,
} from '../../extended/key-parts.js';
import { type AnyNumber, placeOf, REST_LENGTH } from '../../extended/numbers.js';
import { OBJECT_ID, OBJECT_ID_SIZE, type ObjectId, writeObjectId } from '../../extended/object-id.js';
import { typeOfRank } from '../../extended/table.js';
import { Rank, rankOf } from '../../values/order.js';

/** A key starts with its rank times this, plus its variant. */
const RANK_STEP = 8;

const Variant = {
  /** Keeps the key of an empty array apart from `END`. */
  Nothing: 1,
  LargeNegative: 0,
  Double: 1,
  LargePositive: 2,
  True: 1,
} as const;

/** The first byte of the commonest keys. */
export const Lead = {
  Text: Rank.Text * RANK_STEP,
  Double: Rank.Number * RANK_STEP + Variant.Double,
  Date: Rank.Date * RANK_STEP,
} as const;

/** In a string, the bytes below this one are escaped. */
export const FIRST_PLAIN_BYTE = 2;

/** Closes a string, an array or an object, and sorts before all that could go on in its place. */
const END = '\x00';

export { ABOVE_ALL };

/** Not plain ASCII, or a byte that must be escaped. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: the two lowest bytes are the ones to find.
const NEEDS_ENCODING = /[^\x02-\x7f]/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: as above.
const NEEDS_ESCAPE = /[\x00\x01]/g;
const SURROGATE = /(\p{Surrogate})/u;
const INFINITE_LENGTH = '\xff\xff';

export const DOUBLE_KEY_SIZE: number = 1 + Float64Array.BYTES_PER_ELEMENT;
export const DIGIT_BASE = 0x80;

export function rankStart(rank: Rank, variant = 0): string {
  return String.fromCharCode(rank * RANK_STEP + variant);
}

/** `undefined` gives the key of an empty array at the end of a path. */
export function valueKey(value: unknown): string {
  const rank = rankOf(value);
  switch (rank) {
    case Rank.Text:
      return textPrefixKey(value as string) + END;
    case Rank.Number:
      return numberKey(value as AnyNumber);
    case Rank.Null:
      return rankStart(rank);
    case Rank.Nothing:
      return rankStart(rank, Variant.Nothing);
    case Rank.Boolean:
      return rankStart(rank, value ? Variant.True : 0);
    case Rank.Array:
      return rankStart(rank) + (value as unknown[]).map(valueKey).join('') + END;
    case Rank.Object:
      return (
        rankStart(rank) +
        Object.entries(value as object)
          .map(memberKey)
          .join('') +
        END
      );
    default:
      return rankStart(rank) + typeOfRank(rank).key(value as object);
  }
}

/** The key of a date. A bound of a range may be any number. */
export function timeKey(time: number): string {
  return rankStart(Rank.Date) + doubleBytes(time);
}

function memberKey([name, value]: [string, unknown]): string {
  return rankStart(rankOf(value)) + textBytes(name) + END + valueKey(value);
}

/** What the keys of all strings that start with `text` start with. */
export function textPrefixKey(text: string): string {
  return rankStart(Rank.Text) + textBytes(text);
}

/** Writes the key of a text, in two bytes more than its length. Returns false if a character is not its own byte. */
export function writePlainText(bytes: Uint8Array, at: number, text: string): boolean {
  const { length } = text;
  bytes[at] = Lead.Text;
  bytes[at + length + 1] = 0;
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code < FIRST_PLAIN_BYTE || code > 0x7f) return false;
    bytes[at + 1 + index] = code;
  }
  return true;
}

function textBytes(text: string): string {
  if (!NEEDS_ENCODING.test(text)) return text;
  const pieces = text.isWellFormed() ? [text] : text.split(SURROGATE);
  const bytes = pieces.map((piece, index) => (index % 2 === 0 ? keyOf(Buffer.from(piece)) : surrogateBytes(piece)));
  return bytes.join('').replace(NEEDS_ESCAPE, (byte) => (byte === END ? '\x01\x01' : '\x01\x02'));
}

/** As UTF-8 would encode it, if it were allowed to. */
function surrogateBytes(surrogate: string): string {
  const unit = surrogate.charCodeAt(0);
  return String.fromCharCode(0xe0 | (unit >> 12), 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f));
}

/** Beyond the safe integers every number is whole, so numbers and bigints share one exact form there. */
function numberKey(value: AnyNumber): string {
  if (typeof value === 'object') {
    const { floor, rest } = placeOf(value);
    return numberKey(floor) + (rest && ABOVE_ALL + rest);
  }
  if (Number.isNaN(value)) return rankStart(Rank.NaN);
  const rounded = Number(value);
  if (Math.abs(rounded) <= Number.MAX_SAFE_INTEGER)
    return rankStart(Rank.Number, Variant.Double) + doubleBytes(rounded);
  if (value > 0) return rankStart(Rank.Number, Variant.LargePositive) + magnitudeBytes(value);
  return rankStart(Rank.Number, Variant.LargeNegative) + keyOf(bytesOf(magnitudeBytes(-value)).map((byte) => ~byte));
}

function magnitudeBytes(value: number | bigint): string {
  if (value === Number.POSITIVE_INFINITY) return INFINITE_LENGTH;
  const digits = BigInt(value).toString(16);
  const bytes = Buffer.from(digits.length % 2 === 0 ? digits : `0${digits}`, 'hex');
  return bigEndian(bytes.length, 2) + keyOf(bytes);
}

export const NULL_KEY = valueKey(null);
export const EMPTY_ARRAY_KEY = valueKey(undefined);

export function rankOfKey(key: string): Rank {
  return Math.floor(key.charCodeAt(0) / RANK_STEP);
}

/** Where the key that starts at `start` ends. Damaged bytes never lead beyond `end`. */
export function keyEnd(bytes: Uint8Array, start: number, end: number, depth = 0): number {
  const rank = Math.floor(bytes[start] / RANK_STEP);
  const variant = bytes[start] % RANK_STEP;
  let at = start + 1;
  if (rank === Rank.Text) {
    at = textEnd(bytes, at, end);
  } else if (rank === Rank.Number) {
    const length = ((bytes[at] << 8) | bytes[at + 1]) ^ (variant === Variant.LargePositive ? 0 : 0xffff);
    // An infinity has only its length.
    at += variant === Variant.Double ? Float64Array.BYTES_PER_ELEMENT : 2 + (length % 0xffff);
    if (bytes[at] === ABOVE_ALL_BYTE) at += 1 + REST_LENGTH;
  } else if (rank === Rank.Array || rank === Rank.Object) {
    if (depth > MAX_DEPTH) return end;
    while (at < end && bytes[at] !== 0) {
      at = keyEnd(bytes, rank === Rank.Object ? textEnd(bytes, at + 1, end) : at, end, depth + 1);
    }
    at++;
  } else {
    at += typeOfRank(rank)?.keyLength(bytes, at) ?? 0;
  }
  return Math.min(at, end);
}

function textEnd(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] !== 0) at++;
  return at + 1;
}

/** Decodes the key of a boolean, a date, a double or an ordinary string. Returns `undefined` for all other keys. */
export function scalarOfKey(key: string): string | number | boolean | Date | undefined {
  const rank = rankOfKey(key);
  const variant = key.charCodeAt(0) % RANK_STEP;
  if (rank === Rank.Boolean) return variant === Variant.True;
  if (rank === Rank.Date) return new Date(doubleIn(key));
  if (rank === Rank.Number)
    return variant === Variant.Double && key.length === DOUBLE_KEY_SIZE ? doubleIn(key) : undefined;
  if (rank !== Rank.Text) return undefined;
  const text = key.slice(1, -1);
  if (!NEEDS_ENCODING.test(text)) return text;
  const decoded = Buffer.from(text, 'latin1').toString();
  // Escaped bytes and lone surrogates do not come back this way.
  return textBytes(decoded) === text ? decoded : undefined;
}

/** A count, then that many digits of 7 bits. Only digits have their top bit set, so it can be read from its end. */
export function oidKey(oid: number): string {
  let digits = '';
  for (let rest = oid; rest > 0; rest = Math.floor(rest / DIGIT_BASE)) {
    digits = String.fromCharCode(DIGIT_BASE + (rest % DIGIT_BASE)) + digits;
  }
  return String.fromCharCode(digits.length) + digits;
}

/** Where the oid of the entry that ends at `end` starts. */
export function oidStart(bytes: Uint8Array, start: number, end: number): number {
  let at = end - 1;
  while (at > start && bytes[at] >= DIGIT_BASE) at--;
  return at;
}

export function oidOfEntry(bytes: Uint8Array, start: number, end: number): number {
  return oidAt(bytes, oidStart(bytes, start, end), end);
}

/** The oid whose key lies from `start` up to `end`. */
export function oidAt(bytes: Uint8Array, start: number, end: number): number {
  let oid = 0;
  for (let at = start + 1; at < end; at++) oid = oid * DIGIT_BASE + bytes[at] - DIGIT_BASE;
  return oid;
}

const MAX_SCRATCH_KEY = 128;

/** Converts keys to bytes without allocating. A result is valid until the next call. */
export class KeyScratch {
  private readonly byLength: (Uint8Array | undefined)[] = new Array(MAX_SCRATCH_KEY).fill(undefined);

  bytesOf(key: string): Uint8Array {
    const { length } = key;
    if (length >= MAX_SCRATCH_KEY) return bytesOf(key);
    const bytes = this.ofLength(length);
    for (let index = 0; index < length; index++) bytes[index] = key.charCodeAt(index);
    return bytes;
  }

  /** The keys of the values, one after the other. The commonest, one plain text or one ObjectId, makes no string on the way. */
  rowOf(values: readonly unknown[]): Uint8Array {
    const [text] = values;
    if (values.length === 1 && typeof text === 'string' && text.length + 2 < MAX_SCRATCH_KEY) {
      const bytes = this.ofLength(text.length + 2);
      if (writePlainText(bytes, 0, text)) return bytes;
    }
    if (values.length === 1 && OBJECT_ID.is(text as object)) {
      const bytes = this.ofLength(1 + OBJECT_ID_SIZE);
      bytes[0] = rankStart(Rank.ObjectId).charCodeAt(0);
      writeObjectId(text as ObjectId, bytes, 1);
      return bytes;
    }
    return this.bytesOf(values.map(valueKey).join(''));
  }

  private ofLength(length: number): Uint8Array {
    this.byLength[length] ??= Buffer.alloc(length);
    return this.byLength[length];
  }
}

/** Orders stored bytes against a key. */
export function compareWithKey(bytes: Uint8Array, start: number, end: number, key: string): number {
  const length = Math.min(end - start, key.length);
  for (let index = 0; index < length; index++) {
    const difference = bytes[start + index] - key.charCodeAt(index);
    if (difference !== 0) return difference;
  }
  return end - start - key.length;
}
