import { MatchFinder } from './finder.js';
import { fromPcre } from './pcre.js';
import { compilePattern, compileRegex } from './regex.js';

const members = { compilePattern, compileRegex, fromPcre, MatchFinder };

/** The regex engine loads at the first call. */
export default (): typeof members => members;
