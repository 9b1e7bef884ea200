import type { Cursor } from '../../chain/read/cursor.js';
import type { IndexedStrings } from '../../indexes/text/indexed-strings.js';
import type { Tokenizer } from '../../indexes/text/tokenizer.js';
import { joinTokens } from '../../json/value/value.js';
import type { Sought } from './ranking.js';
import { SequenceFinder } from './sequence.js';

interface Pattern {
  readonly clause: number;
  readonly length: number;
  /** Finds the whole terms. */
  readonly finder: SequenceFinder<string>;
  readonly prefix: string | undefined;
}

export interface Span {
  start: number;
  end: number;
}

/** One place of a clause of the query. */
export interface Hit extends Span {
  readonly clause: number;
}

/** A string with its hits, in the order of their ends. */
export interface HitString {
  readonly pointer: string;
  readonly string: string;
  readonly hits: readonly Hit[];
}

/** Finds where phrases stand in documents. */
export class Highlighter {
  /** The phrases that have a term as a whole word. */
  private readonly byTerm = new Map<string, Pattern[]>();
  private readonly unfinished: Pattern[] = [];
  /** Counts words across strings, with a gap between two strings. */
  private position = 0;

  constructor(
    private readonly strings: IndexedStrings,
    private readonly tokenizer: Tokenizer,
    private readonly sought: Sought,
  ) {
    sought.required.forEach((spellings, clause) => {
      for (const { terms, endsWithPrefix } of spellings.flat()) {
        const whole = terms.map((term) => term.toString('latin1'));
        const prefix = endsWithPrefix ? whole.pop() : undefined;
        const pattern = { clause, length: terms.length, finder: new SequenceFinder(whole), prefix };
        if (endsWithPrefix) this.unfinished.push(pattern);
        for (const term of new Set(whole)) this.byTerm.get(term)?.push(pattern) ?? this.byTerm.set(term, [pattern]);
      }
    });
  }

  stringsIn(root: Cursor): HitString[] {
    const found: HitString[] = [];
    this.strings.each(root, [], (string, field, path) => {
      const hits = this.sought.weights.fields[field] === 0 ? [] : this.hitsIn(string);
      if (hits.length > 0) found.push({ pointer: joinTokens(path.map(String)), string, hits });
    });
    return found;
  }

  private hitsIn(string: string): Hit[] {
    const { tokenizer } = this;
    const hits: Hit[] = [];
    const starts: number[] = [];
    const first = ++this.position;
    const add = ({ clause, length }: Pattern, end: number): void => {
      const hit = { clause, start: starts[starts.length - length], end };
      const last = hits.at(-1);
      // A word can match by its stem and by its written form.
      if (last?.clause !== clause || last.start !== hit.start || last.end !== end) hits.push(hit);
    };
    for (tokenizer.reset(string); tokenizer.next(); this.position += tokenizer.isWrittenForm ? 0 : 1) {
      const term = tokenizer.copyTerm().toString('latin1');
      starts[this.position - first] = tokenizer.start;
      for (const pattern of this.unfinished) {
        if (!term.startsWith(pattern.prefix as string) || !pattern.finder.endsBefore(this.position)) continue;
        // In a bigram, `resumeAt` is where the first character ends.
        add(pattern, term === pattern.prefix ? tokenizer.end : tokenizer.resumeAt);
      }
      for (const pattern of this.byTerm.get(term) ?? []) {
        pattern.finder.take(term, this.position);
        if (pattern.prefix === undefined && pattern.finder.endsBefore(this.position + 1)) add(pattern, tokenizer.end);
      }
    }
    return hits;
  }
}

/** Joins the hits that overlap, so that each span can be wrapped in markup. */
export function spansOf(hits: readonly Span[]): Span[] {
  const spans: Span[] = [];
  for (let { start, end } of hits) {
    for (let last = spans.at(-1); last !== undefined && last.end > start; last = spans.at(-1)) {
      start = Math.min(start, last.start);
      end = Math.max(end, last.end);
      spans.pop();
    }
    spans.push({ start, end });
  }
  return spans;
}
