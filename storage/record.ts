import { ADDRESS_SIZE, OFFSET_MASK } from './address.js';
import { BLOCKS_END, BLOCKS_START } from './block.js';
import { corrupt, type PagechainError } from './errors.js';
import type { Page } from './page.js';

// A record is a 3-byte head and a payload. The head's low 13 bits are `next`: the distance to the next sibling, modulo
// 8,192, or 0 at the end of a list. Its high 11 bits are the tag. Heads are read as 32 bits, whose top byte is ignored.

export const HEAD_SIZE = 3;
export const TAG_SHIFT = 13;
export const TAG_MASK = 0x7ff;

/** Tag 0 is invalid, so blank bytes are never taken for a value. The last five start ranges that hold a value. */
export enum Tag {
  Null = 1,
  False = 2,
  True = 3,
  Int16 = 4,
  Int32 = 5,
  /** An int32 that counts ten-thousandths. */
  Decimal = 6,
  Double = 7,
  Date = 8,
  /** Text, a bigint or an extended value of up to `MAX_INLINE_CONTENT` bytes. */
  Inline = 9,
  /** The same of any length, in a chain of chunks. */
  Chunked = 10,
  /** A short array of numbers, packed. */
  Numbers = 11,
  /** Its children are the values, and its layout has the names. */
  Object = 12,
  /** Its children are names and values in turn. */
  Dictionary = 13,
  Array = 14,
  /** Stands in a list for a run of siblings in another block. */
  Forward = 15,
  /** Stands in a list for a run of numbers, packed. */
  PackedNumbers = 16,
  /** The first record of a large dictionary's list. It leads to the tree that finds the names, and is no sibling. */
  NameIndex = 17,
  /** Stands in the list of such a dictionary for siblings that were removed. */
  Gap = 18,
  /** Stands in a list for small siblings of any kind, packed as `packed-value.ts` describes. */
  PackedValues = 19,
  /** Plus a layout id. A root `Object` that is only a head, with its first child right behind it. */
  ShortObject = 0x80,
  /** Plus an integer from 0 to 255. */
  SmallInt = 0x100,
  /** Plus a length in bytes. */
  Latin1 = 0x200,
  /** Plus a length in code units. */
  Utf16 = 0x300,
  /** Plus the id of an interned string in the meta index. */
  Interned = 0x400,
}

/** The largest integer or length that a tag holds. */
export const MAX_IN_TAG = 0xff;
export const MAX_SHORT_LAYOUT_ID = 0x7f;
export const MAX_INTERNED_COUNT = 0x400;
export const DECIMAL_SCALE = 10_000;

/** What the bytes of an `Inline` or `Chunked` record are. Any other number is the id of an extended type. */
export enum Content {
  Latin1 = 1,
  Utf16 = 2,
  Utf8 = 3,
  Bytes = 4,
  /** Decimal digits, with a sign where negative. */
  BigInt = 5,
  /** Only in an `Inline` record: the u16 id of the interned string that the text starts with, and the rest in Latin-1. */
  Prefixed = 6,
}
export const CONTENT_OFFSET = 3;
/** 16 bits in an `Inline` record and 32 in a `Chunked` one. */
export const CONTENT_LENGTH_OFFSET = 4;
export const INLINE_BYTES_OFFSET = 6;
export const SUFFIX_OFFSET = INLINE_BYTES_OFFSET + 2;
export const FIRST_CHUNK_OFFSET = 8;
export const CHUNKED_SIZE = FIRST_CHUNK_OFFSET + ADDRESS_SIZE;
export const MAX_INLINE_CONTENT = 1024;

/** How each number of a packed record is stored. */
export enum Packing {
  Uint8 = 1,
  Int16 = 2,
  Int32 = 3,
  Decimal = 4,
  Double = 5,
}
export const PACKED_WIDTHS: readonly number[] = [0, 1, 2, 4, 4, 8];
export const PACKING_OFFSET = 3;
export const PACKED_COUNT_OFFSET = 4;
export const PACKED_NUMBERS_OFFSET = 5;
export const MAX_PACKED_COUNT = 128;

/** A container's link to its first child: relative like `next`, 0 where it has none, with `SPREAD` above it. */
export const CHILD_OFFSET = 3;
/** Marks a container whose list may hold the records of `isSpreadOnly`. In other lists each record is one child. */
export const SPREAD = 0x8000;
/** An object's layout id. For the other containers the number of children, or when spread its `spreadCountOf`. */
export const ARGUMENT_OFFSET = 5;
const SPREAD_COUNT_MODULUS = 0xffff;
export const CONTAINER_SIZE = 7;
export const MAX_LAYOUT_COUNT = 0x10000;

export const FORWARD_TARGET_OFFSET = 3;
/** How many siblings the run stands for, so that a search for element n loads only the run that holds it. */
export const FORWARD_COUNT_OFFSET = FORWARD_TARGET_OFFSET + ADDRESS_SIZE;
/**
 * The low 5 bits are the height, which exceeds that of every forward in the run's own list, so that forwards form a
 * tree. The high 3 bits select one of `NESTING_BOUNDS`.
 */
const FORWARD_HEIGHT_OFFSET = FORWARD_COUNT_OFFSET + 4;
export const FORWARD_SIZE = FORWARD_HEIGHT_OFFSET + 1;
const HEIGHT_BITS = 5;
export const MAX_FORWARD_HEIGHT = 1 << HEIGHT_BITS;
/** How many levels of containers the values in a run have at most. Format 1 always stored the first, no bound. */
const NESTING_BOUNDS: readonly number[] = [Number.POSITIVE_INFINITY, 4, 8, 16, 32, 64, 128, 256];

/** The root page of the B+tree. */
export const NAME_TREE_OFFSET = 3;
export const NAME_COUNT_OFFSET = 7;
/** The 8 bytes of the hash function's key. */
export const NAME_KEY_OFFSET = 11;
export const NAME_INDEX_SIZE = 19;

export const GAP_COUNT_OFFSET = 3;
export const GAP_SIZE = 7;

export const VALUES_COUNT_OFFSET = 3;
/** No value of the record has more levels of containers than this. */
export const VALUES_NESTING_OFFSET = 4;
export const VALUES_LENGTH_OFFSET = 5;
export const VALUES_OFFSET = 7;

/** No list in one block is longer, so a walk that is has met a cycle. */
export const MAX_RECORDS_PER_BLOCK = Math.floor(BLOCKS_END / HEAD_SIZE);

export function headOf(tag: number, next: number): number {
  return (tag << TAG_SHIFT) | next;
}

export function tagOf(head: number): number {
  return (head >>> TAG_SHIFT) & TAG_MASK;
}

export function nextOf(head: number): number {
  return head & OFFSET_MASK;
}

export function isShortObject(head: number): boolean {
  return (tagOf(head) & ~MAX_SHORT_LAYOUT_ID) === Tag.ShortObject;
}

/** Like `tagOf`, for a record that may be a root. A `ShortObject` counts as an `Object`. */
export function valueTagOf(head: number): number {
  return isShortObject(head) ? Tag.Object : tagOf(head);
}

export function tagAt(view: DataView, at: number): number {
  return valueTagOf(view.getInt32(at, true));
}

/** The container's field at `CHILD_OFFSET`, or what a `ShortObject` has in its place. */
export function childLinkAt(view: DataView, container: number): number {
  return isShortObject(view.getInt32(container, true)) ? HEAD_SIZE : view.getUint16(container + CHILD_OFFSET, true);
}

/** The same for the field at `ARGUMENT_OFFSET`. */
export function argumentAt(view: DataView, container: number): number {
  const head = view.getInt32(container, true);
  return isShortObject(head) ? tagOf(head) & MAX_SHORT_LAYOUT_ID : view.getUint16(container + ARGUMENT_OFFSET, true);
}

/** Where a `next` or child link leads. The bits above the link drop out, so a whole head may be passed. */
export function follow(at: number, link: number): number {
  return (at + link) & OFFSET_MASK;
}

/** Sets the link in the 16 bits at `linkAt`: a record's head, or its `CHILD_OFFSET`. */
export function setLink(view: DataView, linkAt: number, distance: number): void {
  view.setUint16(linkAt, (view.getUint16(linkAt, true) & ~OFFSET_MASK) | (distance & OFFSET_MASK), true);
}

/**
 * What a spread array or dictionary stores of its number of children, which may not fit 16 bits. Readers compare it
 * with what the links lead to. It is never 0, which is what format 1 stored and means that the number is unknown.
 */
export function spreadCountOf(count: number): number {
  return 1 + ((count + SPREAD_COUNT_MODULUS) % SPREAD_COUNT_MODULUS);
}

/** Whether `count` children agree with the `stored` argument of a spread array or dictionary. */
export function agreesWithSpreadCount(count: number, stored: number): boolean {
  return stored === 0 || stored === spreadCountOf(count);
}

export function isContainer(tag: number): boolean {
  return tag >= Tag.Object && tag <= Tag.Array;
}

/** Whether the record stands for any number of siblings and not for one value. Only a spread list may hold it. */
export function isSpreadOnly(tag: number): boolean {
  return tag >= Tag.Forward && tag <= Tag.PackedValues;
}

/** How many siblings the record stands for. */
export function siblingCountAt(view: DataView, at: number): number {
  const tag = tagAt(view, at);
  if (!isSpreadOnly(tag)) return 1;
  if (tag === Tag.Forward) return view.getUint32(at + FORWARD_COUNT_OFFSET, true);
  if (tag === Tag.PackedNumbers) return view.getUint8(at + PACKED_COUNT_OFFSET);
  if (tag === Tag.PackedValues) return view.getUint8(at + VALUES_COUNT_OFFSET);
  return tag === Tag.Gap ? view.getUint32(at + GAP_COUNT_OFFSET, true) : 0;
}

export function forwardHeightAt(view: DataView, forward: number): number {
  return view.getUint8(forward + FORWARD_HEIGHT_OFFSET) & (MAX_FORWARD_HEIGHT - 1);
}

export function nestingBoundAt(view: DataView, forward: number): number {
  return NESTING_BOUNDS[view.getUint8(forward + FORWARD_HEIGHT_OFFSET) >> HEIGHT_BITS];
}

/** Stores a forward's height, and the lowest bound that `nesting` stays within. */
export function setForwardShape(view: DataView, forward: number, height: number, nesting: number): void {
  const choice = NESTING_BOUNDS.findIndex((bound, index) => index > 0 && nesting <= bound);
  view.setUint8(forward + FORWARD_HEIGHT_OFFSET, height | (Math.max(choice, 0) << HEIGHT_BITS));
}

/** By tag. For `Inline` and the packed records, the part before the content. */
export const FIXED_SIZES: readonly number[] = [
  ...[0, HEAD_SIZE, HEAD_SIZE, HEAD_SIZE, HEAD_SIZE + 2, HEAD_SIZE + 4, HEAD_SIZE + 4, HEAD_SIZE + 8, HEAD_SIZE + 8],
  ...[INLINE_BYTES_OFFSET, CHUNKED_SIZE, PACKED_NUMBERS_OFFSET, CONTAINER_SIZE, CONTAINER_SIZE, CONTAINER_SIZE],
  ...[FORWARD_SIZE, PACKED_NUMBERS_OFFSET, NAME_INDEX_SIZE, GAP_SIZE, VALUES_OFFSET],
];

/** The error for a list of siblings whose links lead to more or fewer values than its count says. */
export function miscounted(page: Page): PagechainError {
  return corrupt(page.number, 'the links of a list disagree with its count');
}

/** The head of the record at `at`, which a link led to. */
export function headAt(page: Page, at: number): number {
  if (at < BLOCKS_START || at > BLOCKS_END - HEAD_SIZE) throw corrupt(page.number, 'a link leads out of it');
  return page.view.getInt32(at, true);
}

/** The record's own size, without its children. Once this has answered, all of the record can be read. */
export function sizeAt(page: Page, at: number): number {
  const tag = tagOf(headAt(page, at));
  let size = HEAD_SIZE;
  if (tag < Tag.ShortObject) size = FIXED_SIZES[tag] ?? 0;
  else if (tag >= Tag.Latin1 && tag < Tag.Interned) size += (tag & MAX_IN_TAG) * (tag < Tag.Utf16 ? 1 : 2);
  if (size !== 0 && at + size <= BLOCKS_END) {
    if (tag === Tag.Inline) size += page.view.getUint16(at + CONTENT_LENGTH_OFFSET, true);
    if (tag === Tag.PackedValues) size += page.view.getUint16(at + VALUES_LENGTH_OFFSET, true);
    if (tag === Tag.Numbers || tag === Tag.PackedNumbers) {
      const packedBytes = PACKED_WIDTHS[page.bytes[at + PACKING_OFFSET]] * page.bytes[at + PACKED_COUNT_OFFSET];
      size = packedBytes > 0 ? size + packedBytes : 0;
    }
  }
  if (size === 0 || at + size > BLOCKS_END) throw corrupt(page.number, `there is no valid record at ${at}`);
  return size;
}
