// The entry point `pagechain/regex`.
export { type ErrorCode, type ErrorPosition, PagechainError } from '../../storage/errors.js';
export { compileRegex, type Regex } from './regex.js';
