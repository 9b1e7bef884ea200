import { PAGE_SIZE, Page } from '../../storage/page.js';
import { nextTurn } from '../../storage/platform/timers.js';
import type { PageStore } from '../../storage/stores/page-store.js';
import type { Session } from '../engine/session.js';

/** A millisecond or two of work between turns of the event loop. */
const PAGES_PER_STEP = 64;

export interface CopyProgress {
  /** The bytes of the pages that are copied so far. */
  bytes: number;
  totalBytes: number;
}

/** Hands a session's pages to `write`, a few at a time. Each is verified, so that damage is not carried into a copy. */
export async function copyPages(
  source: Session,
  write: PageStore['write'],
  onProgress?: (progress: CopyProgress) => void,
): Promise<void> {
  const { pager, isBlank } = source.volume;
  const pageCount = isBlank ? 0 : pager.pageCount;
  for (let first = 0; first < pageCount; first += PAGES_PER_STEP) {
    await nextTurn();
    const numbers = Array.from({ length: Math.min(PAGES_PER_STEP, pageCount - first) }, (_, index) => first + index);
    write(pager.store.read(numbers).map((bytes, index) => Page.verified(numbers[index], bytes)));
    onProgress?.({ bytes: (first + numbers.length) * PAGE_SIZE, totalBytes: pageCount * PAGE_SIZE });
  }
}

/** Copies into a new store that nobody else knows of. Many small commits keep its log short. */
export function commitPages(
  source: Session,
  target: PageStore,
  onProgress?: (progress: CopyProgress) => void,
): Promise<void> {
  const commit: PageStore['write'] = (pages) => {
    target.beginWrite();
    target.write(pages);
    target.commit();
  };
  return copyPages(source, commit, onProgress);
}
