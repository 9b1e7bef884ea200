import { PagechainError } from '../../../storage/errors.js';
import { type Tokenizer, writtenForm } from '../../indexes/text/tokenizer.js';
import type { TextOptions } from './types.js';

/** Each word takes some hundred bytes while the search runs. */
const MAX_QUERY_LENGTH = 100_000;

/** The quote marks that can be partners. Languages differ in which one opens, so any of a family may. */
const QUOTES = ['"“”„‟＂', '«»', '‹›', '「」｢｣', '『』', '〝〞〟'];
const QUOTED = QUOTES.map((marks) => `[${marks}][^${marks}]*[${marks}]`).join('|');

/** One minus sign at the start of a word, and then a phrase in quotes or a run without spaces. `27"` opens no phrase. */
const PART = new RegExp(`((?<!\\S)-(?!-))?(?:(?<!\\d)(${QUOTED})|([^\\s${QUOTES.join('')}]+))`, 'g');

/** Terms that must follow each other in one string. A single word is a phrase of one term. */
export interface Phrase {
  readonly terms: Buffer[];
  /** The last term stands for every term that starts with it. */
  readonly endsWithPrefix: boolean;
}

/** A word or a phrase of the query. A document has it if it has any of its forms. */
export interface Clause {
  readonly forms: readonly Phrase[];
  /** Set for a single word outside quotes, which may hold a typing error. */
  readonly word: Buffer | undefined;
}

export interface TextQuery {
  readonly required: readonly Clause[];
  readonly excluded: readonly Clause[];
}

interface Word {
  readonly term: Buffer;
  /** The same as `term`, unless that is a stem. */
  readonly written: Buffer;
  readonly characterCount: number;
}

/** Reads what a person typed. Every text is a valid query: symbols and quote marks without a partner are ignored. */
export function parseTextQuery(text: string, tokenizer: Tokenizer, { prefix, syntax }: TextOptions): TextQuery {
  if (text.length > MAX_QUERY_LENGTH) {
    const limit = MAX_QUERY_LENGTH.toLocaleString('en');
    throw new PagechainError('LIMIT', `The search text has more than ${limit} characters. Shorten it`);
  }
  // A regular expression takes U+FEFF for a space, but it is as invisible as a soft hyphen.
  const parts =
    syntax === 'plain' ? [[text, undefined, undefined, text]] : [...text.replaceAll('\ufeff', '').matchAll(PART)];
  const groups = parts.flatMap(([, minus, quoted, bare]) => {
    const isLiteral = quoted !== undefined || minus !== undefined;
    const found = groupsIn(tokenizer.reset(quoted ?? bare ?? ''), isLiteral);
    return found.map((words) => ({ words, isLiteral, isExcluded: minus !== undefined }));
  });
  const required: Clause[] = [];
  const excluded: Clause[] = [];
  groups.forEach(({ words, isLiteral, isExcluded }, index) => {
    // An unfinished word after a minus sign would exclude far more than the person is about to ask for.
    const isUnfinished = prefix === true && !isExcluded && index === groups.length - 1;
    const word = isLiteral || words[0].characterCount > 0 ? undefined : words[0].written;
    const forms = formsOf(words, isUnfinished, tokenizer.stemmer !== undefined);
    (isExcluded ? excluded : required).push({ forms, word });
  });
  return { required: distinct(required), excluded: distinct(excluded) };
}

/** Unless `isOnePhrase`, each word is a group, and so is each run of a script without spaces. */
function groupsIn(tokenizer: Tokenizer, isOnePhrase: boolean): Word[][] {
  const groups: Word[][] = [];
  while (tokenizer.next()) {
    const written = tokenizer.copyTerm().subarray(tokenizer.isWrittenForm ? 1 : 0);
    if (tokenizer.isWrittenForm) tokenizer.next();
    const group = groups.at(-1);
    const word = { term: tokenizer.copyTerm(), written, characterCount: tokenizer.characterCount };
    if (group !== undefined && (isOnePhrase || group.at(-1)?.characterCount === 2)) group.push(word);
    else groups.push([word]);
  }
  // In a document, more characters may follow the last one. A bigram before it holds it already.
  return groups.map((words) => (words.at(-2)?.characterCount === 2 ? words.slice(0, -1) : words));
}

function formsOf(words: readonly Word[], isUnfinished: boolean, isStemmed: boolean): Phrase[] {
  const { term, written, characterCount } = words[words.length - 1];
  const before = words.slice(0, -1).map((word) => word.term);
  const endingIn = (last: Buffer, endsWithPrefix: boolean): Phrase => ({ terms: [...before, last], endsWithPrefix });
  if (!isStemmed || characterCount > 0) return [endingIn(term, isUnfinished || characterCount === 1)];
  // A word that is typed without its accents may have another stem, so its written form counts too.
  const forms = [endingIn(term, false), endingIn(writtenForm(written), isUnfinished)];
  return isUnfinished ? [...forms, endingIn(written, true)] : forms;
}

function distinct(clauses: readonly Clause[]): Clause[] {
  const keyOf = ({ forms: [{ terms, endsWithPrefix }], forms }: Clause): string =>
    `${endsWithPrefix} ${forms.length} ${terms.map((term) => term.toString('latin1')).join(' ')}`;
  return [...new Map(clauses.map((clause) => [keyOf(clause), clause])).values()];
}
