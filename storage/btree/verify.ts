import { corrupt } from '../errors.js';
import { type Page, PageKind } from '../page.js';
import { cellsOf, leftCountOfCell, levelOf } from './node.js';
import type { Nodes } from './nodes.js';

/**
 * Returns the number of keys under `node`. Throws `CORRUPT` unless they ascend, from `low` on and below `high`, and
 * every branch counts them rightly. No leaf but the root is empty, so a node with two parents is out of order under
 * one of them, and the walk ends there.
 */
export function verifyNode(
  nodes: Nodes,
  node: Page,
  claim: (page: number) => void,
  low?: Buffer,
  high?: Buffer,
): number {
  claim(node.number);
  const cells = cellsOf(node);
  const isBranch = levelOf(node) > 0;
  if (!isBranch && cells.length === 0 && node.number !== nodes.root) throw corrupt(node.number, 'it has no keys');
  let before = low;
  let total = 0;
  cells.forEach((cell, index) => {
    for (const number of nodes.keys.tailPagesOf(cell, 0)) claim(number);
    const key = nodes.keys.read(cell, 0);
    const order = before === undefined ? 1 : key.compare(before);
    if (order < 0 || (order === 0 && index > 0) || (high !== undefined && key.compare(high) >= 0)) {
      throw corrupt(node.number, `its key ${index} is out of order`);
    }
    const count = isBranch ? verifyNode(nodes, nodes.readChild(node, index), claim, before, key) : 1;
    if (node.kind === PageKind.IndexBranch && count !== leftCountOfCell(cell)) {
      throw corrupt(node.number, `its child ${index} has ${count} keys, but it counts ${leftCountOfCell(cell)}`);
    }
    total += count;
    before = key;
  });
  return isBranch ? total + verifyNode(nodes, nodes.readChild(node, cells.length), claim, before, high) : total;
}
