import { isRegExp } from '../../../storage/platform/index.js';
import { isPattern } from '../../extended/rare.js';
import loadRegex from '../../regex/lazy.js';
import type { Regex } from '../../regex/regex.js';
import { TextCache } from '../../shared/text-cache.js';
import { mongoDialect } from '../../values/dialect.js';
import type { ErrorLocation } from '../../values/error-location.js';

const OPTIONS = /^[imsux]*$/;
/** PCRE's way to give options inside the pattern, which MongoDB's users rely on. */
const LEADING_OPTIONS = /^\(\?([imsx]+)\)/;
/** Quoted text, an escape, a class, a comment or white space. */
const EXTENDED_SYNTAX = /\\Q[\s\S]*?(?:\\E|$)|\\[\s\S]|\[(?:\\[\s\S]|\[:\w+:\]|[^\]\\])*\]?|\(\?#[^)]*\)?|#[^\n]*|\s+/g;

/** Few, because each keeps the automaton that it has built. */
const compiled = new TextCache<Regex>(16);

/** Compiles a RegExp, or a pattern and its options as MongoDB writes them. */
export function regexOperand(pattern: unknown, options: unknown, place: ErrorLocation): Regex {
  if (options !== undefined && (typeof options !== 'string' || !OPTIONS.test(options))) {
    throw place.refuse('its options are unknown. Give a string with any of i, m, s, u and x');
  }
  if (isPattern(pattern) && (mongoDialect.current !== undefined || !isRegExp(pattern)))
    return regexOperand(pattern.source, pattern.flags + (options ?? ''), place);
  if (isRegExp(pattern)) return cachedRegex(pattern.source, pattern.flags + (options ?? ''), place);
  if (typeof pattern !== 'string') throw place.refuse('the pattern must be a string or a RegExp');
  const [leading = '', inlineOptions = ''] = LEADING_OPTIONS.exec(pattern) ?? [];
  // PCRE reads a pattern and a text by code points.
  return cachedRegex(pattern.slice(leading.length), `u${inlineOptions}${options ?? ''}`, place, true);
}

function cachedRegex(source: string, options: string, place: ErrorLocation, isPcre = false): Regex {
  const key = `${options}${isPcre ? ':' : '/'}${source}`;
  return compiled.get(key) ?? compiled.keep(key, compile(source, new Set(options), place, isPcre));
}

function compile(source: string, options: Set<string>, place: ErrorLocation, isPcre: boolean): Regex {
  const plain = options.delete('x') ? source.replace(EXTENDED_SYNTAX, withoutLayout) : source;
  const { compileRegex, fromPcre } = loadRegex();
  try {
    return compileRegex(isPcre ? fromPcre(plain) : plain, [...options].join(''));
  } catch (error) {
    throw place.locate(error);
  }
}

function withoutLayout(piece: string): string {
  if (/^\\[\s#]/.test(piece)) return piece[1];
  return /^[\s#]/.test(piece) ? '' : piece;
}
