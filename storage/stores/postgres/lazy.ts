import { PostgresStore } from './store.js';

const members = { PostgresStore };

/** The code of this store loads at the first call. */
export default (): typeof members => members;
