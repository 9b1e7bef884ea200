import { Page } from '../page.js';
import { writeKey } from './keys.js';
import {
  branchCell,
  cellAt,
  cellsOf,
  copyNode,
  countOf,
  fillNode,
  hasRoom,
  keySizeFor,
  kindOfLevel,
  levelOf,
  openCell,
} from './node.js';
import type { Nodes } from './nodes.js';

/** The rightmost node of a level. It stays outside the pager until it is full, so the source of keys may spill. */
interface OpenNode {
  readonly page: Page;
  /** Its key in the level above, which the first node of a level does not have. */
  separator: Buffer | undefined;
  /** In a branch, the number of keys under all of its children, and under the last one. */
  keyCount: number;
  lastChildKeyCount: number;
}

/** Builds a tree of full nodes from the bottom up, holding one node for each level. */
export class Loader {
  private readonly open: OpenNode[] = [firstNode(0, 0, 0)];

  /** `spareBytes` of each leaf stay free for later keys. */
  constructor(
    private readonly nodes: Nodes,
    private readonly spareBytes: number = 0,
  ) {}

  /** A key that repeats the previous one is skipped. */
  add(key: Uint8Array): void {
    const { keys } = this.nodes;
    const leaf = this.open[0].page;
    const size = keySizeFor(key.length);
    if (countOf(leaf) > 0) {
      const last = cellAt(leaf, countOf(leaf) - 1);
      const order = keys.compare(leaf, last, key);
      if (order === 0) return;
      if (order > 0) throw new RangeError('The keys to load are not in ascending order');
      if (!hasRoom(leaf, size + this.spareBytes))
        this.startNext(0, keys.separator(keys.read(leaf.bytes, last), key), 0, 0);
    }
    writeKey(leaf.bytes, openCell(leaf, countOf(leaf), size), key, 0, key.length, keys.storeTail(key));
  }

  /** Takes over the leaves under a branch of format 1, and frees the branches except for the root. */
  adoptLeaves(branch: Page, separator?: Buffer): void {
    const { nodes } = this;
    const separators = [separator, ...cellsOf(branch)];
    separators.forEach((before, index) => {
      const child = nodes.readChild(branch, index);
      if (levelOf(child) > 0) this.adoptLeaves(child, before);
      else this.link(1, before, child.number, countOf(child));
    });
    nodes.pager.spillIfFull();
    if (branch.number !== nodes.root) nodes.space.freePage(branch.number);
  }

  finish(): void {
    // After `adoptLeaves` there is no open leaf to store.
    let level = this.open.length > 1 && countOf(this.open[0].page) === 0 ? 1 : 0;
    while (level < this.open.length - 1) this.store(level++);
    copyNode(this.open[level].page, this.nodes.blankRoot(level));
  }

  private startNext(level: number, separator: Buffer, firstChild: number, keyCount: number): void {
    this.store(level);
    const node = this.open[level];
    fillNode(node.page, level, firstChild, []);
    node.separator = separator;
    node.keyCount = keyCount;
    node.lastChildKeyCount = keyCount;
  }

  /** Gives the open node of `level` a page, and links that into the level above. */
  private store(level: number): void {
    const { page, separator, keyCount } = this.open[level];
    this.nodes.pager.spillIfFull();
    const stored = this.nodes.allocate(level);
    copyNode(page, stored);
    this.link(level + 1, separator, stored.number, level === 0 ? countOf(page) : keyCount);
  }

  /** Appends a child with `keyCount` keys to the open branch of `level`. */
  private link(level: number, separator: Buffer | undefined, child: number, keyCount: number): void {
    if (separator === undefined) {
      this.open.push(firstNode(level, child, keyCount));
      return;
    }
    const parent = this.open[level];
    const cell = branchCell(separator, parent.lastChildKeyCount, child);
    if (!hasRoom(parent.page, cell.length)) {
      this.startNext(level, separator, child, keyCount);
      return;
    }
    parent.page.bytes.set(cell, openCell(parent.page, countOf(parent.page), cell.length));
    parent.keyCount += keyCount;
    parent.lastChildKeyCount = keyCount;
  }
}

function firstNode(level: number, firstChild: number, keyCount: number): OpenNode {
  const page = Page.blank(0, kindOfLevel(level));
  fillNode(page, level, firstChild, []);
  return { page, separator: undefined, keyCount, lastChildKeyCount: keyCount };
}
