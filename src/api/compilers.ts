// The main entry point exports these two through functions of its own, so that their code loads at their first call.
import loadRegex from '../regex/lazy.js';
import type { compileRegex as regexOf } from '../regex/regex.js';
import type { compileSchema as schemaOf } from '../schema/compile.js';
import loadSchema from '../schema/lazy.js';

export const compileRegex: typeof regexOf = (...args) => loadRegex().compileRegex(...args);
export const compileSchema: typeof schemaOf = (...args) => loadSchema().compileSchema(...args);
