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
import { corrupt } from '../errors.js';
import { type Page, PageKind } from '../page.js';
import type { Pager } from '../pager/pager.js';
import type { SpaceMap } from '../pager/space-map.js';
import { RangeCounter } from './count.js';
import { type KeyBatch, startsWith } from './key-batch.js';
import { writeKey } from './keys.js';
import { LeafRun } from './leaf-run.js';
import { Loader } from './load.js';
import { mergeUpward } from './merge.js';
import {
  addToKeyCount,
  branchCell,
  cellAt,
  copyNode,
  countOf,
  fillNode,
  hasRoom,
  KEY_OFFSET,
  keyLengthAt,
  keySizeFor,
  LONG_KEY,
  levelOf,
  openCell,
  removeCell,
  removeCells,
  setInsertHint,
} from './node.js';
import { Nodes, type Path } from './nodes.js';
import { type KeyVisitor, Scan } from './scan.js';
import { insertBySplitting } from './split.js';
import { verifyNode } from './verify.js';

export type { KeyVisitor };

/** Fewer keys are inserted into a leaf faster one by one than by writing it anew. */
const MIN_RUN_LENGTH = 16;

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

  /** False means that no key starts with these bytes. True means that one almost surely does. */
  mayHavePrefix(bytes: Uint8Array, start: number, end: number): boolean {
    const { keys } = this.nodes;
    const leaf = this.descend(this.nodes.readRoot(), bytes, start, end);
    const index = ~keys.search(leaf, bytes, start, end);
    if (index < 0) return true;
    if (index < countOf(leaf)) return keys.mayStartWith(leaf, cellAt(leaf, index), bytes, start, end);
    const bound = this.upperBound();
    return bound !== undefined && keys.mayStartWith(bound.branch, bound.cell, bytes, start, end);
  }

  /** Visits the first key that starts with `prefix`, if there is one, and returns what `read` makes of it. */
  first<Result>(
    prefix: Uint8Array,
    read: (bytes: Uint8Array, start: number, end: number) => Result,
  ): Result | undefined {
    const { nodes } = this;
    const { keys } = nodes;
    let node = nodes.readRoot();
    while (levelOf(node) > 0) node = nodes.readChild(node, keys.childIndexFor(node, prefix));
    const index = ~keys.search(node, prefix);
    const cell = index >= 0 && index < countOf(node) ? cellAt(node, index) : 0;
    if (cell !== 0 && keyLengthAt(node, cell) < LONG_KEY) {
      const start = cell + KEY_OFFSET;
      return keys.sharedWithNext === prefix.length
        ? read(node.bytes, start, start + keyLengthAt(node, cell))
        : undefined;
    }
    // The key may lie in the next leaf, or partly in overflow pages.
    let result: Result | undefined;
    this.scan(prefix, false, (bytes, start, end) => {
      if (startsWith(bytes, start, end, prefix)) result = read(bytes, start, end);
      return false;
    });
    return result;
  }

  /** Returns false if the key was there already. */
  insert(key: Uint8Array, start = 0, end: number = key.length): boolean {
    return this.insertInto(this.descend(this.countedRoot(), key, start, end), key, start, end);
  }

  /** Inserts keys that all differ. It goes through them in order, and writes each leaf that gets many of them once. */
  insertBatch(batch: KeyBatch): void {
    const { bytes, starts, count } = batch;
    if (count < MIN_RUN_LENGTH) {
      for (let key = 0; key < count; key++) this.insert(bytes, starts[key], starts[key + 1]);
      return;
    }
    const order = batch.sortedOrder();
    const run = new LeafRun(this.nodes, batch, order);
    for (let next = 0; next < count; ) {
      const key = order[next];
      const leaf = this.descend(this.countedRoot(), bytes, starts[key], starts[key + 1]);
      const end = this.endOfRun(batch, order, next);
      const length = end - next < MIN_RUN_LENGTH ? 0 : run.begin(leaf, next, end);
      if (length > 0) this.rewriteLeaf(leaf, run);
      else this.insertInto(leaf, bytes, starts[key], starts[key + 1]);
      next += Math.max(length, 1);
    }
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

  /** Deletes the keys from `low` on and below `high`, a leaf at a time. */
  deleteRange(low: Uint8Array, high: Uint8Array): void {
    const { nodes } = this;
    for (let from: Uint8Array | undefined = low; from !== undefined; ) {
      const leaf = this.descend(this.countedRoot(), from);
      const start = nodes.keys.countBelow(leaf, from);
      const end = nodes.keys.countBelow(leaf, high);
      const bound = end < countOf(leaf) ? undefined : this.upperBound();
      const next: Buffer | undefined = bound && Buffer.from(nodes.keys.read(bound.branch.bytes, bound.cell));
      if (next !== undefined && next.compare(from) <= 0) throw corrupt(this.root, 'the keys under it are out of order');
      from = next !== undefined && next.compare(high) < 0 ? next : undefined;
      if (start >= end) continue;
      nodes.pager.spillIfFull();
      for (let index = start; index < end; index++) nodes.keys.freeTail(leaf.bytes, cellAt(leaf, index));
      removeCells(nodes.write(leaf.number, 0), start, end);
      this.countAlongPath(start - end);
      mergeUpward(nodes, this.path);
    }
  }

  /** Deletes a key and inserts another. Where the new one can take its place, only their leaf is written. */
  replace(old: Uint8Array, key: Uint8Array): void {
    const { nodes } = this;
    const leaf = this.descend(this.countedRoot(), key);
    const index = nodes.keys.search(leaf, old);
    const place = ~nodes.keys.search(leaf, key);
    if (index >= 0 && (place === index || place === index + 1) && Math.max(old.length, key.length) < LONG_KEY) {
      nodes.pager.spillIfFull();
      const writable = nodes.write(leaf.number, 0);
      if (old.length === key.length) {
        // No other cell moves, so the page differs little from its last version.
        writeKey(writable.bytes, cellAt(writable, index), key, 0, key.length, 0);
      } else {
        removeCell(writable, index);
        this.store(writable, index, key, 0, key.length, 0);
      }
    } else {
      this.delete(old);
      this.insert(key);
    }
  }

  /**
   * Visits the keys from `from` on, itself included, upward or downward. The first `skip` of them are left out, at
   * logarithmic cost. An upward scan ends before its `bound`, and a downward one with it. `visit` must not change this
   * tree. Returns false if `visit` did.
   */
  scan(
    from: Uint8Array | undefined,
    isDescending: boolean,
    visit: KeyVisitor,
    skip = 0,
    bound?: () => Uint8Array,
  ): boolean {
    const scan = new Scan(this.nodes, isDescending ? -1 : 1, visit, skip, bound);
    scan.walk(this.nodes.readRoot(), from);
    return !scan.isStopped;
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
  private descend(root: Page, key: Uint8Array, start = 0, end: number = key.length): Page {
    const { nodes, path } = this;
    let node = root;
    path.height = levelOf(root);
    for (let level = path.height; level > 0; level--) {
      path.pages[level] = node.number;
      path.indexes[level] = nodes.keys.childIndexFor(node, key, start, end);
      path.isLastChild[level] = path.indexes[level] === countOf(node);
      node = nodes.readChild(node, path.indexes[level]);
    }
    path.pages[0] = node.number;
    return node;
  }

  /** The separator that ends the range of the leaf of `path`. The last leaf has none. */
  private upperBound(): { branch: Page; cell: number } | undefined {
    const { height, pages, indexes, isLastChild } = this.path;
    for (let level = 1; level <= height; level++) {
      if (isLastChild[level]) continue;
      const branch = this.nodes.read(pages[level], level);
      return { branch, cell: cellAt(branch, indexes[level]) };
    }
    return undefined;
  }

  /** `leaf` is that of `path`. */
  private insertInto(leaf: Page, key: Uint8Array, start: number, end: number): boolean {
    const { nodes } = this;
    const index = ~nodes.keys.search(leaf, key, start, end);
    if (index < 0) return false;
    nodes.pager.spillIfFull();
    const tailPage = nodes.keys.storeTail(key, start, end);
    this.countAlongPath(1);
    this.store(nodes.write(leaf.number, 0), index, key, start, end, tailPage);
    return true;
  }

  /** Writes a key into the leaf of `path`, which is split if it has no room. */
  private store(writable: Page, index: number, key: Uint8Array, start: number, end: number, tailPage: number): void {
    const { nodes, path } = this;
    const size = keySizeFor(end - start);
    if (hasRoom(writable, size)) {
      writeKey(writable.bytes, openCell(writable, index, size), key, start, end, tailPage);
      setInsertHint(writable, index + 1);
    } else {
      const cell = Buffer.allocUnsafe(size);
      writeKey(cell, 0, key, start, end, tailPage);
      path.indexes[0] = index;
      insertBySplitting(nodes, path, 0, cell);
    }
  }

  /** Where the keys of `order` from `first` on leave the leaf of `path`. A run that is too short ends at once. */
  private endOfRun({ bytes, starts }: KeyBatch, order: Uint32Array, first: number): number {
    const bound = this.upperBound();
    if (bound === undefined) return order.length;
    const isBeyond = (at: number): boolean =>
      this.nodes.keys.compare(bound.branch, bound.cell, bytes, starts[order[at]], starts[order[at] + 1]) <= 0;
    let low = first + MIN_RUN_LENGTH;
    let high = order.length;
    if (low > high || isBeyond(low - 1)) return first;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (isBeyond(middle)) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Refills the leaf of `path` from `run`, and adds leaves behind it for the rest. */
  private rewriteLeaf(old: Page, run: LeafRun): void {
    const { nodes, path } = this;
    const oldCount = countOf(old);
    nodes.pager.spillIfFull();
    let left = nodes.write(old.number, 0);
    run.fill(left);
    this.countAlongPath(countOf(left) - oldCount);
    while (!run.isDone) {
      const leftCount = countOf(left);
      const firstKey = run.nextKey();
      const separator = nodes.keys.separator(nodes.keys.read(left.bytes, cellAt(left, leftCount - 1)), firstKey);
      nodes.pager.spillIfFull();
      if (left.number === this.root) this.lowerRootLeaf();
      this.descend(nodes.readRoot(), firstKey);
      left = nodes.allocate(0);
      run.fill(left);
      this.countAlongPath(countOf(left));
      insertBySplitting(nodes, path, 1, branchCell(separator, leftCount, left.number));
    }
  }

  /** Makes the root a branch, whose only child has the keys that the root had. */
  private lowerRootLeaf(): void {
    const { nodes } = this;
    const leaf = nodes.allocate(0);
    copyNode(nodes.readRoot(), leaf);
    fillNode(nodes.blankRoot(1), 1, leaf.number, []);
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
