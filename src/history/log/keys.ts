// The keys in the B+tree of a history. A change is cut into fragments, so that no key needs overflow pages.
//
//   00 | sequence | fragment number | up to 1,980 bytes of the change
//   01 | oid | sequence                 the index by document
//   02 | transaction | meta | JSON text
//   03 | transaction | count            the transaction has changes in at least this many histories
//   04 | transaction | position         the newest trimmed change that has left the log
//
// Each number is a count of bytes, and then that many bytes, big-endian. So keys sort by their numbers.

export const FRAGMENT_SIZE = 1980;

export enum KeyKind {
  Fragment = 0,
  ByOid = 1,
  Meta = 2,
  Spread = 3,
  Trimmed = 4,
}

export interface HistoryKey {
  readonly kind: KeyKind;
  /** The sequence of a fragment, or the oid of an index entry. */
  readonly major: number;
  /** The number of a fragment, or the sequence of an index entry. */
  readonly minor: number;
  /** Where the content of a fragment starts. */
  readonly contentStart: number;
}

const NO_CONTENT = new Uint8Array(0);

export function keyOf(kind: KeyKind, major: number, minor: number, content: Uint8Array = NO_CONTENT): Buffer {
  const key = Buffer.allocUnsafe(3 + widthOf(major) + widthOf(minor) + content.length);
  key[0] = kind;
  key.set(content, writeNumber(key, writeNumber(key, 1, major), minor));
  return key;
}

export function parseKey(bytes: Uint8Array, start: number): HistoryKey {
  const minorAt = start + 2 + bytes[start + 1];
  return {
    kind: bytes[start],
    major: readNumber(bytes, start + 1),
    minor: readNumber(bytes, minorAt),
    contentStart: minorAt + 1 + bytes[minorAt],
  };
}

function widthOf(value: number): number {
  let width = 0;
  for (let bound = 1; value >= bound; bound *= 256) width++;
  return width;
}

function writeNumber(key: Buffer, at: number, value: number): number {
  const width = widthOf(value);
  key[at] = width;
  for (let index = width, rest = value; index > 0; index--, rest = Math.floor(rest / 256)) key[at + index] = rest & 255;
  return at + 1 + width;
}

function readNumber(bytes: Uint8Array, at: number): number {
  let value = 0;
  for (let index = 1; index <= bytes[at]; index++) value = value * 256 + bytes[at + index];
  return value;
}
