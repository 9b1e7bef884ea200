import type * as Regexpp from '@eslint-community/regexpp';
import { MAX_DEPTH, MAX_REGEX_STATES } from '../../storage/limits.js';
import { lazyModule } from '../../storage/platform/index.js';
import { MAX_CODE_POINT } from './charset.js';
import { invalidRegex, regexTooLarge } from './refusal.js';

const MAX_SOURCE_LENGTH = 2 * MAX_REGEX_STATES;

/** An escape or a class, in which brackets mean nothing; or a bracket, with the name of the group that it opens. */
const GROUP_SYNTAX = /\\.|\[(?:\\.?|[^\\\]])*\]?|\((?:\?<([^=!>()[]+)>)?|\)/gs;
const ESCAPE_IN_NAME = /\\u(?:\{([\da-f]{1,6})\}|([\da-f]{4}))/gi;

/** The parser, loaded on first use: most programs never compile a pattern. */
export const regexpp = lazyModule<typeof Regexpp>(() => require('@eslint-community/regexpp'));

/** Refuses what would overflow the parser's stack or keep it busy. Must precede `parseSyntax`. */
export function checkBounds(source: string): void {
  if (source.length > MAX_SOURCE_LENGTH) {
    throw regexTooLarge(source, `it is longer than ${MAX_SOURCE_LENGTH} characters. Split it into several`);
  }
  if (!source.includes('(')) return;
  const names = new Set<string>();
  let depth = 0;
  for (const { 0: token, 1: name, index } of source.matchAll(GROUP_SYNTAX)) {
    if (token === ')') depth--;
    else if (token[0] === '(' && ++depth > MAX_DEPTH) {
      throw regexTooLarge(source, `its groups nest more than ${MAX_DEPTH} deep. Remove some brackets`);
    }
    if (name === undefined) continue;
    // The parser takes exponential time to decide whether two deeply nested groups may share a name.
    const plainName = name.replace(/\\u\{0+/g, '\\u{').replace(ESCAPE_IN_NAME, unescapeInName);
    if (names.has(plainName)) throw invalidRegex(source, index, 'two groups have this name. Rename one');
    names.add(plainName);
  }
}

function unescapeInName(written: string, braced: string | undefined, plain: string): string {
  const codePoint = Number.parseInt(braced ?? plain, 16);
  return codePoint > MAX_CODE_POINT ? written : String.fromCodePoint(codePoint);
}

export interface SyntaxFault {
  type: 'Fault';
  offset: number;
  problem: string;
}

export function parseSyntax(source: string, unicode: boolean): Regexpp.AST.Pattern | SyntaxFault {
  const { RegExpParser, RegExpSyntaxError } = regexpp();
  try {
    return new RegExpParser({ ecmaVersion: 2025 }).parsePattern(source, 0, source.length, { unicode });
  } catch (error) {
    if (!(error instanceof RegExpSyntaxError)) throw error;
    const reason = error.message.slice(error.message.lastIndexOf(': ') + 2);
    const problem = `${reason}. Use JavaScript's syntax, with a backslash before a symbol that is meant literally`;
    return { type: 'Fault', offset: Math.min(error.index, source.length), problem };
  }
}

export function parseStrictly(source: string, unicode: boolean): Regexpp.AST.Pattern {
  const pattern = parseSyntax(source, unicode);
  if (pattern.type === 'Fault') throw invalidRegex(source, pattern.offset, pattern.problem);
  return pattern;
}
