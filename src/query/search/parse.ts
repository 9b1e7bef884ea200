import { PagechainError } from '../../../storage/errors.js';
import { Tokenizer } from '../../indexes/text/tokenizer.js';

/** Each word takes some hundred bytes while the search runs. */
const MAX_QUERY_LENGTH = 100_000;

/** A minus sign at the start of a word, and then a phrase in straight or curly quotes, or a run without spaces. */
const PART = /((?<!\S)-)?(?:["“”„]([^"“”„]*)["“”„]?|([^\s"“”„]+))/g;

/** Terms that must follow each other in one string. A single word is a phrase of one term. */
export interface Phrase {
  readonly terms: Buffer[];
  /** The last term stands for every term that starts with it. */
  endsWithPrefix: boolean;
}

export interface TextQuery {
  readonly required: readonly Phrase[];
  readonly excluded: readonly Phrase[];
}

/** Reads what a person typed. Every text is a valid query: an open quote ends with the text, and symbols are ignored. */
export function parseTextQuery(text: string, lastWordIsPrefix: boolean): TextQuery {
  if (text.length > MAX_QUERY_LENGTH) {
    const limit = MAX_QUERY_LENGTH.toLocaleString('en');
    throw new PagechainError('LIMIT', `The search text has more than ${limit} characters. Shorten it`);
  }
  const required: Phrase[] = [];
  const excluded: Phrase[] = [];
  let last: Phrase | undefined;
  for (const [, minus, quoted, bare] of text.matchAll(PART)) {
    for (const phrase of phrasesIn(quoted ?? bare, quoted !== undefined || minus !== undefined)) {
      (minus === undefined ? required : excluded).push(phrase);
      // An unfinished word after a minus sign would exclude far more than the person is about to ask for.
      last = minus === undefined ? phrase : undefined;
    }
  }
  if (lastWordIsPrefix && last !== undefined) last.endsWithPrefix = true;
  return { required: distinct(required), excluded: distinct(excluded) };
}

/** Unless `isOnePhrase`, each word is a phrase, and so is each run of a script without spaces. */
function phrasesIn(text: string, isOnePhrase: boolean): Phrase[] {
  const groups: { term: Buffer; characterCount: number }[][] = [];
  for (const tokenizer = new Tokenizer().reset(text); tokenizer.next(); ) {
    const group = groups.at(-1);
    const token = { term: tokenizer.copyTerm(), characterCount: tokenizer.characterCount };
    if (group !== undefined && (isOnePhrase || group.at(-1)?.characterCount === 2)) group.push(token);
    else groups.push([token]);
  }
  return groups.map((tokens) => {
    // In a document, more characters may follow the last one. A bigram before it holds it already.
    if (tokens.at(-2)?.characterCount === 2) tokens.pop();
    return { terms: tokens.map(({ term }) => term), endsWithPrefix: tokens.at(-1)?.characterCount === 1 };
  });
}

function distinct(phrases: readonly Phrase[]): Phrase[] {
  return [
    ...new Map(
      phrases.map((phrase) => [
        `${phrase.endsWithPrefix} ${phrase.terms.map((term) => term.toString('latin1')).join(' ')}`,
        phrase,
      ]),
    ).values(),
  ];
}
