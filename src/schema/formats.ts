import { PagechainError } from '../../storage/errors.js';
import { isRegExp } from '../../storage/platform/index.js';
import { excerpt } from '../json/value/scalar.js';
import loadRegex from '../regex/lazy.js';
import { builtInFormats } from './built-in-formats.js';
import { isObject } from './rules/instance.js';
import type { TextTest } from './rules/rule.js';

/**
 * How to check a format: `true` for the built-in check of that name, a pattern or `RegExp` (run in linear time),
 * or a predicate. `false` leaves it unchecked.
 */
export type Format = boolean | string | RegExp | ((text: string) => boolean);

/** The formats to check: the names of built-in ones, or a check for each name. */
export type Formats = readonly string[] | Readonly<Record<string, Format>>;

/** The formats that are switched on, in one form. */
export function formatEntries(formats: Formats = []): [name: string, format: Format][] {
  if (Array.isArray(formats) && formats.every((name) => typeof name === 'string')) {
    return formats.map((name) => [name, true]);
  }
  if (!isObject(formats) || Symbol.iterator in formats) {
    throw new TypeError('"formats" must be an array of names, or an object with a check for each name');
  }
  return Object.entries(formats).filter(([, format]) => format !== false && format !== undefined);
}

export function compileFormats(formats: Formats | undefined): Map<string, TextTest> {
  return new Map(formatEntries(formats).map(([name, format]) => [name, compileFormat(name, format)]));
}

function compileFormat(name: string, format: Format): TextTest {
  if (typeof format === 'function') return { test: (text) => Boolean(format(text)) };
  if (typeof format === 'string') return loadRegex().compilePattern(format);
  // These flags only concern where a match is and what is noted of it.
  if (isRegExp(format)) return loadRegex().compileRegex(format.source, format.flags.replace(/[dg]/g, ''));
  if (format !== true)
    throw new TypeError(`The format ${excerpt(name)} must be true, a pattern, a RegExp or a function`);
  if (Object.hasOwn(builtInFormats, name)) return builtInFormats[name]();
  const known = Object.keys(builtInFormats).join(', ');
  throw new PagechainError(
    'INVALID_SCHEMA',
    `There is no built-in format ${excerpt(name)}. Give a pattern or a function for it, or use one of: ${known}`,
  );
}
