import { EncryptedStore } from './store.js';

const members = { EncryptedStore };

/** The code of encryption loads at the first call. */
export default (): typeof members => members;
