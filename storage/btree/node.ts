import { corrupt } from '../errors.js';
import { PAGE_FIELD_OFFSET, PAGE_HEADER_SIZE, PAGE_SIZE, Page, PageKind } from '../page.js';
import { copyBytes } from './key-batch.js';

// A node is one page of a B+tree. Its slots stand at the front in key order. Its cells lie at the back, with no gaps.
//
//   10  u16  number of cells
//   12  u16  offset of the lowest cell
//   14  u16  the index after the latest insert, or 0
//   16  u32  a branch's first child
//   20  u8   level: 0 in a leaf
//   22  u16  one slot for each cell: its offset
//
//   leaf cell     u16 length | key
//   branch cell   u16 length | key | u48 number of keys under the child to its left | u32 the child to its right
//
// A branch does not count the keys under its last child, so appending to the tree changes no branch.
// A branch of format 1 has no counts at all. It can be read, and is rebuilt before the tree changes.

const COUNT_OFFSET = PAGE_FIELD_OFFSET;
const CELLS_START_OFFSET = PAGE_HEADER_SIZE;
/** An insert right after the latest one suggests ascending keys, which are split differently. */
const INSERT_HINT_OFFSET = 14;
const FIRST_CHILD_OFFSET = 16;
/** 0 in a leaf. Each child is exactly one lower, so no damage can make a descent endless. */
const LEVEL_OFFSET = 20;
export const SLOTS_OFFSET = 22;
export const SLOT_SIZE = 2;
const CHILD_SIZE = 4;
const LEFT_COUNT_SIZE = 6;
/** What follows the key in a branch's cell. */
const LINK_SIZE = LEFT_COUNT_SIZE + CHILD_SIZE;
/** The room for slots and cells. */
export const NODE_CAPACITY = PAGE_SIZE - SLOTS_OFFSET;

/** A cell starts with its key's length. */
export const KEY_OFFSET = 2;
/** So that a node holds four cells at least. */
export const MAX_INLINE_KEY = 2000;
/** The length given for a longer key. Its first `MAX_INLINE_KEY` bytes are followed by a link to the rest. */
export const LONG_KEY = MAX_INLINE_KEY + 1;
export const TAIL_LENGTH_OFFSET = KEY_OFFSET + MAX_INLINE_KEY;
export const TAIL_PAGE_OFFSET = TAIL_LENGTH_OFFSET + 4;
const LONG_KEY_SIZE = TAIL_PAGE_OFFSET + 4;

export function kindOfLevel(level: number): PageKind {
  return level === 0 ? PageKind.IndexLeaf : PageKind.IndexBranch;
}

export function levelOf(node: Page): number {
  return node.getUint8(LEVEL_OFFSET);
}

export function countOf(node: Page): number {
  return node.view.getUint16(COUNT_OFFSET, true);
}

export function insertHintOf(node: Page): number {
  return node.view.getUint16(INSERT_HINT_OFFSET, true);
}

export function setInsertHint(node: Page, index: number): void {
  node.view.setUint16(INSERT_HINT_OFFSET, index, true);
}

/** The bytes of its slots and cells. */
export function usedSizeOf(node: Page): number {
  return countOf(node) * SLOT_SIZE + PAGE_SIZE - cellsStartOf(node);
}

export function expectNode(page: Page, level: number): Page {
  const hasKind = page.kind === kindOfLevel(level) || (level > 0 && page.kind === PageKind.UncountedBranch);
  if (!hasKind || levelOf(page) !== level) {
    throw corrupt(page.number, `a link to an index page of level ${level} leads to it`);
  }
  if (cellsStartOf(page) > PAGE_SIZE || usedSizeOf(page) > NODE_CAPACITY) {
    throw corrupt(page.number, 'its keys do not fit into it');
  }
  return page;
}

/** Returns the offset of a cell, after checking that the whole cell lies inside the page. */
export function cellAt(node: Page, index: number): number {
  const cell = node.view.getUint16(SLOTS_OFFSET + index * SLOT_SIZE, true);
  if (cell < cellsStartOf(node) || cell > PAGE_SIZE - KEY_OFFSET || cell + cellSizeAt(node, cell) > PAGE_SIZE) {
    throw corrupt(node.number, `its key ${index} lies outside it`);
  }
  return cell;
}

/** `LONG_KEY` or more for a long key. */
export function keyLengthAt(node: Page, cell: number): number {
  return node.view.getUint16(cell, true);
}

/** The size of a cell's key, with its length. */
export function keySizeFor(keyLength: number): number {
  return keyLength < LONG_KEY ? KEY_OFFSET + keyLength : LONG_KEY_SIZE;
}

/** A branch has one child more than it has cells. */
export function childAt(branch: Page, index: number): number {
  if (index === 0) return branch.view.getUint32(FIRST_CHILD_OFFSET, true);
  const cell = cellAt(branch, index - 1);
  return branch.view.getUint32(cell + cellSizeAt(branch, cell) - CHILD_SIZE, true);
}

/** The number of keys under a branch's child, which must not be the last one. */
export function keyCountAt(branch: Page, index: number): number {
  const at = keyCountOffset(branch, index);
  return branch.view.getUint32(at, true) + branch.view.getUint16(at + 4, true) * 2 ** 32;
}

/** The number of keys under the children from `start` up to, but not including, `end`. */
export function keyCountBetween(branch: Page, start: number, end: number): number {
  let count = 0;
  for (let index = start; index < end; index++) count += keyCountAt(branch, index);
  return count;
}

/** Does nothing for the last child, which is not counted. */
export function addToKeyCount(branch: Page, index: number, change: number): void {
  if (index >= countOf(branch)) return;
  const count = keyCountAt(branch, index) + change;
  if (count < 0) throw corrupt(branch.number, 'it counts fewer keys than its children have');
  const at = keyCountOffset(branch, index);
  branch.view.setUint32(at, count >>> 0, true);
  branch.view.setUint16(at + 4, count / 2 ** 32, true);
}

function keyCountOffset(branch: Page, index: number): number {
  const cell = cellAt(branch, index);
  return cell + keySizeFor(keyLengthAt(branch, cell));
}

export function setFirstChild(branch: Page, child: number): void {
  branch.view.setUint32(FIRST_CHILD_OFFSET, child, true);
}

/** Copies of all cells, in order. */
export function cellsOf(node: Page): Buffer[] {
  const copy = Buffer.from(node.bytes);
  return cellSizesOf(node).map((size, index) => copy.subarray(cellAt(node, index), cellAt(node, index) + size));
}

/** The sizes of all cells, in order, after checking that they add up. */
export function cellSizesOf(node: Page): number[] {
  const sizes: number[] = [];
  let total = 0;
  for (let index = 0, count = countOf(node); index < count; index++) {
    sizes.push(cellSizeAt(node, cellAt(node, index)));
    total += SLOT_SIZE + sizes[index];
  }
  if (total !== usedSizeOf(node)) throw corrupt(node.number, 'its keys overlap or leave gaps');
  return sizes;
}

export function childOfCell(cell: Buffer): number {
  return cell.readUInt32LE(cell.length - CHILD_SIZE);
}

export function leftCountOfCell(cell: Buffer): number {
  return cell.readUIntLE(cell.length - LINK_SIZE, LEFT_COUNT_SIZE);
}

/** A branch's cell with the key that `source` starts with. `source` may be a cell of any kind. */
export function branchCell(source: Buffer, leftCount: number, child: number): Buffer {
  const keySize = keySizeFor(source.readUInt16LE(0));
  const cell = Buffer.allocUnsafe(keySize + LINK_SIZE);
  source.copy(cell, 0, 0, keySize);
  // A damaged count stays a wrong count, which `verify` reports.
  cell.writeUIntLE(Math.min(Math.max(leftCount, 0), 2 ** (8 * LEFT_COUNT_SIZE) - 1), keySize, LEFT_COUNT_SIZE);
  cell.writeUInt32LE(child, keySize + LEFT_COUNT_SIZE);
  return cell;
}

/** Replaces the content of `node` with cells, which must fit into it. */
export function fillNode(node: Page, level: number, firstChild: number, cells: readonly Buffer[]): void {
  node.clear(kindOfLevel(level));
  node.bytes[LEVEL_OFFSET] = level;
  node.view.setUint16(CELLS_START_OFFSET, PAGE_SIZE, true);
  setFirstChild(node, firstChild);
  for (const cell of cells) node.bytes.set(cell, openCell(node, countOf(node), cell.length));
}

/** Makes `target` the same node as `source`, under its own page number. */
export function copyNode(source: Page, target: Page): void {
  target.clear(source.kind);
  source.bytes.copy(target.bytes, COUNT_OFFSET, COUNT_OFFSET);
}

export function hasRoom(node: Page, cellSize: number): boolean {
  return usedSizeOf(node) + SLOT_SIZE + cellSize <= NODE_CAPACITY;
}

/** Inserts a blank cell at `index`, in a node that has room for it, and returns its offset. */
export function openCell(node: Page, index: number, cellSize: number): number {
  const count = countOf(node);
  const cell = cellsStartOf(node) - cellSize;
  const slot = SLOTS_OFFSET + index * SLOT_SIZE;
  if (index < count) node.bytes.copyWithin(slot + SLOT_SIZE, slot, SLOTS_OFFSET + count * SLOT_SIZE);
  node.view.setUint16(slot, cell, true);
  node.view.setUint16(COUNT_OFFSET, count + 1, true);
  node.view.setUint16(CELLS_START_OFFSET, cell, true);
  return cell;
}

/** Closes the gap at once, and blanks what is freed, so that a deleted key does not linger. */
export function removeCell(node: Page, index: number): void {
  const { bytes, view } = node;
  const cell = cellAt(node, index);
  const size = cellSizeAt(node, cell);
  const start = cellsStartOf(node);
  const count = countOf(node) - 1;
  const slotsEnd = SLOTS_OFFSET + count * SLOT_SIZE;
  bytes.copyWithin(start + size, start, cell);
  bytes.fill(0, start, start + size);
  bytes.copyWithin(SLOTS_OFFSET + index * SLOT_SIZE, SLOTS_OFFSET + (index + 1) * SLOT_SIZE, slotsEnd + SLOT_SIZE);
  view.setUint16(slotsEnd, 0, true);
  for (let slot = SLOTS_OFFSET; cell > start && slot < slotsEnd; slot += SLOT_SIZE) {
    const other = view.getUint16(slot, true);
    if (other < cell) view.setUint16(slot, other + size, true);
  }
  view.setUint16(COUNT_OFFSET, count, true);
  view.setUint16(CELLS_START_OFFSET, start + size, true);
  setInsertHint(node, 0);
}

/** Removes the cells of a leaf from `start` up to `end`, by writing the others anew. */
export function removeCells(leaf: Page, start: number, end: number): void {
  const old = new Page(leaf.number, Buffer.from(leaf.bytes));
  fillNode(leaf, 0, 0, []);
  for (let index = 0; index < countOf(old); index++) {
    if (index >= start && index < end) continue;
    const cell = cellAt(old, index);
    const size = cellSizeAt(old, cell);
    if (!hasRoom(leaf, size)) throw corrupt(leaf.number, 'its keys overlap');
    copyBytes(old.bytes, cell, cell + size, leaf.bytes, openCell(leaf, countOf(leaf), size));
  }
}

export function cellsStartOf(node: Page): number {
  return node.view.getUint16(CELLS_START_OFFSET, true);
}

function cellSizeAt(node: Page, cell: number): number {
  const keySize = keySizeFor(keyLengthAt(node, cell));
  if (node.kind === PageKind.IndexLeaf) return keySize;
  return keySize + (node.kind === PageKind.IndexBranch ? LINK_SIZE : CHILD_SIZE);
}
