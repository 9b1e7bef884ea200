import { pinHiddenClass } from '../../shared/hidden-class.js';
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
  /** Whether its postings are to be removed from the index. */
  readonly isRemoval: boolean;
  /** A hash of its terms in their order. */
  readonly hash: number;
  readonly firstWord: number;
  readonly wordCount: number;
}

/** Where one term occurs: pairs of an index into `texts` and a position, from `start` up to `end` in `pairs`. */
export interface Occurrences {
  readonly texts: readonly BatchText[];
  readonly pairs: Int32Array;
  start: number;
  end: number;
}

/** Strings that are split into terms in memory, to be written to the tree term by term. */
export class TextBatch {
  private readonly texts: BatchText[] = [];
  /** For each word of each string, the number of its term. */
  private words: Int32Array = new Int32Array(INITIAL_SIZE);
  private wordCount = 0;
  // The terms lie one after another in `termBytes`. `slots` is a hash table of their numbers plus one.
  private termBytes: Uint8Array = new Uint8Array(INITIAL_SIZE * 4);
  private readonly termStarts: number[] = [0];
  private readonly termHashes: number[] = [];
  private slots: Int32Array = new Int32Array(INITIAL_SIZE);
  /** Varies the slots from batch to batch, so that words cannot be chosen to crowd one part of the table. */
  private readonly multiplier = (Math.random() * 2 ** 32) | 1;

  get isFull(): boolean {
    const termCount = this.termHashes.length;
    return (
      this.wordCount >= MAX_WORDS ||
      termCount >= MAX_TERMS ||
      this.texts.length >= MAX_TEXTS ||
      this.termStarts[termCount] >= MAX_TERM_BYTES
    );
  }

  /** Takes all terms from `tokenizer`. The caller sets the id of the result. A string without words is left out. */
  add(oid: number, tokenizer: Tokenizer, isRemoval: boolean): BatchText | undefined {
    const firstWord = this.wordCount;
    let hash = 0;
    while (tokenizer.next()) {
      if (this.wordCount === this.words.length) this.words = copied(this.words, new Int32Array(this.wordCount * 2));
      this.words[this.wordCount++] = this.numberOf(tokenizer);
      hash = mixHash(hash, tokenizer.hash);
    }
    if (this.wordCount === firstWord) return undefined;
    const text = { oid, id: 0, isRemoval, hash, firstWord, wordCount: this.wordCount - firstWord };
    this.texts.push(text);
    return text;
  }

  /**
   * Visits the terms in byte order. The occurrences of each are in order of oid, text id and position. Where an added
   * string has taken over the id of a removed one, the removed one comes first.
   */
  eachTerm(visit: (term: Uint8Array, occurrences: Occurrences) => void): void {
    const { words, termStarts, termBytes } = this;
    const texts = this.texts.sort(
      (left, right) => left.oid - right.oid || left.id - right.id || Number(right.isRemoval) - Number(left.isRemoval),
    );
    const termCount = this.termHashes.length;
    const ends = countByTerm(words.subarray(0, this.wordCount), termCount);
    const pairs = new Int32Array(this.wordCount * 2);
    for (let index = 0; index < texts.length; index++) placeWords(words, texts[index], index, ends, pairs);
    const order = Array.from({ length: termCount }, (_, term) => term).sort((left, right) => this.compare(left, right));
    const occurrences: Occurrences = { texts, pairs, start: 0, end: 0 };
    for (const term of order) {
      occurrences.start = term === 0 ? 0 : ends[term - 1];
      occurrences.end = ends[term];
      visit(termBytes.subarray(termStarts[term], termStarts[term + 1]), occurrences);
    }
  }

  private compare(left: number, right: number): number {
    const { termBytes, termStarts } = this;
    let leftAt = termStarts[left];
    let rightAt = termStarts[right];
    const leftEnd = termStarts[left + 1];
    const rightEnd = termStarts[right + 1];
    while (leftAt < leftEnd && rightAt < rightEnd) {
      const difference = termBytes[leftAt++] - termBytes[rightAt++];
      if (difference !== 0) return difference;
    }
    return leftEnd - leftAt - (rightEnd - rightAt);
  }

  private numberOf({ term, length, hash }: Tokenizer): number {
    const { slots, termBytes, termStarts } = this;
    let slot = this.slotOf(hash);
    for (; slots[slot] !== 0; slot = (slot + 1) & (slots.length - 1)) {
      const number = slots[slot] - 1;
      const start = termStarts[number];
      if (termStarts[number + 1] - start !== length) continue;
      let at = 0;
      while (at < length && termBytes[start + at] === term[at]) at++;
      if (at === length) return number;
    }
    return this.addTerm(slot, term, length, hash);
  }

  private addTerm(slot: number, term: Uint8Array, length: number, hash: number): number {
    const number = this.termHashes.push(hash) - 1;
    const start = this.termStarts[number];
    if (start + length > this.termBytes.length)
      this.termBytes = copied(this.termBytes, new Uint8Array(start * 2 + length));
    for (let at = 0; at < length; at++) this.termBytes[start + at] = term[at];
    this.termStarts.push(start + length);
    this.slots[slot] = number + 1;
    if (number * 2 > this.slots.length) this.growSlots();
    return number;
  }

  private growSlots(): void {
    const slots = new Int32Array(this.slots.length * 4);
    this.slots = slots;
    this.termHashes.forEach((hash, number) => {
      let slot = this.slotOf(hash);
      while (slots[slot] !== 0) slot = (slot + 1) & (slots.length - 1);
      slots[slot] = number + 1;
    });
  }

  private slotOf(hash: number): number {
    return Math.imul(hash, this.multiplier) >>> (Math.clz32(this.slots.length) + 1);
  }
}

pinHiddenClass(TextBatch);

/** The first pass of a counting sort, which keeps the order of the strings. Returns where each term's pairs start. */
function countByTerm(words: Int32Array, termCount: number): Int32Array {
  const starts = new Int32Array(termCount + 1);
  for (let word = 0; word < words.length; word++) starts[words[word] + 1] += 2;
  for (let term = 0; term < termCount; term++) starts[term + 1] += starts[term];
  return starts;
}

function placeWords(words: Int32Array, text: BatchText, index: number, ends: Int32Array, pairs: Int32Array): void {
  const { firstWord, wordCount } = text;
  for (let position = 0; position < wordCount; position++) {
    const term = words[firstWord + position];
    const at = ends[term];
    ends[term] = at + 2;
    pairs[at] = index;
    pairs[at + 1] = position;
  }
}

/** Adds one number to a hash of several. */
export function mixHash(hash: number, value: number): number {
  const mixed = Math.imul(hash ^ value, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

function copied<Numbers extends Int32Array | Uint8Array>(from: Numbers, to: Numbers): Numbers {
  to.set(from);
  return to;
}
