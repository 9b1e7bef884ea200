import type { Session } from '../../engine/session.js';
import { checkCollection } from './collection.js';
import { Findings, type Problem } from './findings.js';
import { checkBlob, checkLayouts } from './meta.js';
import { PageOwnership } from './page-ownership.js';
import { checkPages } from './pages.js';

export type { Problem };

export interface CheckReport {
  ok: boolean;
  /** The first 1,000, and then one that counts the rest. */
  problems: Problem[];
}

/** More than a fork's, since holding an index against its documents visits its pages in no order. */
const MAX_CACHE_SIZE = 64 * 1024 * 1024;

/** Verifies the latest committed state. It reads through a handle of its own, so no cached page can hide damage. */
export function checkDatabase(session: Session): CheckReport {
  const findings = new Findings();
  findings.attempt({}, () => {
    session.refresh();
    const own = session.fork(MAX_CACHE_SIZE);
    try {
      checkVolume(own, findings);
    } finally {
      own.close();
    }
  });
  return { ok: findings.count === 0, problems: findings.problems };
}

function checkVolume(session: Session, findings: Findings): void {
  const { volume } = session;
  const { pager, catalog, meta } = volume;
  pager.verifyPageCount();
  const ownership = new PageOwnership(pager.pageCount);
  checkPages(volume, ownership, findings);
  checkBlob(volume, meta.log, {}, ownership, findings);
  checkBlob(volume, catalog.blob, {}, ownership, findings);
  checkLayouts(volume, findings);
  for (const entry of catalog.all()) checkCollection(session, entry, ownership, findings);
  // What lies behind a broken link has no owner, which is no news.
  if (findings.count === 0) ownership.settle(findings);
  for (const message of pager.store.problems()) findings.add({ message });
}
