import type { Volume } from '../../../meta/volume.js';
import { type Address, pageOf } from '../../../storage/address.js';
import type { Directory } from '../../../storage/directory/directory.js';
import { capacityOf, entryAt, OIDS_PER_PAIR, usedCountOf } from '../../../storage/directory/leaf.js';
import { CHILDREN_PER_BRANCH, childAt, isPairAt, SPANS } from '../../../storage/directory/radix.js';
import { corrupt } from '../../../storage/errors.js';
import { PageKind } from '../../../storage/page.js';
import { HEADER_PAGE } from '../../../storage/pager/header.js';

/** What a walk over an oid directory meets. */
export interface DirectoryVisitor {
  /** Runs the walk of one page, which covers the oids from `first` up to `end`. It may catch what that throws. */
  page(number: number, first: number, end: number, walk: () => void): void;
  document(oid: number, address: Address): void;
}

/** Visits all of a directory, and throws `CORRUPT` where its head makes no sense. */
export function walkDirectory(volume: Volume, directory: Directory, visitor: DirectoryVisitor): void {
  const { nextOid, tailStart, root, count } = directory;
  const isSound = nextOid >= 1 && Number.isSafeInteger(nextOid);
  if (!isSound || !(count >= 0 && count < nextOid) || root.height >= SPANS.length) {
    throw corrupt(pageOf(directory.head), 'the head of an oid directory makes no sense');
  }
  if (root.page !== HEADER_PAGE) walkRadix(volume, root.page, root.height, 0, visitor);
  const { survivors } = directory;
  if (survivors !== undefined) {
    const { tree } = survivors;
    visitor.page(tree.root, 0, tailStart, () => {
      tree.verify((page) => page === tree.root || visitor.page(page, 0, 0, () => undefined));
      const entries: [number, Address][] = [];
      do {
        // The visitor reads other pages, which it must not do in the middle of a scan.
        survivors.each(
          (entries.splice(0).at(-1)?.[0] ?? 0) + 1,
          false,
          (...entry) => entries.push(entry) < OIDS_PER_PAIR,
        );
        for (const [oid, address] of entries) visitor.document(oid, address);
      } while (entries.length > 0);
    });
  }
  for (let oid = tailStart; oid < nextOid; oid++) {
    const address = directory.find(oid);
    if (address !== 0) visitor.document(oid, address);
  }
}

export function walkRadix(
  volume: Volume,
  number: number,
  level: number,
  first: number,
  visitor: DirectoryVisitor,
  isPair = false,
): void {
  visitor.page(number, first, first + (isPair ? OIDS_PER_PAIR : SPANS[level]), () => {
    const leafKind = isPair ? PageKind.DirectoryPair : PageKind.DirectoryLeaf;
    const page = volume.pager.read(number, level === 0 ? leafKind : PageKind.DirectoryBranch);
    let usedCount = 0;
    for (let index = 0; index < (level === 0 ? capacityOf(page) : CHILDREN_PER_BRANCH); index++) {
      const link = level === 0 ? entryAt(page, index) : childAt(page, index);
      if (link === 0) continue;
      usedCount++;
      if (level === 0) {
        visitor.document(first + index, link);
      } else if (level > 1 || index % 2 === 0 || !isPairAt(page, index - 1)) {
        const startsPair = level === 1 && isPairAt(page, index);
        walkRadix(volume, link, level - 1, first + index * SPANS[level - 1], visitor, startsPair);
      }
    }
    if (usedCount === 0 || usedCount !== usedCountOf(page)) throw corrupt(number, 'its count of entries is wrong');
  });
}
