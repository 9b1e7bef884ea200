import { corrupt } from '../errors.js';
import { PAGE_SIZE, type Page, PageKind } from '../page.js';
import {
  cellAt,
  cellsStartOf,
  countOf,
  KEY_OFFSET,
  keyCountAt,
  keyLengthAt,
  LONG_KEY,
  levelOf,
  SLOT_SIZE,
  SLOTS_OFFSET,
} from './node.js';
import type { Nodes } from './nodes.js';

/** Receives a key as a range of `bytes`, which stay as they are until the tree changes. Returns false to stop. */
export type KeyVisitor = (bytes: Uint8Array, start: number, end: number) => boolean;

/** One walk over the keys of a tree, upward (`step` 1) or downward (`step` -1). */
export class Scan {
  /** Whether the visitor has stopped the walk. */
  isStopped = false;
  /** How many more nodes a sound file could hold. */
  private budget: number;

  constructor(
    private readonly nodes: Nodes,
    private readonly step: 1 | -1,
    private readonly visit: KeyVisitor,
    /** How many keys are still to be skipped before the first visit. */
    private skip: number,
    /** Returns the bound at the far end of the walk. It is asked once for each leaf, so that no key is compared with it. */
    private readonly bound: (() => Uint8Array) | undefined,
  ) {
    this.budget = nodes.pager.pageCount;
  }

  /** Visits the keys under `node`, starting at `from`. Returns false once the walk has ended. */
  walk(node: Page, from: Uint8Array | undefined): boolean {
    const { nodes, step } = this;
    if (this.budget-- === 0) throw corrupt(nodes.root, 'the index under it reaches a page twice');
    if (levelOf(node) === 0) return this.walkLeaf(node, from);
    const count = countOf(node);
    let first = step > 0 ? 0 : count;
    if (from !== undefined) first = nodes.keys.childIndexFor(node, from);
    for (let index = first; index >= 0 && index <= count; index += step) {
      const start = index === first ? from : undefined;
      if (this.skip > 0 && start === undefined && this.skipChild(node, index)) continue;
      if (!this.walk(nodes.readChild(node, index), start)) return false;
    }
    return true;
  }

  /** Skips a child without reading it, if all of its keys are to be skipped and the branch knows their number. */
  private skipChild(branch: Page, index: number): boolean {
    if (branch.kind !== PageKind.IndexBranch || index === countOf(branch)) return false;
    const count = keyCountAt(branch, index);
    if (count > this.skip) return false;
    this.skip -= count;
    return true;
  }

  private walkLeaf(leaf: Page, from: Uint8Array | undefined): boolean {
    const { step } = this;
    const { keys } = this.nodes;
    const count = countOf(leaf);
    let index = step > 0 ? 0 : count - 1;
    if (from !== undefined) index = keys.search(leaf, from);
    if (from !== undefined && index < 0) index = step > 0 ? ~index : ~index - 1;
    const below = this.bound && keys.countBelow(leaf, this.bound());
    const isLast = below !== undefined && (step > 0 ? below < count : below > 0);
    const available = Math.max(0, step > 0 ? (below ?? count) - index : index + 1 - (below ?? 0));
    const skipped = Math.min(this.skip, available);
    this.skip -= skipped;
    this.isStopped = !this.visitKeys(leaf, index + skipped * step, available - skipped);
    return !isLast && !this.isStopped;
  }

  /** The inner loop of every scan. It is small, so that V8 has compiled it after a few leaves. */
  private visitKeys(leaf: Page, first: number, count: number): boolean {
    const { step, visit } = this;
    const { bytes } = leaf;
    const lowest = cellsStartOf(leaf) + KEY_OFFSET;
    for (let index = first, left = count; left > 0; left--, index += step) {
      const start = leaf.getUint16(SLOTS_OFFSET + index * SLOT_SIZE, true) + KEY_OFFSET;
      const length = start >= lowest && start <= PAGE_SIZE ? keyLengthAt(leaf, start - KEY_OFFSET) : LONG_KEY;
      if (length < LONG_KEY && start + length <= PAGE_SIZE) {
        if (!visit(bytes, start, start + length)) return false;
      } else {
        const key = this.nodes.keys.read(bytes, cellAt(leaf, index));
        if (!visit(key, 0, key.length)) return false;
      }
    }
    return true;
  }
}
