import { compilePattern, compileRegex } from './regex.js';

const members = { compilePattern, compileRegex };

/** The regex engine loads at the first call. */
export default (): typeof members => members;
