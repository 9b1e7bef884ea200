import type { Cursor } from '../../chain/read/cursor.js';
import type { IndexedStrings } from '../../indexes/text/indexed-strings.js';
import { Tokenizer } from '../../indexes/text/tokenizer.js';
import { joinTokens } from '../../json/value/value.js';
import type { Phrase } from './parse.js';
import { SequenceFinder } from './sequence.js';
import type { TextMatch } from './types.js';

interface Sought {
  readonly length: number;
  /** Finds the whole terms. */
  readonly finder: SequenceFinder<string>;
  readonly prefix: string | undefined;
}

/** Finds where phrases stand in documents. */
export class Highlighter {
  /** The phrases that have a term as a whole word. */
  private readonly byTerm = new Map<string, Sought[]>();
  private readonly unfinished: Sought[] = [];
  private readonly tokenizer = new Tokenizer();
  /** Counts words across strings, with a gap between two strings. */
  private position = 0;

  constructor(
    private readonly strings: IndexedStrings,
    phrases: readonly Phrase[],
  ) {
    for (const { terms, endsWithPrefix } of phrases) {
      const whole = terms.map((term) => term.toString('latin1'));
      const prefix = endsWithPrefix ? whole.pop() : undefined;
      const sought = { length: terms.length, finder: new SequenceFinder(whole), prefix };
      if (endsWithPrefix) this.unfinished.push(sought);
      for (const term of new Set(whole)) this.byTerm.get(term)?.push(sought) ?? this.byTerm.set(term, [sought]);
    }
  }

  /** Overlapping matches are joined, so that each can be wrapped in markup. */
  matchesIn(root: Cursor): TextMatch[] {
    const { tokenizer } = this;
    const matches: TextMatch[] = [];
    this.strings.each(root, [], (string, path) => {
      const pointer = joinTokens(path.map(String));
      const starts: number[] = [];
      const add = ({ length }: Sought, end: number): void =>
        addMatch(matches, { pointer, start: starts[starts.length - length], end });
      this.position++;
      for (tokenizer.reset(string); tokenizer.next(); this.position++) {
        const term = tokenizer.copyTerm().toString('latin1');
        starts.push(tokenizer.start);
        for (const sought of this.unfinished) {
          if (!term.startsWith(sought.prefix as string) || !sought.finder.endsBefore(this.position)) continue;
          // In a bigram, `resumeAt` is where the first character ends.
          add(sought, term === sought.prefix ? tokenizer.end : tokenizer.resumeAt);
        }
        for (const sought of this.byTerm.get(term) ?? []) {
          sought.finder.take(term, this.position);
          if (sought.prefix === undefined && sought.finder.endsBefore(this.position + 1)) add(sought, tokenizer.end);
        }
      }
    });
    return matches;
  }
}

function addMatch(matches: TextMatch[], match: TextMatch): void {
  for (let last = matches.at(-1); last?.pointer === match.pointer && last.end > match.start; last = matches.at(-1)) {
    match.start = Math.min(match.start, last.start);
    match.end = Math.max(match.end, last.end);
    matches.pop();
  }
  matches.push(match);
}
