// Finds the terms of an index that are a few edits from a word. It walks the terms in order, as a trie, and jumps over
// all that share a hopeless start. An edit adds, drops or replaces a character, or swaps two neighbours.
import { startsWith } from '../../../storage/btree/key-batch.js';
import { END_OF_TERM, findKey, Section } from '../../indexes/text/keys.js';
import { LOWEST_TIER_BYTE, type Segments } from '../../indexes/text/segments.js';
import { type Tokenizer, writtenForm } from '../../indexes/text/tokenizer.js';
import { hasMatch } from './matches.js';
import type { Clause, Phrase } from './parse.js';
import { Weights } from './weights.js';

export const MAX_EDITS = 2;
/** A word gets one edit for each this many characters. */
const CHARACTERS_PER_EDIT = 4;
const MAX_WORD_LENGTH = 40;
// These bound the cost of a query, whatever the size of the index.
const MAX_CORRECTED_WORDS = 12;
const MAX_VISITS_PER_WALK = 10_000;
const MAX_TERMS_PER_DISTANCE = 32;
/** No text in UTF-8 has this byte. */
const ABOVE_ALL = 0xff;
const NO_BYTES = Buffer.alloc(0);

/** The forms of a clause, by the number of edits that they need. */
export type Spellings = readonly (readonly Phrase[])[];

interface NearTerm {
  readonly term: Buffer;
  readonly edits: number;
}

export function withTypos(
  segments: Segments,
  clauses: readonly Clause[],
  weights: Weights,
  tokenizer: Tokenizer,
): Spellings[] {
  const nearTerms = (marker: Uint8Array, start: string, word: readonly string[], most: number): NearTerm[] => {
    const { found, isCut } = walk(termReader(segments), marker, start, word, most);
    // Terms that only wait to be swept must not use up the bound.
    return isCut && weights.hasStale ? walk(liveTermReader(segments), marker, start, word, most).found : found;
  };
  let left = MAX_CORRECTED_WORDS;
  return clauses.map(({ forms, word }) => {
    const text = word?.toString() ?? '';
    const characters = Array.from(text);
    const most = Math.min(MAX_EDITS, Math.floor(characters.length / CHARACTERS_PER_EDIT));
    // A number that is one digit away is another number.
    if (most === 0 || characters.length > MAX_WORD_LENGTH || /^\d+$/.test(text) || left-- <= 0) return [forms];
    const near = Array.from({ length: most }, () => new Set<string>());
    for (const marker of [NO_BYTES, writtenForm(NO_BYTES)]) {
      // Two edits that may change the first letter would reach a large part of all terms.
      const found = [nearTerms(marker, characters[0], characters, most), nearTerms(marker, '', characters, 1)];
      for (const { term, edits } of found.flat()) {
        if (edits === 0 || near[edits - 1].size >= MAX_TERMS_PER_DISTANCE) continue;
        if (!hasMatch(segments, term, weights)) continue;
        near[edits - 1].add(term.toString('latin1'));
        // The corrected word finds all that share its stem, as it would if it had been typed.
        if (marker.length === 0) continue;
        for (tokenizer.reset(term.toString('utf8', marker.length)); tokenizer.next(); )
          near[edits - 1].add(tokenizer.copyTerm().toString('latin1'));
      }
    }
    return [
      forms,
      ...near.map((terms) =>
        [...terms].map((term) => ({ terms: [Buffer.from(term, 'latin1')], endsWithPrefix: false })),
      ),
    ];
  });
}

/** Returns the first term at `from` or after. `from` must not go down from call to call. */
type TermReader = (from: Uint8Array) => Buffer | undefined;

/** It reads all segments as one list, so that a walk's bound does not depend on what has been merged. */
function termReader(segments: Segments): TermReader {
  const prefixes = segments.inEach(NO_BYTES);
  const heads: (Buffer | undefined)[] = prefixes.map(() => NO_BYTES);
  return (from) => {
    let first: Buffer | undefined;
    prefixes.forEach((segment, at) => {
      let head = heads[at];
      if (head !== undefined && head.compare(from) < 0) {
        const key = findKey(segments.tree, segment, Buffer.concat([segment, from]))?.subarray(segment.length);
        head = key && key[0] < LOWEST_TIER_BYTE ? Buffer.from(key.subarray(0, key.indexOf(END_OF_TERM))) : undefined;
        heads[at] = head;
      }
      if (head !== undefined && (first === undefined || head.compare(first) < 0)) first = head;
    });
    return first;
  };
}

function liveTermReader(segments: Segments): TermReader {
  const termFrom = termReader(segments);
  const anyField = new Weights(segments.tree, [1]);
  return (from) => {
    let term = termFrom(from);
    while (term !== undefined && !hasMatch(segments, term, anyField)) term = termFrom(after(term));
    return term;
  };
}

function after(term: Uint8Array): Uint8Array {
  return Uint8Array.of(...term, END_OF_TERM + 1);
}

/** Finds the terms that start with `marker` and `start`, and are at most `most` edits from `word` after the marker. */
function walk(
  termFrom: TermReader,
  marker: Uint8Array,
  start: string,
  word: readonly string[],
  most: number,
): { found: NearTerm[]; isCut: boolean } {
  const found: NearTerm[] = [];
  const prefix = Buffer.concat([marker, Buffer.from(start)]);
  // Written forms have a walk of their own.
  let from: Uint8Array = start === '' ? Uint8Array.of(...marker, Section.Terms + 1) : prefix;
  for (let visits = 0; visits < MAX_VISITS_PER_WALK; visits++) {
    const term = termFrom(from);
    if (term === undefined || !startsWith(term, 0, term.length, prefix)) return { found, isCut: false };
    const characters = Array.from(term.toString('utf8', marker.length));
    const { edits, length } = compare(characters, word, most);
    if (edits <= most) found.push({ term, edits });
    const hopeless =
      length === undefined ? undefined : marker.length + Buffer.byteLength(characters.slice(0, length).join(''));
    from = hopeless === undefined ? after(term) : Uint8Array.of(...term.subarray(0, hopeless), ABOVE_ALL);
  }
  return { found, isCut: true };
}

/** The distance of a term from the word. `length` is set if no term that starts with so many of its characters is near. */
function compare(term: readonly string[], word: readonly string[], most: number): { edits: number; length?: number } {
  let earlier: number[] = [];
  let above = Array.from({ length: word.length + 1 }, (_, at) => at);
  for (let line = 0; line < term.length; line++) {
    const row = [line + 1];
    for (let at = 0; at < word.length; at++) {
      const edits = Math.min(above[at] + Number(term[line] !== word[at]), above[at + 1] + 1, row[at] + 1);
      const isSwap = line > 0 && at > 0 && term[line] === word[at - 1] && term[line - 1] === word[at];
      row.push(isSwap ? Math.min(edits, earlier[at - 1] + 1) : edits);
    }
    if (Math.min(...row) > most) return { edits: most + 1, length: line + 1 };
    [earlier, above] = [above, row];
  }
  return { edits: above[word.length] };
}
