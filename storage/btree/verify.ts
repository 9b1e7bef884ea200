import { corrupt } from '../errors.js';
import type { Page } from '../page.js';
import { cellsOf, levelOf } from './node.js';
import type { Nodes } from './nodes.js';

/**
 * Throws `CORRUPT` unless the keys under `node` ascend, from `low` on and below `high`. No leaf but the root is
 * empty, so a node with two parents is out of order under one of them, and the walk ends there.
 */
export function verifyNode(nodes: Nodes, node: Page, claim: (page: number) => void, low?: Buffer, high?: Buffer): void {
  claim(node.number);
  const cells = cellsOf(node);
  const isBranch = levelOf(node) > 0;
  if (!isBranch && cells.length === 0 && node.number !== nodes.root) throw corrupt(node.number, 'it has no keys');
  let before = low;
  cells.forEach((cell, index) => {
    for (const number of nodes.keys.tailPagesOf(cell, 0)) claim(number);
    const key = nodes.keys.read(cell, 0);
    const order = before === undefined ? 1 : key.compare(before);
    if (order < 0 || (order === 0 && index > 0) || (high !== undefined && key.compare(high) >= 0)) {
      throw corrupt(node.number, `its key ${index} is out of order`);
    }
    if (isBranch) verifyNode(nodes, nodes.readChild(node, index), claim, before, key);
    before = key;
  });
  if (isBranch) verifyNode(nodes, nodes.readChild(node, cells.length), claim, before, high);
}
