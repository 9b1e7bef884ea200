import { corrupt } from '../errors.js';
import { PAGE_HEADER_SIZE, PAGE_SIZE, type Page, PageKind } from '../page.js';
import type { Pager } from '../pager/pager.js';
import type { SpaceMap } from '../pager/space-map.js';
import { copyBytes } from './key-batch.js';
import {
  cellAt,
  countOf,
  KEY_OFFSET,
  keyLengthAt,
  keySizeFor,
  LONG_KEY,
  MAX_INLINE_KEY,
  SLOT_SIZE,
  SLOTS_OFFSET,
  TAIL_LENGTH_OFFSET,
  TAIL_PAGE_OFFSET,
} from './node.js';

// The tail of a long key lies in linked overflow pages, which belong to that one cell.
const NEXT_PAGE_OFFSET = PAGE_HEADER_SIZE;
const CONTENT_OFFSET = NEXT_PAGE_OFFSET + 4;
const CONTENT_SIZE = PAGE_SIZE - CONTENT_OFFSET;

/** Reads, compares and writes the keys in cells, however long they are. Writing and freeing may spill. */
export class Keys {
  /** After a search that missed: how many first bytes its key shares with the next one in the node, unless that is a long key. */
  sharedWithNext = 0;

  constructor(
    private readonly pager: Pager,
    private readonly space: SpaceMap,
  ) {}

  /** The index of `key` in `node`, or the complement (`~`) of the index that it would get. */
  search(node: Page, key: Uint8Array, keyStart = 0, keyEnd: number = key.length): number {
    const keyLength = keyEnd - keyStart;
    let low = 0;
    let high = countOf(node);
    // The keys between two bounds start with whatever both bounds share with `key`, so those bytes are skipped.
    let sharedWithLow = 0;
    let sharedWithHigh = 0;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const start = node.getUint16(SLOTS_OFFSET + middle * SLOT_SIZE, true) + KEY_OFFSET;
      const length = start <= PAGE_SIZE ? node.getUint16(start - KEY_OFFSET, true) : LONG_KEY;
      let shared = Math.min(sharedWithLow, sharedWithHigh);
      let order: number;
      if (length < LONG_KEY && start + length <= PAGE_SIZE) {
        const end = Math.min(length, keyLength);
        for (order = 0; shared < end; shared++) {
          order = node.getUint8(start + shared) - key[keyStart + shared];
          if (order !== 0) break;
        }
        if (order === 0) order = length - keyLength;
      } else {
        order = this.compare(node, cellAt(node, middle), key, keyStart, keyEnd);
      }
      if (order === 0) return middle;
      if (order < 0) {
        low = middle + 1;
        sharedWithLow = shared;
      } else {
        high = middle;
        sharedWithHigh = shared;
      }
    }
    this.sharedWithNext = sharedWithHigh;
    return ~low;
  }

  /** How many keys of a leaf are below `key`. */
  countBelow(leaf: Page, key: Uint8Array): number {
    const found = this.search(leaf, key);
    return found < 0 ? ~found : found;
  }

  /** The index of the child under which `key` belongs. */
  childIndexFor(branch: Page, key: Uint8Array, start = 0, end: number = key.length): number {
    const found = this.search(branch, key, start, end);
    return found < 0 ? ~found : found + 1;
  }

  /** Negative where the cell's key comes before `key`. */
  compare(node: Page, cell: number, key: Uint8Array, keyStart = 0, keyEnd: number = key.length): number {
    const { bytes } = node;
    const length = keyLengthAt(node, cell);
    const keyLength = keyEnd - keyStart;
    const start = cell + KEY_OFFSET;
    const shared = Math.min(length, keyLength, MAX_INLINE_KEY);
    for (let index = 0; index < shared; index++) {
      const difference = bytes[start + index] - key[keyStart + index];
      if (difference !== 0) return difference;
    }
    if (length < LONG_KEY || keyLength < LONG_KEY) return length - keyLength;
    return this.read(bytes, cell).compare(key, keyStart, keyEnd);
  }

  /** Whether the cell's key starts with `prefix`, as far as its node tells. */
  mayStartWith(node: Page, cell: number, prefix: Uint8Array, start: number, end: number): boolean {
    const length = Math.min(end - start, MAX_INLINE_KEY);
    if (keyLengthAt(node, cell) < length) return false;
    for (let index = 0; index < length; index++) {
      if (node.bytes[cell + KEY_OFFSET + index] !== prefix[start + index]) return false;
    }
    return true;
  }

  /** The whole key of the cell at `cell`. A short one shares its memory with `bytes`. */
  read(bytes: Buffer, cell: number): Buffer {
    const length = bytes.readUInt16LE(cell);
    if (length < LONG_KEY) return bytes.subarray(cell + KEY_OFFSET, cell + KEY_OFFSET + length);
    const pages = this.tailPagesOf(bytes, cell);
    const key = Buffer.allocUnsafe(MAX_INLINE_KEY + bytes.readUInt32LE(cell + TAIL_LENGTH_OFFSET));
    let filled = bytes.copy(key, 0, cell + KEY_OFFSET, cell + TAIL_LENGTH_OFFSET);
    for (const number of pages) {
      filled += this.pager.read(number, PageKind.IndexOverflow).bytes.copy(key, filled, CONTENT_OFFSET);
    }
    return key;
  }

  /** Stores the tail of a long key, and returns its first page for `writeKey`. A short key has none: 0. */
  storeTail(key: Uint8Array, keyStart = 0, keyEnd: number = key.length): number {
    let first = 0;
    let last = 0;
    for (let start = keyStart + MAX_INLINE_KEY; start < keyEnd; start += CONTENT_SIZE) {
      this.pager.spillIfFull();
      const { number, bytes } = this.space.allocatePage(PageKind.IndexOverflow);
      bytes.set(key.subarray(start, Math.min(start + CONTENT_SIZE, keyEnd)), CONTENT_OFFSET);
      if (first === 0) first = number;
      else this.pager.write(last, PageKind.IndexOverflow).view.setUint32(NEXT_PAGE_OFFSET, number, true);
      last = number;
    }
    return first;
  }

  /** The key part of a cell, for the shortest key that is above `before` and not above `after`. */
  separator(before: Uint8Array, after: Uint8Array): Buffer {
    let shared = 0;
    while (shared < before.length && before[shared] === after[shared]) shared++;
    const key = after.subarray(0, shared + 1);
    const cell = Buffer.alloc(keySizeFor(key.length));
    writeKey(cell, 0, key, 0, key.length, this.storeTail(key));
    return cell;
  }

  freeTail(bytes: Buffer, cell: number): void {
    if (bytes.readUInt16LE(cell) < LONG_KEY) return;
    for (const number of this.tailPagesOf(bytes, cell)) {
      this.pager.spillIfFull();
      this.space.freePage(number);
    }
  }

  /** The last page must end the list, so a cycle is found before anything is built from it. */
  tailPagesOf(bytes: Buffer, cell: number): number[] {
    const pages: number[] = [];
    if (bytes.readUInt16LE(cell) < LONG_KEY) return pages;
    const count = Math.ceil(bytes.readUInt32LE(cell + TAIL_LENGTH_OFFSET) / CONTENT_SIZE);
    const first = bytes.readUInt32LE(cell + TAIL_PAGE_OFFSET);
    let number = first;
    while (number !== 0 && pages.length < count) {
      pages.push(number);
      number = this.pager.read(number, PageKind.IndexOverflow).view.getUint32(NEXT_PAGE_OFFSET, true);
    }
    if (number !== 0 || pages.length < count) throw corrupt(first, 'the key that goes on in it has another length');
    return pages;
  }
}

/** Fills the `keySizeFor(end - start)` bytes at `cell`. */
export function writeKey(
  bytes: Buffer,
  cell: number,
  key: Uint8Array,
  start: number,
  end: number,
  tailPage: number,
): void {
  const length = Math.min(end - start, LONG_KEY);
  bytes[cell] = length;
  bytes[cell + 1] = length >>> 8;
  copyBytes(key, start, start + Math.min(length, MAX_INLINE_KEY), bytes, cell + KEY_OFFSET);
  if (length < LONG_KEY) return;
  bytes.writeUInt32LE(end - start - MAX_INLINE_KEY, cell + TAIL_LENGTH_OFFSET);
  bytes.writeUInt32LE(tailPage, cell + TAIL_PAGE_OFFSET);
}
