import { corrupt } from '../errors.js';
import { type Page, PageKind } from '../page.js';
import type { Pager } from '../pager/pager.js';
import type { SpaceMap } from '../pager/space-map.js';
import { writeKey } from './keys.js';
import { Loader } from './load.js';
import { mergeUpward } from './merge.js';
import {
  cellAt,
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
  setRunEnd,
} from './node.js';
import { Nodes, type Path } from './nodes.js';
import { insertBySplitting } from './split.js';
import { verifyNode } from './verify.js';

/** Gets a key as a range of `bytes`, which it must not keep. Returns false to stop. */
export type KeyVisitor = (bytes: Uint8Array, start: number, end: number) => boolean;

const STOPPED = -1;

/**
 * A set of byte strings of any length, in `memcmp` order. It remembers nothing but its root, so it stays right through
 * rollbacks and others' commits. Any change may spill: hold no writable page across one.
 */
export class BTree {
  private readonly nodes: Nodes;
  private readonly path: Path = { pages: [], indexes: [] };

  constructor(
    pager: Pager,
    space: SpaceMap,
    /** Never moves. */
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
    return this.nodes.keys.search(this.descend(key), key) >= 0;
  }

  /** Returns false where the key was there already. */
  insert(key: Uint8Array): boolean {
    const { nodes, path } = this;
    const index = ~nodes.keys.search(this.descend(key), key);
    if (index < 0) return false;
    nodes.pager.spillIfFull();
    const tailPage = nodes.keys.storeTail(key);
    const leaf = nodes.write(path.pages[0], 0);
    const size = keySizeFor(key.length);
    if (hasRoom(leaf, size)) {
      writeKey(leaf.bytes, openCell(leaf, index, size), key, tailPage);
      setRunEnd(leaf, index + 1);
    } else {
      const cell = Buffer.allocUnsafe(size);
      writeKey(cell, 0, key, tailPage);
      path.indexes[0] = index;
      insertBySplitting(nodes, path, cell);
    }
    return true;
  }

  /** Returns false where the key was not there. */
  delete(key: Uint8Array): boolean {
    const { nodes } = this;
    const leaf = this.descend(key);
    const index = nodes.keys.search(leaf, key);
    if (index < 0) return false;
    nodes.pager.spillIfFull();
    nodes.keys.freeTail(leaf.bytes, cellAt(leaf, index));
    removeCell(nodes.write(leaf.number, 0), index);
    mergeUpward(nodes, this.path);
    return true;
  }

  /** Visits the keys from `from` on, itself included, upward or downward. `visit` must not change this tree. */
  scan(from: Uint8Array | undefined, isDescending: boolean, visit: KeyVisitor): void {
    this.scanUnder(this.nodes.readRoot(), from, isDescending ? -1 : 1, visit, this.nodes.pager.pageCount);
  }

  /** Fills an empty tree with full nodes. The source may use one buffer for all of its keys. */
  load(sortedKeys: Iterable<Uint8Array>): void {
    if (countOf(this.nodes.readRoot()) > 0) throw new RangeError('Only an empty tree can be loaded');
    const loader = new Loader(this.nodes);
    for (const key of sortedKeys) loader.add(key);
    loader.finish();
  }

  /** Frees every page, the root too. */
  destroy(): void {
    this.destroyUnder(this.nodes.readRoot());
  }

  /** Throws `CORRUPT` at the first flaw. `claim` hears of each page of the tree. */
  verify(claim: (page: number) => void): void {
    verifyNode(this.nodes, this.nodes.readRoot(), claim);
  }

  /** The leaf where `key` belongs. The way there is left in `path`. */
  private descend(key: Uint8Array): Page {
    const { nodes, path } = this;
    let node = nodes.readRoot();
    for (let level = levelOf(node); level > 0; level--) {
      path.pages[level] = node.number;
      path.indexes[level] = nodes.keys.childIndexFor(node, key);
      node = nodes.readChild(node, path.indexes[level]);
    }
    path.pages[0] = node.number;
    return node;
  }

  /** `budget` is how many more nodes a sound file could hold. Returns what is left of it, or `STOPPED`. */
  private scanUnder(node: Page, from: Uint8Array | undefined, step: number, visit: KeyVisitor, budget: number): number {
    if (budget === 0) throw corrupt(this.root, 'the index under it reaches a page twice');
    if (levelOf(node) === 0) return this.scanLeaf(node, from, step, visit) ? budget - 1 : STOPPED;
    const count = countOf(node);
    let first = step > 0 ? 0 : count;
    if (from !== undefined) first = this.nodes.keys.childIndexFor(node, from);
    let left = budget - 1;
    for (let index = first; index >= 0 && index <= count && left !== STOPPED; index += step) {
      left = this.scanUnder(this.nodes.readChild(node, index), index === first ? from : undefined, step, visit, left);
    }
    return left;
  }

  private scanLeaf(leaf: Page, from: Uint8Array | undefined, step: number, visit: KeyVisitor): boolean {
    const { keys } = this.nodes;
    const count = countOf(leaf);
    let index = step > 0 ? 0 : count - 1;
    if (from !== undefined) index = keys.search(leaf, from);
    if (from !== undefined && index < 0) index = step > 0 ? ~index : ~index - 1;
    for (; index >= 0 && index < count; index += step) {
      const cell = cellAt(leaf, index);
      const length = keyLengthAt(leaf, cell);
      if (length < LONG_KEY) {
        if (!visit(leaf.bytes, cell + KEY_OFFSET, cell + KEY_OFFSET + length)) return false;
      } else {
        const key = keys.read(leaf.bytes, cell);
        if (!visit(key, 0, key.length)) return false;
      }
    }
    return true;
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
