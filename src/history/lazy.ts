import { HISTORY } from './auxiliary.js';
import { historyInfo, keepHistory } from './keep.js';
import { changes, getAt } from './read.js';
import { undo } from './undo.js';

const members = { HISTORY, historyInfo, keepHistory, changes, getAt, undo };

/** The code of histories loads at the first call. */
export default (): typeof members => members;
