import { isDamage } from '../../storage/errors.js';
import type { Auxiliary } from '../engine/auxiliary.js';
import { copyHistory, keepCounter, salvageHistory } from './copy.js';
import { historyHook } from './hook.js';
import { dropHistory, logOf } from './keep.js';
import { ChangeLog } from './log/log.js';
import { verifyLog, verifyReplay } from './verify.js';

/** A collection that once kept a history has no log, but still remembers where that ended. */
export const HISTORY: Auxiliary = {
  hooks: ({ session }, { history }) => (history === undefined ? [] : [historyHook(session, history)]),

  copy(source, entry, target, { attempt, onLoss }) {
    attempt('The history', () => {
      keepCounter(source, target);
      const loss =
        onLoss === undefined ? void copyHistory(source, entry, target) : salvageHistory(source, entry, target);
      if (loss !== undefined) onLoss?.(loss);
    });
  },

  check(documents, { history }, checking) {
    if (history === undefined) return;
    checking.attempt(() => {
      const log = new ChangeLog(documents.session.volume, history);
      verifyLog(documents.session.volume, log, checking.claimPage);
      if (checking.documentsAreSound) verifyReplay(documents, log);
      return [];
    });
  },

  drop: dropHistory,

  floorAfter(documents) {
    const log = logOf(documents);
    return log && log.last + 1;
  },

  addStats(volume, { history }, stats) {
    if (history === undefined) return;
    try {
      const log = new ChangeLog(volume, history);
      let pages = 1;
      log.tree.verify(() => pages++);
      stats.history = { changes: log.last - log.floor, pages };
    } catch (error) {
      // A damaged history is left out, as damaged pages are counted and not thrown.
      if (!isDamage(error)) throw error;
    }
  },
};
