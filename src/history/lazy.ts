import { HISTORY } from './auxiliary.js';
import { eraseHistory } from './erase.js';
import { databaseChanges } from './feed.js';
import { historyInfo, keepHistory } from './keep.js';
import { lastTransaction } from './origin.js';
import { changes, getAt } from './read.js';
import { undo, undoTransaction } from './undo.js';

const members = {
  HISTORY,
  historyInfo,
  keepHistory,
  changes,
  getAt,
  undo,
  undoTransaction,
  databaseChanges,
  eraseHistory,
  lastTransaction,
};

/** The code of histories loads at the first call. */
export default (): typeof members => members;
