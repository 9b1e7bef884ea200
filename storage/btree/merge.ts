import type { Page } from '../page.js';
import {
  addToKeyCount,
  branchCell,
  cellAt,
  cellsOf,
  childAt,
  copyNode,
  countOf,
  fillNode,
  keyCountAt,
  keyCountBetween,
  levelOf,
  NODE_CAPACITY,
  removeCell,
  SLOT_SIZE,
  setFirstChild,
  usedSizeOf,
} from './node.js';
import type { Nodes, Path } from './nodes.js';

/** A node with less than this looks for a sibling to join. */
const SPARSE_SIZE = NODE_CAPACITY / 3;
/** Merged nodes keep some room, so that an insert and a delete in turn do not split and merge each time. */
const MAX_MERGED_SIZE = NODE_CAPACITY * 0.9;

/** After a delete from the leaf at the end of `path`: drops empty nodes, merges sparse ones and lowers the root. */
export function mergeUpward(nodes: Nodes, path: Path): void {
  const { pages, indexes } = path;
  let isEmpty = countOf(nodes.read(pages[0], 0)) === 0;
  for (let level = 0; pages[level] !== nodes.root; level++) {
    const parent = pages[level + 1];
    const index = indexes[level + 1];
    if (isEmpty) {
      nodes.space.freePage(pages[level]);
      isEmpty = !dropChild(nodes, parent, level + 1, index);
    } else {
      if (usedSizeOf(nodes.read(pages[level], level)) >= SPARSE_SIZE) return;
      if (!mergePair(nodes, parent, level + 1, index - 1) && !mergePair(nodes, parent, level + 1, index)) return;
    }
  }
  if (isEmpty) fillNode(nodes.blankRoot(0), 0, 0, []);
  for (let root = nodes.readRoot(); levelOf(root) > 0 && countOf(root) === 0; root = nodes.readRoot()) {
    const child = nodes.readChild(root, 0);
    copyNode(child, nodes.blankRoot(levelOf(child)));
    nodes.space.freePage(child.number);
  }
}

/** Returns false where that was the only child. */
function dropChild(nodes: Nodes, number: number, level: number, index: number): boolean {
  const branch = nodes.read(number, level);
  if (countOf(branch) === 0) return false;
  const cellIndex = Math.max(index - 1, 0);
  nodes.keys.freeTail(branch.bytes, cellAt(branch, cellIndex));
  const writable = nodes.write(number, level);
  if (index === 0) setFirstChild(writable, childAt(writable, 1));
  removeSeparator(writable, cellIndex);
  return true;
}

/** The two children beside the cell have become one, which the next cell counts. */
function removeSeparator(branch: Page, index: number): void {
  addToKeyCount(branch, index + 1, keyCountAt(branch, index));
  removeCell(branch, index);
}

/** Joins the children on both sides of a branch's cell, if it has that cell and they fit into one node. */
function mergePair(nodes: Nodes, number: number, level: number, index: number): boolean {
  const branch = nodes.read(number, level);
  if (index < 0 || index >= countOf(branch)) return false;
  const left = nodes.readChild(branch, index);
  const right = nodes.readChild(branch, index + 1);
  const size = usedSizeOf(left) + usedSizeOf(right);
  if (size > MAX_MERGED_SIZE) return false;
  // Between two branches the separator moves down. Between two leaves it is of no more use.
  const between: Buffer[] = [];
  if (level > 1) {
    const lastChildCount = keyCountAt(branch, index) - keyCountBetween(left, 0, countOf(left));
    between.push(branchCell(cellsOf(branch)[index], lastChildCount, childAt(right, 0)));
  }
  if (level > 1 && size + SLOT_SIZE + between[0].length > NODE_CAPACITY) return false;
  const cells = [...cellsOf(left), ...between, ...cellsOf(right)];
  fillNode(nodes.write(left.number, level - 1), level - 1, childAt(left, 0), cells);
  nodes.space.freePage(right.number);
  if (level === 1) dropChild(nodes, number, level, index + 1);
  else removeSeparator(nodes.write(number, level), index);
  return true;
}
