// Page 0. Every commit writes it, and every handle keeps it in memory.
//
//   12    12 B  "pagechain" and three zero bytes
//   24    u32   format version
//   28    u32   page size
//   32    f64   commit stamp: the number of commits so far
//   40    f64   the invalidation log is complete for the commits after this stamp
//   48    u32   page count
//   52    u32   the data page that takes new blocks, or 0
//   56    u32   catalog version: rises whenever the catalog's log is started over
//   60    u32   generation: rises whenever the file is rewritten, which renumbers layouts and interned strings
//   64    blob  the catalog
//   76    blob  the meta index
//   88    f64   the number of the latest transaction that a history has recorded
//   128   16 × 8 B    for each class of free room, the number of its pages and where to start looking
//   448   28 × 128 B  the heads of the first oid directories
//   3520  512 B       in place of the last four heads, if a history came first: a buffer for the newest changes
//   4032  256 × 16 B  the invalidation log: the pages that recent commits wrote

import { PAGE_SIZE, Page, PageKind, verifyChecksum } from '../page.js';
import { FORMAT_VERSION, isEncryptedHeader, missingKey, verifySignature, writeSignature } from '../signature.js';

export { FORMAT_VERSION };
export const HEADER_PAGE = 0;

export enum Header {
  Version = 24,
  PageSize = 28,
  CommitStamp = 32,
  InvalidationFloor = 40,
  PageCount = 48,
  FillPage = 52,
  CatalogVersion = 56,
  Generation = 60,
  Catalog = 64,
  MetaIndex = 76,
  LastTransaction = 88,
  RoomClasses = 128,
  DirectoryHeads = 448,
  HistoryBuffer = 3520,
  InvalidationLog = 4032,
}

export function newHeader(): Page {
  const page = Page.blank(HEADER_PAGE, PageKind.Header);
  writeSignature(page.bytes, PageKind.Header);
  page.view.setUint32(Header.PageSize, PAGE_SIZE, true);
  page.view.setUint32(Header.PageCount, 1, true);
  return page;
}

export function formatVersionOf(header: Page): number {
  return header.view.getUint32(Header.Version, true);
}

/** Empties the database. The counters by which other handles notice a change go on counting. */
export function resetHeader({ bytes, view }: Page): void {
  bytes.fill(0, Header.Catalog, Header.LastTransaction);
  bytes.fill(0, Header.RoomClasses, Header.InvalidationLog);
  view.setUint32(Header.PageCount, 1, true);
  view.setUint32(Header.FillPage, 0, true);
  for (const counter of [Header.CatalogVersion, Header.Generation]) {
    view.setUint32(counter, view.getUint32(counter, true) + 1, true);
  }
}

export function verifiedHeader(bytes: Buffer | undefined): Page {
  verifyChecksum(HEADER_PAGE, bytes);
  verifySignature(bytes);
  if (isEncryptedHeader(bytes)) throw missingKey();
  return Page.verified(HEADER_PAGE, bytes);
}
