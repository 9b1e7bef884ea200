// A text index is one B+tree. Its keys hold their own values, and fall into sections by their first byte.
//
//   02 | ordered (oid ÷ 64) | 64 rows                              a group of the document table
//   02 | ff | varints                                              the totals
//   03 | ordered oid | u32 hash | ordered words | ordered text id  one indexed string, found by the hash of its terms
//   term | 00 | ordered oid | ordered text id | postings           a block of postings, which starts with that string
//
// The blocks of recent documents have two more bytes in front, which `segments.ts` explains.
//
// An ordered number is a count of bytes and then those bytes, big-endian, so that it sorts as bytes do. A varint has
// seven bits in each byte, the lowest first, and the top bit set in all bytes but the last.
//
// Each indexed string has a text id within its document, and positions count from the start of the string. So an edit of a
// large document changes only the postings of its strings, and a phrase never spans two strings. The id's remainder
// by the number of the index's paths is the string's *field*: the place of its path among them.

import type { BTree, KeyVisitor } from '../../../storage/btree/btree.js';
import { startsWith } from '../../../storage/btree/key-batch.js';
import { corrupt, type PagechainError } from '../../../storage/errors.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';

export enum Section {
  Format2Totals = 1,
  Documents = 2,
  Texts = 3,
  /** Every term starts with this byte or a higher one. */
  Terms = 4,
}

export const END_OF_TERM = 0;
/** Above the first byte of every ordered number. */
export const AFTER_ALL_OIDS = 0xff;
const MAX_COPIED_BY_LOOP = 48;
const NO_BYTES: Uint8Array = Buffer.alloc(0);

/** Builds a key in a buffer that it reuses. */
export class KeyWriter {
  bytes: Uint8Array;
  length = 0;

  constructor(capacity = 1024) {
    this.bytes = new Uint8Array(capacity);
  }

  /** The key, which is good until the next change. */
  get key(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }

  reset(): this {
    this.length = 0;
    return this;
  }

  byte(value: number): this {
    if (this.length === this.bytes.length) this.grow(1);
    this.bytes[this.length++] = value;
    return this;
  }

  raw(source: Uint8Array, start = 0, end: number = source.length): this {
    if (this.length + end - start > this.bytes.length) this.grow(end - start);
    const { bytes, length } = this;
    if (end - start > MAX_COPIED_BY_LOOP) bytes.set(source.subarray(start, end), length);
    else for (let at = start; at < end; at++) bytes[length + at - start] = source[at];
    this.length += end - start;
    return this;
  }

  uint32(value: number): this {
    return this.byte(value)
      .byte(value >>> 8)
      .byte(value >>> 16)
      .byte(value >>> 24);
  }

  ordered(value: number): this {
    let count = 0;
    let unit = 1;
    for (; unit <= value; unit *= 256) count++;
    this.byte(count);
    for (unit /= 256; unit >= 1; unit /= 256) this.byte(Math.floor(value / unit) & 255);
    return this;
  }

  varint(value: number): this {
    if (value < 128) return this.byte(value);
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.byte(128 | (rest & 127));
    return this.byte(rest);
  }

  private grow(extra: number): void {
    const larger = new Uint8Array((this.length + extra) * 2);
    larger.set(this.bytes);
    this.bytes = larger;
  }
}

/** Reads the numbers of a key. Reading past its end throws `CORRUPT`. */
export class KeyReader {
  bytes = NO_BYTES;
  at = 0;
  end = 0;

  constructor(readonly tree: BTree) {}

  open(bytes: Uint8Array, start: number, end: number): this {
    this.bytes = bytes;
    this.at = start;
    this.end = end;
    return this;
  }

  byte(): number {
    if (this.at >= this.end) throw damaged(this.tree, 'has a malformed entry');
    return this.bytes[this.at++];
  }

  uint32(): number {
    return (this.byte() | (this.byte() << 8) | (this.byte() << 16) | (this.byte() << 24)) >>> 0;
  }

  ordered(): number {
    let value = 0;
    for (let count = this.byte(); count > 0; count--) value = value * 256 + this.byte();
    return this.checked(value);
  }

  varint(): number {
    const byte = this.byte();
    return byte < 128 ? byte : this.longVarint(byte);
  }

  private longVarint(firstByte: number): number {
    let value = firstByte - 128;
    for (let unit = 128, byte = firstByte; byte >= 128; unit *= 128) {
      byte = this.byte();
      value += (byte & 127) * unit;
    }
    return this.checked(value);
  }

  private checked(value: number): number {
    if (value <= Number.MAX_SAFE_INTEGER) return value;
    throw damaged(this.tree, 'has a number that is too large');
  }
}

pinHiddenClass(KeyWriter, 0);
pinHiddenClass(KeyReader);

export function damaged(tree: BTree, problem: string): PagechainError {
  return corrupt(tree.root, `the text index under it ${problem}`);
}

/** Visits the keys that start with `prefix`, until `visit` returns false. */
export function scanPrefix(tree: BTree, prefix: Uint8Array, visit: KeyVisitor): void {
  tree.scan(prefix, false, (bytes, start, end) => startsWith(bytes, start, end, prefix) && visit(bytes, start, end));
}

/** The nearest key to `from` in one direction, if it starts with `prefix`. It is good until the tree changes. */
export function findKey(tree: BTree, prefix: Uint8Array, from = prefix, isDescending = false): Uint8Array | undefined {
  let found: Uint8Array | undefined;
  tree.scan(from, isDescending, (bytes, start, end) => {
    if (startsWith(bytes, start, end, prefix))
      found = new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start);
    return false;
  });
  return found;
}

/** Puts `key`, or nothing, in place of the only key that starts with `prefix`. */
export function replaceKey(tree: BTree, prefix: Uint8Array, key: Uint8Array | undefined): void {
  const old = findKey(tree, prefix)?.slice();
  if (old !== undefined && key !== undefined) tree.replace(old, key);
  else if (old !== undefined) tree.delete(old);
  else if (key !== undefined) tree.insert(key);
}
