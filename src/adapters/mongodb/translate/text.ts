// `$text` in terms of the engine's text search.
import { isMembers, type Members } from '../../../json/value/members.js';
import { CommandError } from '../wire/errors.js';
import { DOCUMENT, parseFields, REFUSED, required, TEXT } from '../wire/fields.js';
import type { Namespace } from './namespace.js';

const FIELDS = { $search: required(TEXT), $language: TEXT, $caseSensitive: REFUSED, $diacriticSensitive: REFUSED };
const TERM = /-?"[^"]*"|[^\s"]+/g;

/** Any one word is enough for a match, so these would find nearly every English text. */
const STOP_WORDS = new Set(
  `a about am an and are as at be been but by can did do does for from had has have he her him his how i if in into is it its
  me my no not of on or our she so than that the their them then there these they this those to too us was we were what when
  where which who why will with you your`.split(/\s+/),
);

export interface TextQuery {
  readonly text: string;
  readonly match: 'all' | 'any';
  readonly index: string;
}

/** MongoDB takes a language's English name, or its code. Returns `undefined` for `'none'`. */
export function languageCode(language: string): string | undefined {
  if (language === 'none') return undefined;
  const codes = { dutch: 'nl', german: 'de', portuguese: 'pt', spanish: 'es', swedish: 'sv', turkish: 'tr', nb: 'no' };
  return Object.hasOwn(codes, language) ? codes[language as keyof typeof codes] : language.slice(0, 2);
}

/** Takes `$text` out of a filter, where it stands at the top or in an `$and`. */
export function splitText(filter: Members): [rest: Members, operand: unknown] {
  if (filter.$text !== undefined) {
    const { $text, ...rest } = filter;
    return [rest, $text];
  }
  if (!Array.isArray(filter.$and) || !filter.$and.every(isMembers)) return [filter, undefined];
  const parts = filter.$and.map(splitText);
  const operands = parts.flatMap(([, operand]) => operand ?? []);
  if (operands.length > 1) throw new CommandError('BadValue', 'Too many text expressions');
  return [{ ...filter, $and: parts.map(([rest]) => rest) }, operands[0]];
}

export function textQuery(namespace: Namespace, operand: unknown): TextQuery {
  const { $search, $language } = parseFields(DOCUMENT(operand, '$text'), FIELDS, '$text');
  const index = namespace.collection.indexes().find(({ text }) => text);
  if (index === undefined) throw new CommandError('IndexNotFound', 'text index required for $text query');
  if ($language !== undefined && languageCode($language) !== index.language) {
    throw new CommandError('CommandNotSupported', "A $language other than the index's is not supported by pagechain");
  }
  const terms = $search.match(TERM) ?? [];
  // Every phrase is needed, and the words beside one then only add to the score.
  const hasPhrase = terms.some((term) => term.startsWith('"'));
  const isStopWord = (term: string): boolean => index.language === 'en' && STOP_WORDS.has(term.toLowerCase());
  const kept = terms.filter((term) => /^[-"]/.test(term) || (!hasPhrase && !isStopWord(term)));
  return { text: kept.join(' '), match: hasPhrase ? 'all' : 'any', index: index.name };
}
