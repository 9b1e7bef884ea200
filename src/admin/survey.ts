import type { Volume } from '../../meta/volume.js';
import { blockLengthAt, holesOf, MAX_BLOCK_LENGTH } from '../../storage/block.js';
import { expectNode, levelOf, NODE_CAPACITY, usedSizeOf } from '../../storage/btree/node.js';
import { capacityOf, usedCountOf } from '../../storage/directory/leaf.js';
import { CHILDREN_PER_BRANCH } from '../../storage/directory/radix.js';
import { isDamage } from '../../storage/errors.js';
import { Page, PageKind } from '../../storage/page.js';
import { HEADER_PAGE } from '../../storage/pager/header.js';
import type { Pager } from '../../storage/pager/pager.js';
import { type PageRole, ROLES_BY_KIND } from './page-role.js';

/**
 * Reads every page once, in order. `fill` is the share of the page in use, where its role has such a measure.
 * `examine` sees each data page first, and may find it damaged.
 */
export function surveyPages(
  { pager }: Volume,
  visit: (number: number, role: PageRole, fill: number | undefined) => void,
  examine?: (page: Page) => void,
): void {
  pager.verifyPageCount();
  for (let number = 0; number < pager.pageCount; number++) {
    let role: PageRole = 'damaged';
    let fill: number | undefined;
    try {
      const page = peek(pager, number);
      if (page.kind === PageKind.Data) examine?.(page);
      fill = fillOf(page);
      role = ROLES_BY_KIND[page.kind] ?? 'damaged';
    } catch (error) {
      if (!isDamage(error)) throw error;
    }
    visit(number, role, fill);
  }
}

/** Goes past the cache, which a survey would only flush, unless the cache may hold changes that the store lacks. */
function peek(pager: Pager, number: number): Page {
  if (number === HEADER_PAGE) return pager.header;
  return pager.isWriting ? pager.readAny(number) : Page.verified(number, pager.store.read([number])[0]);
}

function fillOf(page: Page): number | undefined {
  switch (page.kind) {
    case PageKind.Data:
      return 1 - holesOf(page).reduce((sum, hole) => sum + blockLengthAt(page, hole), 0) / MAX_BLOCK_LENGTH;
    case PageKind.DirectoryLeaf:
    case PageKind.DirectoryPair:
      return usedCountOf(page) / capacityOf(page);
    case PageKind.DirectoryBranch:
      return usedCountOf(page) / CHILDREN_PER_BRANCH;
    case PageKind.IndexLeaf:
    case PageKind.IndexBranch:
    case PageKind.UncountedBranch:
      return usedSizeOf(expectNode(page, levelOf(page))) / NODE_CAPACITY;
    case PageKind.Free:
      return 0;
    default:
      return undefined;
  }
}
