import { ADDRESS_SIZE, type Address, readAddress, writeAddress } from '../address.js';
import { corrupt } from '../errors.js';
import { PAGE_FIELD_OFFSET, PAGE_HEADER_SIZE, type Page, PageKind } from '../page.js';
import type { Pager } from '../pager/pager.js';
import type { SpaceMap } from '../pager/space-map.js';

// The pages of an oid directory: a radix tree whose leaves are arrays of addresses. A page leaves it when it empties.

export const OIDS_PER_LEAF = 1344;
export const CHILDREN_PER_BRANCH = 2028;
const CHILD_SIZE = 4;
const USED_COUNT_OFFSET = PAGE_FIELD_OFFSET;

/** How many oids a tree of each height covers. Height 0 is a lone leaf, and the last covers every safe integer. */
export const SPANS: readonly number[] = [0, 1, 2, 3, 4].map((height) => OIDS_PER_LEAF * CHILDREN_PER_BRANCH ** height);

export interface RadixRoot {
  /** 0 while the tree is empty. */
  page: number;
  height: number;
}

export function entryAt(leaf: Page, index: number): Address {
  return readAddress(leaf.view, PAGE_HEADER_SIZE + index * ADDRESS_SIZE);
}

export function childAt(branch: Page, index: number): number {
  return branch.view.getUint32(PAGE_HEADER_SIZE + index * CHILD_SIZE, true);
}

export function usedCountOf(page: Page): number {
  return page.view.getUint16(USED_COUNT_OFFSET, true);
}

export class Radix {
  constructor(
    private readonly pager: Pager,
    private readonly space: SpaceMap,
  ) {}

  /** The leaf that covers `oid`, if there is one. Its entry is at `oid % OIDS_PER_LEAF`. */
  leafOf(rootPage: number, height: number, oid: number): Page | undefined {
    if (!(oid < SPANS[height])) return undefined;
    let number = rootPage;
    for (let level = height; level > 0 && number !== 0; level--) {
      number = childAt(this.pager.read(number, PageKind.DirectoryBranch), childIndex(oid, level));
    }
    return number === 0 ? undefined : this.pager.read(number, PageKind.DirectoryLeaf);
  }

  /** The lowest oid in use from `oid` on, or -1. */
  firstFrom(number: number, height: number, oid: number): number {
    if (number === 0 || !(oid < SPANS[height])) return -1;
    if (height === 0) {
      const leaf = this.pager.read(number, PageKind.DirectoryLeaf);
      for (let index = oid; index < OIDS_PER_LEAF; index++) if (entryAt(leaf, index) !== 0) return index;
      return -1;
    }
    const branch = this.pager.read(number, PageKind.DirectoryBranch);
    const span = SPANS[height - 1];
    for (let index = childIndex(oid, height); index < CHILDREN_PER_BRANCH; index++) {
      const found = this.firstFrom(childAt(branch, index), height - 1, Math.max(0, oid - index * span));
      if (found >= 0) return index * span + found;
    }
    return -1;
  }

  /** The highest oid in use up to `oid`, or -1. */
  lastUpTo(number: number, height: number, oid: number): number {
    if (number === 0 || height >= SPANS.length) return -1;
    const top = Math.min(oid, SPANS[height] - 1);
    if (height === 0) {
      const leaf = this.pager.read(number, PageKind.DirectoryLeaf);
      for (let index = top; index >= 0; index--) if (entryAt(leaf, index) !== 0) return index;
      return -1;
    }
    const branch = this.pager.read(number, PageKind.DirectoryBranch);
    const span = SPANS[height - 1];
    for (let index = childIndex(top, height); index >= 0; index--) {
      const found = this.lastUpTo(childAt(branch, index), height - 1, top - index * span);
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
      const leaf = this.pager.write(own, kind);
      const first = oid % OIDS_PER_LEAF;
      for (let index = 0; index < addresses.length; index++) {
        countUse(leaf, entryAt(leaf, first + index), addresses[index]);
        writeAddress(leaf.view, PAGE_HEADER_SIZE + (first + index) * ADDRESS_SIZE, addresses[index]);
      }
    } else {
      const index = childIndex(oid, level);
      const before = childAt(this.pager.read(own, kind), index);
      const after = this.putUnder(before, level - 1, oid, addresses);
      if (after !== before) setChild(this.pager.write(own, kind), index, after);
    }
    if (usedCountOf(this.pager.read(own, kind)) > 0) return own;
    this.space.freePage(own);
    return 0;
  }
}

function childIndex(oid: number, level: number): number {
  const index = Math.floor(oid / SPANS[level - 1]);
  // The remainder of a double is a call into the C library, and the top level never needs one.
  return index < CHILDREN_PER_BRANCH ? index | 0 : index % CHILDREN_PER_BRANCH;
}

function setChild(branch: Page, index: number, child: number): void {
  countUse(branch, childAt(branch, index), child);
  branch.view.setUint32(PAGE_HEADER_SIZE + index * CHILD_SIZE, child, true);
}

function countUse(page: Page, before: number, after: number): void {
  page.view.setUint16(USED_COUNT_OFFSET, usedCountOf(page) + Number(after !== 0) - Number(before !== 0), true);
}
