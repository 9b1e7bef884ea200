import { PAGE_SIZE, Page } from '../../storage/page.js';
import { nextTurn } from '../../storage/platform/node/timers.js';
import type { Secret } from '../../storage/stores/encryption/keys.js';
import { EncryptedStore } from '../../storage/stores/encryption/store.js';
import type { PageStore, StoredPage } from '../../storage/stores/page-store.js';
import { SqliteStore } from '../../storage/stores/sqlite/store.js';
import type { Session } from '../engine/session.js';
import { DRAFT_OPTIONS } from './draft-file.js';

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

/** Copies into a new file that nobody else knows of. Many small commits keep its log short. */
export async function copyIntoDraft(
  source: Session,
  file: string,
  secret: Secret | undefined,
  onProgress?: (progress: CopyProgress) => void,
): Promise<void> {
  const plain = new SqliteStore(file, DRAFT_OPTIONS);
  const target = secret === undefined ? plain : EncryptedStore.over(plain, secret);
  const commit = (pages: readonly StoredPage[]): void => {
    target.beginWrite();
    target.write(pages);
    target.commit();
  };
  try {
    await copyPages(source, commit, onProgress);
    plain.makeSelfContained();
  } finally {
    target.close();
  }
}
