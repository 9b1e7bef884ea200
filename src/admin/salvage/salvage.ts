import type { Session } from '../../engine/session.js';
import type { OpenOptions } from '../../engine/settings.js';
import { checkPath, refuseDatabase } from '../../shared/files.js';
import { DRAFT_OPTIONS, DraftFile, refuseExisting } from '../draft-file.js';
import { DamagedStore } from './damaged-store.js';
import { type LostDocument, SALVAGE_CACHE_SIZE, type SalvageReport, Salvager } from './salvager.js';

export type { LostDocument, SalvageReport };

type OpenSession = (file: string, options: OpenOptions) => Session;

/** `openSession` opens the new file. It comes from the API layer, which knows the write hooks. */
export function salvageFile(from: string, to: string, openSession: OpenSession): SalvageReport {
  checkPath(from);
  checkPath(to);
  refuseDatabase('write', to, from);
  refuseExisting(to);
  const damaged = new DamagedStore(from);
  try {
    const draft = new DraftFile(to, from);
    try {
      const report = salvageInto(damaged, draft.file, openSession);
      draft.publish(false);
      return report;
    } finally {
      draft.discard();
    }
  } finally {
    damaged.close();
  }
}

function salvageInto(damaged: DamagedStore, file: string, openSession: OpenSession): SalvageReport {
  const target = openSession(file, { ...DRAFT_OPTIONS, cacheSize: SALVAGE_CACHE_SIZE });
  try {
    return target.transaction(() => new Salvager(damaged, target).run());
  } finally {
    target.close();
  }
}
