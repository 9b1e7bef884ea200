import {
  addToKeyCount,
  branchCell,
  cellsOf,
  childAt,
  childOfCell,
  fillNode,
  hasRoom,
  insertHintOf,
  leftCountOfCell,
  NODE_CAPACITY,
  openCell,
  SLOT_SIZE,
  setInsertHint,
  sizeOfCells,
} from './node.js';
import type { Nodes, Path } from './nodes.js';

/** Inserts a cell into the full leaf at the end of `path`, and splits nodes upward until one has room. */
export function insertBySplitting(nodes: Nodes, path: Path, leafCell: Buffer): void {
  let cell: Buffer | undefined = leafCell;
  for (let level = 0; cell !== undefined; level++) {
    const node = nodes.write(path.pages[level], level);
    const index = path.indexes[level];
    // The child at `index` was split. Its right half keeps the cell that counted all of it.
    if (level > 0) addToKeyCount(node, index, -leftCountOfCell(cell));
    if (hasRoom(node, cell.length)) {
      node.bytes.set(cell, openCell(node, index, cell.length));
      setInsertHint(node, index + 1);
      return;
    }
    cell = split(nodes, node.number, level, index, cell);
  }
}

/** Returns the cell for the parent. The root has no parent and never moves: both of its halves go to new pages. */
function split(nodes: Nodes, number: number, level: number, index: number, cell: Buffer): Buffer | undefined {
  const { keys } = nodes;
  const node = nodes.read(number, level);
  const firstChild = childAt(node, 0);
  const cells = cellsOf(node).toSpliced(index, 0, cell);
  const leftCount = index > 0 && index === insertHintOf(node) ? countForAscending(cells, index) : countForHalf(cells);
  // A leaf's separator is a new key. A branch's is one of its cells, which moves up.
  const rightStart = level === 0 ? leftCount : leftCount + 1;
  const separator =
    level === 0 ? keys.separator(keys.read(cells[leftCount - 1], 0), keys.read(cells[leftCount], 0)) : cells[leftCount];

  const left = number === nodes.root ? nodes.allocate(level) : nodes.write(number, level);
  const right = nodes.allocate(level);
  fillNode(left, level, firstChild, cells.slice(0, leftCount));
  fillNode(right, level, level === 0 ? 0 : childOfCell(separator), cells.slice(rightStart));
  if (index < leftCount) setInsertHint(left, index + 1);
  else setInsertHint(right, index + 1 - rightStart);

  const leftKeyCount =
    level === 0 ? leftCount : cells.slice(0, rightStart).reduce((sum, each) => sum + leftCountOfCell(each), 0);
  const parentCell = branchCell(separator, leftKeyCount, right.number);
  if (number !== nodes.root) return parentCell;
  fillNode(nodes.blankRoot(level + 1), level + 1, left.number, [parentCell]);
  return undefined;
}

/** Ascending keys are split right after the new one. That leaves full nodes behind, even in the middle of the tree. */
function countForAscending(cells: readonly Buffer[], index: number): number {
  return sizeOfCells(cells.slice(0, index + 1)) <= NODE_CAPACITY ? index + 1 : index;
}

function countForHalf(cells: readonly Buffer[]): number {
  let count = 0;
  for (let rest = sizeOfCells(cells) / 2; rest > 0; count++) rest -= SLOT_SIZE + cells[count].length;
  return count;
}
