import { compileSchema } from './compile.js';

const members = { compileSchema };

/** The schema compiler loads at the first call. */
export default (): typeof members => members;
