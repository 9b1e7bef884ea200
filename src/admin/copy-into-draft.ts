import type { Secret } from '../../storage/stores/encryption/keys.js';
import { EncryptedStore } from '../../storage/stores/encryption/store.js';
import { SqliteStore } from '../../storage/stores/sqlite/store.js';
import type { Session } from '../engine/session.js';
import { type CopyProgress, commitPages } from './copy-pages.js';
import { DRAFT_OPTIONS } from './draft-file.js';

/** Copies into a new file that nobody else knows of. */
export async function copyIntoDraft(
  source: Session,
  file: string,
  secret: Secret | undefined,
  onProgress?: (progress: CopyProgress) => void,
): Promise<void> {
  const plain = new SqliteStore(file, DRAFT_OPTIONS);
  const target = secret === undefined ? plain : EncryptedStore.over(plain, secret);
  try {
    await commitPages(source, target, onProgress);
    plain.makeSelfContained();
  } finally {
    target.close();
  }
}
