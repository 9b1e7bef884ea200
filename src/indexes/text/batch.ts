import { pinHiddenClass } from '../../shared/hidden-class.js';
import { TermTable } from './term-table.js';
import type { Tokenizer } from './tokenizer.js';

/** With three 32-bit numbers for each word, a full batch takes about 24 MB, and its terms at most as much again. */
const MAX_WORDS = 2_000_000;
const MAX_TERMS = 250_000;
const MAX_TEXTS = 100_000;
const MAX_TERM_BYTES = 8_000_000;
const INITIAL_SIZE = 256;

/** One string of a batch. */
export interface BatchText {
  readonly oid: number;
  id: number;
  /** A hash of its field, and of its terms in their order. */
  readonly hash: number;
  readonly firstWord: number;
  readonly endWord: number;
  /** Written forms do not count. */
  readonly wordCount: number;
}

/** Where one term occurs: pairs of an index into `oids` and `ids`, and a position, from `start` up to `end` in `pairs`. */
export interface Occurrences {
  readonly oids: readonly number[];
  readonly ids: readonly number[];
  readonly pairs: Int32Array;
  start: number;
  end: number;
}

/** Strings that are split into terms in memory, to be written to the tree term by term. */
export class TextBatch {
  private readonly texts: BatchText[] = [];
  /** For each word of each string, the number of its term. That of a written form is inverted. */
  private words: Int32Array = new Int32Array(INITIAL_SIZE);
  private wordCount = 0;
  private readonly terms = new TermTable();

  get termCount(): number {
    return this.terms.count;
  }

  get textCount(): number {
    return this.texts.length;
  }

  get isFull(): boolean {
    const { wordCount, texts, terms } = this;
    return (
      wordCount >= MAX_WORDS ||
      texts.length >= MAX_TEXTS ||
      terms.count >= MAX_TERMS ||
      terms.byteLength >= MAX_TERM_BYTES
    );
  }

  /** Takes all terms from `tokenizer`. The caller sets the id of the result. A string without words is left out. */
  add(oid: number, field: number, tokenizer: Tokenizer): BatchText | undefined {
    const firstWord = this.wordCount;
    let hash = field;
    let wordCount = 0;
    while (tokenizer.next()) {
      if (this.wordCount === this.words.length) this.growWords();
      const term = this.terms.numberOf(tokenizer);
      this.words[this.wordCount++] = tokenizer.isWrittenForm ? ~term : term;
      if (!tokenizer.isWrittenForm) wordCount++;
      hash = mixHash(hash, tokenizer.hash);
    }
    if (this.wordCount === firstWord) return undefined;
    const text = { oid, id: 0, hash, firstWord, endWord: this.wordCount, wordCount };
    this.texts.push(text);
    return text;
  }

  /** Visits the terms in byte order. The occurrences of each are in order of oid, text id and position. */
  eachTerm(visit: (term: Uint8Array, occurrences: Occurrences) => void): void {
    const { words, terms } = this;
    const texts = this.texts.sort((left, right) => left.oid - right.oid || left.id - right.id);
    const ends = countByTerm(words.subarray(0, this.wordCount), terms.count);
    const pairs = new Int32Array(this.wordCount * 2);
    for (let index = 0; index < texts.length; index++) placeWords(words, texts[index], index, ends, pairs);
    const [oids, ids] = [texts.map(({ oid }) => oid), texts.map(({ id }) => id)];
    const occurrences: Occurrences = { oids, ids, pairs, start: 0, end: 0 };
    for (const term of terms.sortedNumbers()) {
      occurrences.start = term === 0 ? 0 : ends[term - 1];
      occurrences.end = ends[term];
      visit(terms.termOf(term), occurrences);
    }
  }

  private growWords(): void {
    const larger = new Int32Array(this.wordCount * 2);
    larger.set(this.words);
    this.words = larger;
  }
}

pinHiddenClass(TextBatch);

/** The first pass of a counting sort, which keeps the order of the strings. Returns where each term's pairs start. */
function countByTerm(words: Int32Array, termCount: number): Int32Array {
  const starts = new Int32Array(termCount + 1);
  for (let word = 0; word < words.length; word++) starts[termIn(words[word]) + 1] += 2;
  for (let term = 0; term < termCount; term++) starts[term + 1] += starts[term];
  return starts;
}

function placeWords(words: Int32Array, text: BatchText, index: number, ends: Int32Array, pairs: Int32Array): void {
  const { firstWord, endWord } = text;
  for (let word = firstWord, position = 0; word < endWord; word++) {
    const term = termIn(words[word]);
    const at = ends[term];
    ends[term] = at + 2;
    pairs[at] = index;
    pairs[at + 1] = position;
    if (words[word] >= 0) position++;
  }
}

function termIn(word: number): number {
  return word ^ (word >> 31);
}

/** Adds one number to a hash of several. */
export function mixHash(hash: number, value: number): number {
  const mixed = Math.imul(hash ^ value, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}
