import { changeFilter } from './change-filter.js';
import { live } from './live.js';
import { watch } from './watch.js';
import { watchDatabase } from './watch-database.js';

const members = { live, watch, watchDatabase, changeFilter };

/** The code of watchers and live queries loads at the first call. */
export default (): typeof members => members;
