import type { Cursor } from '../../chain/read/cursor.js';
import type { IndexedStrings } from '../../indexes/text/indexed-strings.js';
import { startsWith } from '../../indexes/text/keys.js';
import { Tokenizer } from '../../indexes/text/tokenizer.js';
import { joinTokens } from '../../json/value/value.js';
import type { Phrase } from './parse.js';
import type { TextMatch } from './types.js';

interface Word {
  readonly term: Buffer;
  readonly start: number;
  readonly end: number;
  /** In a bigram, where the first character ends. */
  readonly firstEnd: number;
}

/** Where the phrases stand in a document. Overlapping matches are joined, so that each can be wrapped in markup. */
export function findMatches(strings: IndexedStrings, root: Cursor, phrases: readonly Phrase[]): TextMatch[] {
  const matches: TextMatch[] = [];
  const longest = phrases.reduce((length, { terms }) => Math.max(length, terms.length), 0);
  const tokenizer = new Tokenizer();
  strings.each(root, [], (string, path) => {
    const pointer = joinTokens(path.map(String));
    const latest: Word[] = [];
    for (tokenizer.reset(string); tokenizer.next(); ) {
      const word = {
        term: tokenizer.copyTerm(),
        start: tokenizer.start,
        end: tokenizer.end,
        firstEnd: tokenizer.resumeAt,
      };
      if (latest.push(word) > longest) latest.shift();
      for (const phrase of phrases) {
        if (!endsWithPhrase(latest, phrase)) continue;
        const isWhole = phrase.terms[phrase.terms.length - 1].length === word.term.length;
        addMatch(matches, {
          pointer,
          start: latest[latest.length - phrase.terms.length].start,
          end: isWhole ? word.end : word.firstEnd,
        });
      }
    }
  });
  return matches;
}

function endsWithPhrase(words: readonly Word[], { terms, endsWithPrefix }: Phrase): boolean {
  const first = words.length - terms.length;
  return (
    first >= 0 &&
    terms.every((term, index) => {
      const found = words[first + index].term;
      return endsWithPrefix && index === terms.length - 1
        ? startsWith(found, 0, found.length, term)
        : found.equals(term);
    })
  );
}

function addMatch(matches: TextMatch[], match: TextMatch): void {
  for (let last = matches.at(-1); last?.pointer === match.pointer && last.end > match.start; last = matches.at(-1)) {
    match.start = Math.min(match.start, last.start);
    match.end = Math.max(match.end, last.end);
    matches.pop();
  }
  matches.push(match);
}
