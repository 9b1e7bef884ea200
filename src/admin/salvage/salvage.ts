import type { Session } from '../../engine/session.js';
import type { EncryptionOptions, OpenOptions } from '../../engine/settings.js';
import { checkPath, refuseDatabase } from '../../files/files.js';
import { settingsFor } from '../../files/open-options.js';
import { checkOptions, PARSED } from '../../json/value/options.js';
import { DRAFT_OPTIONS, DraftFile, refuseExisting } from '../draft-file.js';
import { DamagedStore } from './damaged-store.js';
import { type LostDocument, SALVAGE_CACHE_SIZE, type SalvageReport, Salvager } from './salvager.js';

export type { LostDocument, SalvageReport };

type OpenSession = (file: string, options: OpenOptions) => Session;

/** `openSession` opens the new file. It comes from the API layer, which knows the write hooks. */
export function salvageFile(
  from: string,
  to: string,
  options: EncryptionOptions | undefined,
  openSession: OpenSession,
): SalvageReport {
  checkPath(from);
  checkPath(to);
  refuseDatabase('write', to, from);
  refuseExisting(to);
  const keyOptions = checkOptions<EncryptionOptions>(options, { key: PARSED, password: PARSED });
  const damaged = new DamagedStore(from, settingsFor(from, keyOptions).secret);
  try {
    const draft = new DraftFile(to, from);
    try {
      const report = salvageInto(damaged, draft.file, keyOptions, openSession);
      draft.publish(false);
      return report;
    } finally {
      draft.discard();
    }
  } finally {
    damaged.close();
  }
}

function salvageInto(
  damaged: DamagedStore,
  file: string,
  keyOptions: EncryptionOptions,
  openSession: OpenSession,
): SalvageReport {
  const target = openSession(file, { ...DRAFT_OPTIONS, ...keyOptions, cacheSize: SALVAGE_CACHE_SIZE });
  try {
    return target.transaction(() => new Salvager(damaged, target).run());
  } finally {
    target.close();
  }
}
