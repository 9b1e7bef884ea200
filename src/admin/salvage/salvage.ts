import { openSession } from '../../api/open.js';
import { checkPath, refuseDatabase } from '../../shared/files.js';
import { DRAFT_OPTIONS, Draft, refuseExisting } from '../draft-file.js';
import { Wreck } from './damaged-store.js';
import { type LostDocument, Rescue, SALVAGE_CACHE_SIZE, type SalvageReport } from './salvager.js';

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
  const wreck = new Wreck(from);
  try {
    const draft = new Draft(to, from);
    try {
      const report = rescueInto(wreck, draft.file);
      draft.publish(false);
      return report;
    } finally {
      draft.discard();
    }
  } finally {
    wreck.close();
  }
}

function rescueInto(wreck: Wreck, file: string): SalvageReport {
  const target = openSession(file, { ...DRAFT_OPTIONS, cacheSize: SALVAGE_CACHE_SIZE });
  try {
    return target.transaction(() => new Rescue(wreck, target).run());
  } finally {
    target.close();
  }
}
