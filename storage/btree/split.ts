import { Page, PageKind } from '../page.js';
import { copyBytes } from './key-batch.js';
import {
  addToKeyCount,
  branchCell,
  cellAt,
  cellSizesOf,
  cellsOf,
  childAt,
  childOfCell,
  copyNode,
  countOf,
  fillNode,
  hasRoom,
  insertHintOf,
  leftCountOfCell,
  levelOf,
  NODE_CAPACITY,
  openCell,
  SLOT_SIZE,
  setInsertHint,
} from './node.js';
import type { Nodes, Path } from './nodes.js';

/** A copy of the leaf that is being split. */
const oldLeaf = Page.blank(0, PageKind.IndexLeaf);

/** Inserts a cell into the node of `path` at a level, and splits nodes upward until one has room. */
export function insertBySplitting(nodes: Nodes, path: Path, firstLevel: number, firstCell: Buffer): void {
  let cell: Buffer | undefined = firstCell;
  for (let level = firstLevel; cell !== undefined; level++) {
    const node = nodes.write(path.pages[level], level);
    const index = path.indexes[level];
    // The child at `index` was split. Its right half keeps the cell that counted all of it.
    if (level > 0) addToKeyCount(node, index, -leftCountOfCell(cell));
    if (hasRoom(node, cell.length)) {
      node.bytes.set(cell, openCell(node, index, cell.length));
      setInsertHint(node, index + 1);
      return;
    }
    cell = level === 0 ? splitLeaf(nodes, node, index, cell) : splitBranch(nodes, node, level, index, cell);
  }
}

/** Returns the cell for the parent, if there is one. */
function splitLeaf(nodes: Nodes, leaf: Page, index: number, cell: Buffer): Buffer | undefined {
  const { keys } = nodes;
  const sizes = cellSizesOf(leaf).toSpliced(index, 0, cell.length);
  const leftCount = leftCountFor(leaf, sizes, index);
  copyNode(leaf, oldLeaf);
  const offsetOf = (at: number): number => (at === index ? 0 : cellAt(oldLeaf, at < index ? at : at - 1));
  const sourceOf = (at: number): Buffer => (at === index ? cell : oldLeaf.bytes);
  const [before, after] = [leftCount - 1, leftCount].map((at) => keys.read(sourceOf(at), offsetOf(at)));
  const separator = keys.separator(before, after);

  const [left, right] = halvesFor(nodes, leaf.number, 0);
  fillNode(left, 0, 0, []);
  fillNode(right, 0, 0, []);
  for (let at = 0; at < sizes.length; at++) {
    const target = at < leftCount ? left : right;
    const start = offsetOf(at);
    copyBytes(sourceOf(at), start, start + sizes[at], target.bytes, openCell(target, countOf(target), sizes[at]));
    if (at === index) setInsertHint(target, countOf(target));
  }
  return linkHalves(nodes, leaf.number, left, branchCell(separator, leftCount, right.number));
}

/** The separator is one of the branch's cells, which moves up. */
function splitBranch(nodes: Nodes, branch: Page, level: number, index: number, cell: Buffer): Buffer | undefined {
  const firstChild = childAt(branch, 0);
  const cells = cellsOf(branch).toSpliced(index, 0, cell);
  const leftCount = leftCountFor(
    branch,
    cells.map(({ length }) => length),
    index,
  );
  const separator = cells[leftCount];

  const [left, right] = halvesFor(nodes, branch.number, level);
  fillNode(left, level, firstChild, cells.slice(0, leftCount));
  fillNode(right, level, childOfCell(separator), cells.slice(leftCount + 1));
  if (index < leftCount) setInsertHint(left, index + 1);
  else setInsertHint(right, index - leftCount);
  const leftKeyCount = cells.slice(0, leftCount + 1).reduce((sum, each) => sum + leftCountOfCell(each), 0);
  return linkHalves(nodes, branch.number, left, branchCell(separator, leftKeyCount, right.number));
}

/** The root never moves: both of its halves go to new pages. */
function halvesFor(nodes: Nodes, number: number, level: number): [Page, Page] {
  return [number === nodes.root ? nodes.allocate(level) : nodes.write(number, level), nodes.allocate(level)];
}

function linkHalves(nodes: Nodes, number: number, left: Page, parentCell: Buffer): Buffer | undefined {
  if (number !== nodes.root) return parentCell;
  const level = levelOf(left) + 1;
  fillNode(nodes.blankRoot(level), level, left.number, [parentCell]);
  return undefined;
}

/**
 * How many of the cells go to the left: half of them, unless keys are ascending. Those are split right after the new
 * one, which leaves full nodes behind, even in the middle of the tree.
 */
function leftCountFor(node: Page, sizes: readonly number[], index: number): number {
  const sizeUpTo = (end: number): number => sizes.slice(0, end).reduce((sum, size) => sum + SLOT_SIZE + size, 0);
  if (index > 0 && index === insertHintOf(node)) return sizeUpTo(index + 1) <= NODE_CAPACITY ? index + 1 : index;
  let count = 0;
  for (let rest = sizeUpTo(sizes.length) / 2; rest > 0; count++) rest -= SLOT_SIZE + sizes[count];
  return count;
}
