import { OFFSET_MASK } from './address.js';
import { corrupt } from './errors.js';
import { PAGE_FIELD_OFFSET, PAGE_HEADER_SIZE, PAGE_SIZE, type Page } from './page.js';

// Blocks tile a data page. Each starts with 13 bits of length and 3 of kind. Holes are linked in order of offset.

export enum BlockKind {
  Hole = 1,
  /** A whole document. */
  Root = 2,
  /** The top of a document that has further blocks. */
  LargeRoot = 3,
  /** A run of siblings, reached through a forwarding record. */
  Run = 4,
  /** A piece of a long string or byte array. */
  Chunk = 5,
}

export const BLOCK_HEADER_SIZE = 2;
export const BLOCKS_START = PAGE_HEADER_SIZE;
/** Stops short of the page's end because a record's 3-byte head is read as 4 bytes. */
export const BLOCKS_END = PAGE_SIZE - 2;
export const MAX_BLOCK_LENGTH = BLOCKS_END - BLOCKS_START;

export const KIND_SHIFT = 13;
const FIRST_HOLE_OFFSET = PAGE_FIELD_OFFSET;
const NEXT_HOLE_OFFSET = 2;
const MIN_HOLE_LENGTH = 4;

export function blockKindAt(page: Page, block: number): BlockKind {
  if (block < BLOCKS_START || block > BLOCKS_END - MIN_HOLE_LENGTH)
    throw corrupt(page.number, 'a link leads out of it');
  return page.view.getUint16(block, true) >>> KIND_SHIFT;
}

/** With its header. */
export function blockLengthAt(page: Page, block: number): number {
  const length = page.view.getUint16(block, true) & OFFSET_MASK;
  if (length < MIN_HOLE_LENGTH || block + length > BLOCKS_END) {
    throw corrupt(page.number, `the block at ${block} has an impossible length`);
  }
  return length;
}

export function expectBlock(page: Page, block: number, kind: BlockKind): void {
  if (blockKindAt(page, block) !== kind) throw corrupt(page.number, `there is no ${BlockKind[kind]} block at ${block}`);
}

/** Makes a blank page one hole. */
export function formatBlocks(page: Page): void {
  writeHole(page, FIRST_HOLE_OFFSET, BLOCKS_START, MAX_BLOCK_LENGTH, 0);
}

export function holesOf(page: Page): number[] {
  const holes: number[] = [];
  for (let hole = holeBehind(page, FIRST_HOLE_OFFSET); hole !== 0; hole = holeBehind(page, hole + NEXT_HOLE_OFFSET)) {
    holes.push(hole);
  }
  return holes;
}

export function largestHole(page: Page): number {
  let largest = 0;
  for (let hole = holeBehind(page, FIRST_HOLE_OFFSET); hole !== 0; hole = holeBehind(page, hole + NEXT_HOLE_OFFSET)) {
    largest = Math.max(largest, blockLengthAt(page, hole));
  }
  return largest;
}

/** The offset of the link to the first hole that holds `length` bytes, or 0. */
export function findHole(page: Page, length: number): number {
  for (let link: number = FIRST_HOLE_OFFSET, hole = holeBehind(page, link); hole !== 0; hole = holeBehind(page, link)) {
    if (blockLengthAt(page, hole) >= length) return link;
    link = hole + NEXT_HOLE_OFFSET;
  }
  return 0;
}

/** Cuts a block from the hole that `link` leads to, and returns its offset. */
export function carveBlock(page: Page, link: number, length: number, kind: BlockKind): number {
  const block = page.view.getUint16(link, true);
  writeBlockHeader(page, block, takeFromHole(page, link, block, length), kind);
  return block;
}

/** Lengthens a block into the hole right behind it, if there is one with `extra` bytes. */
export function growBlock(page: Page, block: number, extra: number): boolean {
  const length = blockLengthAt(page, block);
  const link = linkPast(page, block);
  const hole = holeBehind(page, link);
  if (hole !== block + length || blockLengthAt(page, hole) < extra) return false;
  writeBlockHeader(page, block, length + takeFromHole(page, link, hole, extra), blockKindAt(page, block));
  return true;
}

/** Blanks a block and joins it with the holes on both sides. */
export function releaseBlock(page: Page, block: number): void {
  if (blockKindAt(page, block) === BlockKind.Hole) throw corrupt(page.number, `the block at ${block} has two owners`);
  const link = linkPast(page, block);
  let next = holeBehind(page, link);
  let end = block + blockLengthAt(page, block);
  let blankEnd = end;
  if (next === end) {
    blankEnd += MIN_HOLE_LENGTH;
    end += blockLengthAt(page, next);
    next = holeBehind(page, next + NEXT_HOLE_OFFSET);
  }
  page.bytes.fill(0, block, blankEnd);
  const before = link - NEXT_HOLE_OFFSET;
  if (link !== FIRST_HOLE_OFFSET && before + blockLengthAt(page, before) === block) {
    writeBlockHeader(page, before, end - before, BlockKind.Hole);
    page.view.setUint16(link, next, true);
  } else {
    writeHole(page, link, block, end - block, next);
  }
}

/** Returns the bytes taken: all of the hole where the rest could not stand alone. */
function takeFromHole(page: Page, link: number, hole: number, length: number): number {
  const holeLength = blockLengthAt(page, hole);
  const next = page.view.getUint16(hole + NEXT_HOLE_OFFSET, true);
  if (holeLength - length < MIN_HOLE_LENGTH) {
    page.view.setUint16(link, next, true);
    return holeLength;
  }
  writeHole(page, link, hole + length, holeLength - length, next);
  return length;
}

/** The link that leads to the first hole behind `block`. */
function linkPast(page: Page, block: number): number {
  let link: number = FIRST_HOLE_OFFSET;
  for (let hole = holeBehind(page, link); hole !== 0 && hole < block; hole = holeBehind(page, link)) {
    link = hole + NEXT_HOLE_OFFSET;
  }
  return link;
}

/** Links only lead onward, so no damage can make a walk over the holes endless. */
function holeBehind(page: Page, link: number): number {
  const hole = page.view.getUint16(link, true);
  if (hole === 0) return 0;
  if (hole <= link) throw corrupt(page.number, 'its holes are out of order');
  expectBlock(page, hole, BlockKind.Hole);
  return hole;
}

function writeHole(page: Page, link: number, hole: number, length: number, next: number): void {
  writeBlockHeader(page, hole, length, BlockKind.Hole);
  page.view.setUint16(hole + NEXT_HOLE_OFFSET, next, true);
  page.view.setUint16(link, hole, true);
}

export function writeBlockHeader(page: Page, block: number, length: number, kind: BlockKind): void {
  page.view.setUint16(block, (kind << KIND_SHIFT) | length, true);
}
