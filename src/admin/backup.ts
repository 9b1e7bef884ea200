import { existsSync, statSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { PagechainError } from '../../storage/errors.js';
import { Page } from '../../storage/page.js';
import type { PageStore } from '../../storage/stores/page-store.js';
import { SqliteStore } from '../../storage/stores/sqlite/store.js';
import { forkOwnState } from '../engine/fork.js';
import type { Session } from '../engine/session.js';
import { checkPath, onFile, realPlaceOf, refuseDatabase } from '../shared/files.js';
import { DRAFT_OPTIONS, DraftFile } from './draft-file.js';

/** A millisecond or two of work between turns of the event loop. */
const PAGES_PER_STEP = 64;

/** Copies the state that is committed when it is called. An earlier backup is replaced only by a whole one. */
export function backup(session: Session, path: string): Promise<void> {
  // Inside a transaction or a snapshot nobody can await, so there a refusal is thrown.
  return copyTo(path, session, session.isBusy ? forkOwnState(session, 'backup') : undefined);
}

async function copyTo(path: string, session: Session, source: Session = session.fork()): Promise<void> {
  try {
    checkPath(path);
    refuseDatabase('write', path, session.settings.file);
    const place = realPlaceOf(path);
    checkReplaceable(place);
    const draft = new DraftFile(place, session.settings.file);
    try {
      const { pager, isBlank } = source.volume;
      await copyPages(pager.store, isBlank ? 0 : pager.pageCount, draft.file);
      checkReplaceable(place);
      draft.publish(true);
    } finally {
      draft.discard();
    }
  } finally {
    source.close();
  }
}

/** Each page is verified, so that damage is not carried over a good backup. */
async function copyPages(source: PageStore, pageCount: number, file: string): Promise<void> {
  const target = new SqliteStore(file, DRAFT_OPTIONS);
  try {
    for (let first = 0; first < pageCount; first += PAGES_PER_STEP) {
      await setImmediate();
      const numbers = Array.from({ length: Math.min(PAGES_PER_STEP, pageCount - first) }, (_, index) => first + index);
      const pages = source.read(numbers).map((bytes, index) => Page.verified(numbers[index], bytes));
      target.beginWrite();
      target.write(pages);
      target.commit();
    }
    target.leaveWalMode();
  } finally {
    target.close();
  }
}

/** Only a pagechain database that no writer has open is replaced. The last handle to close removes the log. */
function checkReplaceable(file: string): void {
  const stats = onFile('write', file, () => statSync(file, { throwIfNoEntry: false }));
  if (stats === undefined || (stats.isFile() && stats.size === 0)) return;
  try {
    new SqliteStore(file, { ...DRAFT_OPTIONS, readOnly: true }).close();
  } catch (error) {
    if (!(error instanceof PagechainError) || error.code !== 'CORRUPT') throw error;
  }
  if (existsSync(`${file}-wal`)) {
    throw new PagechainError('BUSY', `${file} is open. Close it, or name another file`, { file });
  }
}
