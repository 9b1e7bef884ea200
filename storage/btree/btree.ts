// A B+tree that holds a set of byte strings of any length, in `memcmp` order. Indexes put their values into the keys.
//
// Invariants:
// - The root page never moves, so the catalog does not change when the tree grows or shrinks.
// - All leaves are at level 0, and none but the root is empty. Leaves are not linked to each other.
// - A branch counts the keys under each child but its last. So counting a range, or skipping over it, reads only the
//   nodes at its two ends.
// - A `BTree` object remembers nothing but its root. It stays valid through rollbacks and other handles' commits.
// - Any change may spill dirty pages to the store. A caller must not hold a writable page across one.
//
// States: a tree from a format 1 file has branches without counts. It can be read as it is. `addCounts` rebuilds its
// branches over the same leaves, and any change does that first.
//
// node.ts has the byte layout.
import { type Page, PageKind } from '../page.js';
import type { Pager } from '../pager/pager.js';
import type { SpaceMap } from '../pager/space-map.js';
import { RangeCounter } from './count.js';
import { writeKey } from './keys.js';
import { Loader } from './load.js';
import { mergeUpward } from './merge.js';
import {
  addToKeyCount,
  cellAt,
  countOf,
  fillNode,
  hasRoom,
  keySizeFor,
  levelOf,
  openCell,
  removeCell,
  setInsertHint,
} from './node.js';
import { Nodes, type Path } from './nodes.js';
import { type KeyVisitor, Scan } from './scan.js';
import { insertBySplitting } from './split.js';
import { verifyNode } from './verify.js';

export type { KeyVisitor };

export class BTree {
  private readonly nodes: Nodes;
  private readonly path: Path = { height: 0, pages: [], indexes: [], isLastChild: [] };

  constructor(
    pager: Pager,
    space: SpaceMap,
    readonly root: number,
  ) {
    this.nodes = new Nodes(pager, space, root);
  }

  static create(pager: Pager, space: SpaceMap): BTree {
    const root = space.allocatePage(PageKind.IndexLeaf);
    fillNode(root, 0, 0, []);
    return new BTree(pager, space, root.number);
  }

  has(key: Uint8Array): boolean {
    return this.nodes.keys.search(this.descend(this.nodes.readRoot(), key), key) >= 0;
  }

  /** Returns false if the key was there already. */
  insert(key: Uint8Array): boolean {
    const { nodes, path } = this;
    const index = ~nodes.keys.search(this.descend(this.countedRoot(), key), key);
    if (index < 0) return false;
    nodes.pager.spillIfFull();
    const tailPage = nodes.keys.storeTail(key);
    this.countAlongPath(1);
    const leaf = nodes.write(path.pages[0], 0);
    const size = keySizeFor(key.length);
    if (hasRoom(leaf, size)) {
      writeKey(leaf.bytes, openCell(leaf, index, size), key, tailPage);
      setInsertHint(leaf, index + 1);
    } else {
      const cell = Buffer.allocUnsafe(size);
      writeKey(cell, 0, key, tailPage);
      path.indexes[0] = index;
      insertBySplitting(nodes, path, cell);
    }
    return true;
  }

  /** Returns false if the key was not there. */
  delete(key: Uint8Array): boolean {
    const { nodes } = this;
    const leaf = this.descend(this.countedRoot(), key);
    const index = nodes.keys.search(leaf, key);
    if (index < 0) return false;
    nodes.pager.spillIfFull();
    nodes.keys.freeTail(leaf.bytes, cellAt(leaf, index));
    removeCell(nodes.write(leaf.number, 0), index);
    this.countAlongPath(-1);
    mergeUpward(nodes, this.path);
    return true;
  }

  /**
   * Visits the keys from `from` on, itself included, upward or downward. The first `skip` of them are left out, at
   * logarithmic cost. `visit` must not change this tree.
   */
  scan(from: Uint8Array | undefined, isDescending: boolean, visit: KeyVisitor, skip = 0): void {
    new Scan(this.nodes, isDescending ? -1 : 1, visit, skip).walk(this.nodes.readRoot(), from);
  }

  /** The number of keys from `low` on and below `high`. An absent bound is no bound. */
  count(low?: Uint8Array, high?: Uint8Array): number {
    return new RangeCounter(this.nodes, true).count(this.nodes.readRoot(), low, high);
  }

  /** The same as `count`, except in a tree without counts, where it guesses so as not to read the whole range. */
  estimate(low?: Uint8Array, high?: Uint8Array): number {
    return new RangeCounter(this.nodes, false).count(this.nodes.readRoot(), low, high);
  }

  /** Gives a tree of format 1 its counts. It reads every leaf, and writes only branches. */
  addCounts(): void {
    const root = this.nodes.readRoot();
    if (root.kind !== PageKind.UncountedBranch) return;
    // A page that is reached twice would be freed twice.
    verifyNode(this.nodes, root, () => {});
    const loader = new Loader(this.nodes);
    loader.adoptLeaves(root);
    loader.finish();
  }

  /** Fills an empty tree with nodes that are full but for `spareBytes` in each leaf. The source may use one buffer for all of its keys. */
  load(sortedKeys: Iterable<Uint8Array>, spareBytes = 0): void {
    if (countOf(this.nodes.readRoot()) > 0) throw new RangeError('Only an empty tree can be loaded');
    const loader = new Loader(this.nodes, spareBytes);
    for (const key of sortedKeys) loader.add(key);
    loader.finish();
  }

  /** Frees every page, the root too. */
  destroy(): void {
    this.destroyUnder(this.nodes.readRoot());
  }

  /** Throws `CORRUPT` at the first fault. Calls `claim` with each page of the tree. */
  verify(claim: (page: number) => void): void {
    verifyNode(this.nodes, this.nodes.readRoot(), claim);
  }

  private countedRoot(): Page {
    const root = this.nodes.readRoot();
    if (root.kind !== PageKind.UncountedBranch) return root;
    this.addCounts();
    return this.nodes.readRoot();
  }

  /** Returns the leaf where `key` belongs, and records the way there in `path`. */
  private descend(root: Page, key: Uint8Array): Page {
    const { nodes, path } = this;
    let node = root;
    path.height = levelOf(root);
    for (let level = path.height; level > 0; level--) {
      path.pages[level] = node.number;
      path.indexes[level] = nodes.keys.childIndexFor(node, key);
      path.isLastChild[level] = path.indexes[level] === countOf(node);
      node = nodes.readChild(node, path.indexes[level]);
    }
    path.pages[0] = node.number;
    return node;
  }

  private countAlongPath(change: number): void {
    const { height, pages, indexes, isLastChild } = this.path;
    for (let level = height; level > 0; level--) {
      if (!isLastChild[level]) addToKeyCount(this.nodes.write(pages[level], level), indexes[level], change);
    }
  }

  private destroyUnder(node: Page): void {
    const { nodes } = this;
    const count = countOf(node);
    for (let index = 0; index < count; index++) nodes.keys.freeTail(node.bytes, cellAt(node, index));
    for (let index = 0; index <= count && levelOf(node) > 0; index++) this.destroyUnder(nodes.readChild(node, index));
    nodes.pager.spillIfFull();
    nodes.space.freePage(node.number);
  }
}
