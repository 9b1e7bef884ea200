import type { Address } from '../address.js';
import { corrupt } from '../errors.js';
import { PAGE_HEADER_SIZE, type Page, PageKind } from '../page.js';
import type { Pager } from '../pager/pager.js';
import type { SpaceMap } from '../pager/space-map.js';
import {
  countUse,
  entriesOf,
  entryAt,
  OIDS_PER_LEAF,
  OIDS_PER_PAIR,
  pairBaseFor,
  setEntries,
  usedCountOf,
  writePair,
} from './leaf.js';

// The pages of an oid directory: a radix tree whose leaves are arrays of addresses. A page leaves it when it empties.
// Where two leaves are a pair, an even child of a branch and the next one lead to the same page.

export const CHILDREN_PER_BRANCH = 2028;
const CHILD_SIZE = 4;

/** How many oids a tree of each height covers. Height 0 is a lone leaf, and the last covers every safe integer. */
export const SPANS: readonly number[] = [0, 1, 2, 3, 4].map((height) => OIDS_PER_LEAF * CHILDREN_PER_BRANCH ** height);

export interface RadixRoot {
  /** 0 while the tree is empty. */
  page: number;
  height: number;
}

/** A leaf or a pair. */
export function readLeaf(pager: Pager, number: number): Page {
  const page = pager.readAny(number);
  const isLeaf = page.kind === PageKind.DirectoryPair || page.kind === PageKind.DirectoryLeaf;
  return isLeaf ? page : pager.read(number, PageKind.DirectoryLeaf);
}

export function childAt(branch: Page, index: number): number {
  return branch.view.getUint32(PAGE_HEADER_SIZE + index * CHILD_SIZE, true);
}

export class Radix {
  constructor(
    private readonly pager: Pager,
    private readonly space: SpaceMap,
  ) {}

  /** The leaf or pair that covers `oid`, if there is one. */
  leafOf(rootPage: number, height: number, oid: number): Page | undefined {
    if (!(oid < SPANS[height])) return undefined;
    let number = rootPage;
    for (let level = height; level > 0 && number !== 0; level--) {
      number = childAt(this.pager.read(number, PageKind.DirectoryBranch), childIndex(oid, level));
    }
    return number === 0 ? undefined : readLeaf(this.pager, number);
  }

  /** The lowest oid in use from `oid` on, or -1. Both count from `first`, where the page starts under its branch. */
  firstFrom(number: number, height: number, oid: number, first = 0): number {
    if (number === 0 || !(oid < SPANS[height])) return -1;
    if (height === 0) {
      const leaf = readLeaf(this.pager, number);
      for (let index = oid; index < OIDS_PER_LEAF; index++) if (entryAt(leaf, first + index) !== 0) return index;
      return -1;
    }
    const branch = this.pager.read(number, PageKind.DirectoryBranch);
    const span = SPANS[height - 1];
    for (let index = childIndex(oid, height); index < CHILDREN_PER_BRANCH; index++) {
      const found = this.firstFrom(childAt(branch, index), height - 1, Math.max(0, oid - index * span), index * span);
      if (found >= 0) return index * span + found;
    }
    return -1;
  }

  /** The highest oid in use up to `oid`, or -1. */
  lastUpTo(number: number, height: number, oid: number, first = 0): number {
    if (number === 0 || height >= SPANS.length) return -1;
    const top = Math.min(oid, SPANS[height] - 1);
    if (height === 0) {
      const leaf = readLeaf(this.pager, number);
      for (let index = top; index >= 0; index--) if (entryAt(leaf, first + index) !== 0) return index;
      return -1;
    }
    const branch = this.pager.read(number, PageKind.DirectoryBranch);
    const span = SPANS[height - 1];
    for (let index = childIndex(top, height); index >= 0; index--) {
      const found = this.lastUpTo(childAt(branch, index), height - 1, top - index * span, index * span);
      if (found >= 0) return index * span + found;
    }
    return -1;
  }

  /** Sets the entries from `oid` on, which all lie in one leaf. Address 0 clears one. Updates `root`. */
  put(root: RadixRoot, oid: number, addresses: readonly Address[]): void {
    if (root.height >= SPANS.length) throw corrupt(root.page, 'the oid directory above it is too high');
    for (; oid >= SPANS[root.height]; root.height++) {
      if (root.page === 0) continue;
      const branch = this.space.allocatePage(PageKind.DirectoryBranch);
      setChild(branch, 0, root.page);
      root.page = branch.number;
    }
    root.page = this.putUnder(root.page, root.height, oid, addresses);
  }

  /** Returns the number of the page that stands there afterwards, or 0 where none is needed any more. */
  private putUnder(number: number, level: number, oid: number, addresses: readonly Address[]): number {
    const kind = level === 0 ? PageKind.DirectoryLeaf : PageKind.DirectoryBranch;
    const own = number === 0 ? this.space.allocatePage(kind).number : number;
    if (level === 0) {
      setEntries(this.pager.write(own, kind), oid, addresses);
    } else {
      const index = childIndex(oid, level);
      if (level === 1) this.splitPair(own, index - (index % 2));
      const before = childAt(this.pager.read(own, kind), index);
      const after = this.putUnder(before, level - 1, oid, addresses);
      if (after !== before) setChild(this.pager.write(own, kind), index, after);
      // Only the directory's tail brings several entries, so this is the moment at which two leaves have filled.
      const endsPair = addresses.length > 1 && (oid + addresses.length) % OIDS_PER_PAIR === 0;
      if (level === 1 && endsPair) this.joinPair(own, index - 1);
    }
    if (usedCountOf(this.pager.read(own, kind)) > 0) return own;
    this.space.freePage(own);
    return 0;
  }

  private joinPair(branchNumber: number, index: number): void {
    const { pager } = this;
    const branch = pager.read(branchNumber, PageKind.DirectoryBranch);
    const [first, second] = [childAt(branch, index), childAt(branch, index + 1)];
    if (first === 0 || second === 0) return;
    const addresses = entriesOf(pager.read(first, PageKind.DirectoryLeaf)).concat(
      entriesOf(pager.read(second, PageKind.DirectoryLeaf)),
    );
    const base = pairBaseFor(addresses);
    if (base === undefined) return;
    writePair(pager.write(first, PageKind.DirectoryLeaf), base, addresses);
    setChild(pager.write(branchNumber, PageKind.DirectoryBranch), index + 1, first);
    this.space.freePage(second);
  }

  /** Does nothing unless the children from `index` on are a pair. */
  private splitPair(branchNumber: number, index: number): void {
    const { pager } = this;
    const branch = pager.read(branchNumber, PageKind.DirectoryBranch);
    if (!isPairAt(branch, index)) return;
    const first = pager.write(childAt(branch, index), PageKind.DirectoryPair);
    const addresses = entriesOf(first);
    first.clear(PageKind.DirectoryLeaf);
    setEntries(first, 0, addresses.slice(0, OIDS_PER_LEAF));
    const second = this.space.allocatePage(PageKind.DirectoryLeaf);
    setEntries(second, 0, addresses.slice(OIDS_PER_LEAF));
    setChild(pager.write(branchNumber, PageKind.DirectoryBranch), index + 1, second.number);
  }
}

/** Whether a pair starts at this child of a branch just above the leaves. */
export function isPairAt(branch: Page, index: number): boolean {
  return index % 2 === 0 && childAt(branch, index) !== 0 && childAt(branch, index) === childAt(branch, index + 1);
}

function childIndex(oid: number, level: number): number {
  // This is the case of nearly every `get`, and V8 divides integers by a constant with one multiplication.
  if (level === 1 && oid < OIDS_PER_LEAF * CHILDREN_PER_BRANCH) return ((oid | 0) / OIDS_PER_LEAF) | 0;
  const index = Math.floor(oid / SPANS[level - 1]);
  // The remainder of a double is a call into the C library, and the top level never needs one.
  return index < CHILDREN_PER_BRANCH ? index | 0 : index % CHILDREN_PER_BRANCH;
}

function setChild(branch: Page, index: number, child: number): void {
  countUse(branch, childAt(branch, index), child);
  branch.view.setUint32(PAGE_HEADER_SIZE + index * CHILD_SIZE, child, true);
}
