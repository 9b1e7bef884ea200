import type { Regex } from '../../regex/regex.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { regexOperand } from '../arguments/regex.js';
import type { Test } from './condition.js';

/** Plain characters after `^`, short of one that a quantifier makes optional. */
const ANCHORED_TEXT = /^\^((?:(?:[^\\^$.|?*+()[\]{}\ud800-\udfff]|\\[^\w\ud800-\udfff])(?![?*{])){1,256})/;

export function regexTest(pattern: unknown, options: unknown, place: ErrorLocation): Test {
  return { kind: 'regex', regex: regexOperand(pattern, options, place) };
}

/** Text that every match starts with, which may be none. */
export function prefixOf({ source, flags }: Regex): string {
  if (/[im]/.test(flags) || source.includes('|')) return '';
  return ANCHORED_TEXT.exec(source)?.[1].replace(/\\([\s\S])/g, '$1') ?? '';
}
