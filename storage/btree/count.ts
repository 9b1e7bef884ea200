import { corrupt } from '../errors.js';
import { type Page, PageKind } from '../page.js';
import { countOf, keyCountBetween, levelOf } from './node.js';
import type { Nodes } from './nodes.js';

/** Counts the keys in a range from the counts in the branches, reading only the nodes at the range's two ends. */
export class RangeCounter {
  /** How many more nodes a sound file could hold. It bounds the walk over branches without counts. */
  private budget: number;

  constructor(
    private readonly nodes: Nodes,
    /** Where branches have no counts, an exact count reads every leaf in the range, and an estimate reads a few. */
    private readonly isExact: boolean,
  ) {
    this.budget = nodes.pager.pageCount;
  }

  /** The keys under `node` from `low` on and below `high`. An absent bound is no bound. */
  count(node: Page, low: Uint8Array | undefined, high: Uint8Array | undefined): number {
    const { nodes } = this;
    const { keys } = nodes;
    if (this.budget-- === 0) throw corrupt(nodes.root, 'the index under it reaches a page twice');
    if (levelOf(node) === 0) {
      const end = high === undefined ? countOf(node) : keys.countBelow(node, high);
      return Math.max(end - (low === undefined ? 0 : keys.countBelow(node, low)), 0);
    }
    const first = low === undefined ? 0 : keys.childIndexFor(node, low);
    const last = high === undefined ? countOf(node) : keys.childIndexFor(node, high);
    if (first > last) return 0;
    if (first === last) return this.count(nodes.readChild(node, first), low, high);
    const inFirst = low === undefined ? 0 : this.count(nodes.readChild(node, first), low, undefined);
    const inWhole = this.countChildren(node, low === undefined ? first : first + 1, last);
    return inFirst + inWhole + this.count(nodes.readChild(node, last), undefined, high);
  }

  private countChildren(branch: Page, start: number, end: number): number {
    if (branch.kind === PageKind.IndexBranch) return keyCountBetween(branch, start, end);
    if (!this.isExact) return start === end ? 0 : (end - start) * this.guessSize(branch, (start + end) >>> 1);
    let count = 0;
    for (let index = start; index < end; index++) {
      count += this.count(this.nodes.readChild(branch, index), undefined, undefined);
    }
    return count;
  }

  /** Takes the middle node of each level to be typical. */
  private guessSize(branch: Page, index: number): number {
    const node = this.nodes.readChild(branch, index);
    const count = countOf(node);
    return levelOf(node) === 0 ? count : (count + 1) * this.guessSize(node, count >>> 1);
  }
}
