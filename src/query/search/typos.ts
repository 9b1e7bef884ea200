// Finds the terms of an index that are a few edits from a word. It walks the terms in order, as a trie, and jumps over
// all that share a hopeless start. An edit adds, drops or replaces a character, or swaps two neighbours.
import type { BTree } from '../../../storage/btree/btree.js';
import { END_OF_TERM, findKey, Section } from '../../indexes/text/keys.js';
import { writtenForm } from '../../indexes/text/tokenizer.js';
import type { Clause, Phrase } from './parse.js';

export const MAX_EDITS = 2;
/** A word gets one edit for each this many characters. */
const CHARACTERS_PER_EDIT = 4;
const MAX_WORD_LENGTH = 40;
// These bound the cost of a query, whatever the size of the index.
const MAX_CORRECTED_WORDS = 12;
const MAX_VISITS_PER_WALK = 5000;
const MAX_TERMS_PER_DISTANCE = 32;
/** No text in UTF-8 has this byte. */
const ABOVE_ALL = 0xff;
const NO_BYTES = Buffer.alloc(0);

/** The forms of a clause, by the number of edits that they need. */
export type Spellings = readonly (readonly Phrase[])[];

export function withTypos(tree: BTree, clauses: readonly Clause[]): Spellings[] {
  let left = MAX_CORRECTED_WORDS;
  return clauses.map(({ forms, word }) => {
    const text = word?.toString() ?? '';
    const characters = Array.from(text);
    const most = Math.min(MAX_EDITS, Math.floor(characters.length / CHARACTERS_PER_EDIT));
    // A number that is one digit away is another number.
    if (most === 0 || characters.length > MAX_WORD_LENGTH || /^\d+$/.test(text) || left-- <= 0) return [forms];
    const near: Phrase[][] = Array.from({ length: most }, () => []);
    const seen = new Set<string>();
    const add = (term: Buffer, edits: number): void => {
      const key = term.toString('latin1');
      if (edits === 0 || seen.has(key) || near[edits - 1].length === MAX_TERMS_PER_DISTANCE) return;
      seen.add(key);
      near[edits - 1].push({ terms: [term], endsWithPrefix: false });
    };
    for (const marker of [NO_BYTES, writtenForm(NO_BYTES)]) {
      // Two edits that may change the first letter would reach a large part of all terms.
      walk(tree, marker, characters[0], characters, most, add);
      walk(tree, marker, '', characters, 1, add);
    }
    return [forms, ...near];
  });
}

/** Visits the terms that start with `marker` and `start`, and are at most `most` edits from `word` after the marker. */
function walk(
  tree: BTree,
  marker: Buffer,
  start: string,
  word: readonly string[],
  most: number,
  visit: (term: Buffer, edits: number) => void,
): void {
  const prefix = Buffer.concat([marker, Buffer.from(start)]);
  let from: Uint8Array = prefix.length > 0 ? prefix : Uint8Array.of(Section.Terms + 1);
  for (let visits = 0; visits < MAX_VISITS_PER_WALK; visits++) {
    const key = findKey(tree, prefix, from);
    if (key === undefined) return;
    const term = Buffer.from(key.subarray(0, key.indexOf(END_OF_TERM)));
    const characters = Array.from(term.toString('utf8', marker.length));
    const { edits, length } = compare(characters, word, most);
    if (edits <= most) visit(term, edits);
    const hopeless =
      length === undefined ? undefined : marker.length + Buffer.byteLength(characters.slice(0, length).join(''));
    from =
      hopeless === undefined
        ? Uint8Array.of(...term, END_OF_TERM + 1)
        : Uint8Array.of(...term.subarray(0, hopeless), ABOVE_ALL);
  }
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
