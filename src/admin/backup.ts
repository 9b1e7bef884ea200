import { statSync } from 'node:fs';
import { PagechainError } from '../../storage/errors.js';
import { hasLog, realPathOf } from '../../storage/stores/sqlite/side-files.js';
import { SqliteStore } from '../../storage/stores/sqlite/store.js';
import { forkOwnState } from '../engine/fork.js';
import type { Session } from '../engine/session.js';
import { checkPath, onFile, refuseDatabase } from '../files/files.js';
import { copyIntoDraft } from './copy-into-draft.js';
import { DRAFT_OPTIONS, DraftFile } from './draft-file.js';

/** Copies the state that is committed when it is called. An earlier backup is replaced only by a whole one. */
export function backup(session: Session, path: string): Promise<void> {
  // Inside a transaction or a snapshot nobody can await, so there a refusal is thrown.
  return writeBackup(path, session, session.isBusy ? forkOwnState(session, 'backup') : undefined);
}

async function writeBackup(path: string, session: Session, source: Session = session.fork()): Promise<void> {
  try {
    checkPath(path);
    refuseDatabase('write', path, session.settings.file);
    const place = realPathOf(path);
    checkReplaceable(place);
    const draft = new DraftFile(place, session.settings.file);
    try {
      await copyIntoDraft(source, draft.file, session.settings.secret);
      checkReplaceable(place);
      draft.publish(true);
    } finally {
      draft.discard();
    }
  } finally {
    source.close();
  }
}

/** Only a pagechain database that no writer has open is replaced. */
function checkReplaceable(file: string): void {
  const stats = onFile('write', file, () => statSync(file, { throwIfNoEntry: false }));
  if (stats === undefined || (stats.isFile() && stats.size === 0)) return;
  try {
    new SqliteStore(file, { ...DRAFT_OPTIONS, readOnly: true }).close();
  } catch (error) {
    if (!(error instanceof PagechainError) || error.code !== 'CORRUPT') throw error;
  }
  if (hasLog(file)) {
    throw new PagechainError('BUSY', `${file} is open. Close it, or name another file`, { file });
  }
}
