import { live } from './live.js';
import { watch } from './watch.js';

const members = { live, watch };

/** The code of watchers and live queries loads at the first call. */
export default (): typeof members => members;
