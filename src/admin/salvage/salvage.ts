import { openSession } from '../../api/open.js';
import { checkPath, refuseDatabase } from '../../shared/files.js';
import { DRAFT_OPTIONS, DraftFile, refuseExisting } from '../draft-file.js';
import { DamagedStore } from './damaged-store.js';
import { type LostDocument, SALVAGE_CACHE_SIZE, type SalvageReport, Salvager } from './salvager.js';

export type { LostDocument, SalvageReport };

/**
 * Copies every document that can still be read from a damaged file into a new one, under its oid, with the indexes
 * and schemas. Documents whose place cannot be told go to collections named `lost+found`. Close `from` first.
 *
 * @throws `IO` if `to` exists; `NOT_A_DATABASE` or `CORRUPT` if no page of a database is found in `from`.
 */
export function salvage(from: string, to: string): SalvageReport {
  checkPath(from);
  checkPath(to);
  refuseDatabase('write', to, from);
  refuseExisting(to);
  const damaged = new DamagedStore(from);
  try {
    const draft = new DraftFile(to, from);
    try {
      const report = salvageInto(damaged, draft.file);
      draft.publish(false);
      return report;
    } finally {
      draft.discard();
    }
  } finally {
    damaged.close();
  }
}

function salvageInto(damaged: DamagedStore, file: string): SalvageReport {
  const target = openSession(file, { ...DRAFT_OPTIONS, cacheSize: SALVAGE_CACHE_SIZE });
  try {
    return target.transaction(() => new Salvager(damaged, target).run());
  } finally {
    target.close();
  }
}
