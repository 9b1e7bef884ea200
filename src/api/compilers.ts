// The main entry point exports these two through functions of its own, so that their code loads at their first call.
import { compileRegex as regexOf } from '../regex/regex.js';
import { compileSchema as schemaOf } from '../schema/compile.js';

export const compileRegex: typeof regexOf = (...args) => regexOf(...args);
export const compileSchema: typeof schemaOf = (...args) => schemaOf(...args);
