// Splits text into terms: the words as the index stores them, in UTF-8, with case folded and accents dropped.
//
// A word is a run of letters and digits. Chinese, Japanese and Thai put no spaces between words, so there each
// character makes a term together with the next one (a bigram), and the last character of a run makes one alone. Any
// part of a sentence is then a phrase of bigrams. Terms are stored, so they come from our own Unicode tables.
//
// With a stemmer, a word's term is its stem. Where the two differ, the *written form* comes first, as an extra term at
// the same position. Prefixes and typing errors are looked up among those.
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { CharacterClass } from '../../values/unicode/classes.js';
import { WORD_RULES, type WordRules } from '../../values/unicode/search-forms.js';
import type { Stemmer } from './stemmers.js';

/** A longer term keeps this many bytes, and a hash of the whole. */
const MAX_TERM_LENGTH = 200;
/** Follows each character of a bigram, so that a character is never taken for the start of a longer one. */
const END_OF_CHARACTER = 1;
const FNV_OFFSET = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;
/** Starts the term of a written form. */
export const WRITTEN_FORM = 4;
/** No language has longer words, in bytes, and a stemmer's time may grow faster than the word. */
const MAX_STEMMED_LENGTH = 100;
const MAX_CACHED_FOLDS = 32_768;

/** The lower case of each ASCII letter and digit, and 0 for the rest. */
const ASCII_FOLDS = Uint8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code).toLowerCase();
  return /[a-z0-9]/.test(character) ? character.charCodeAt(0) : 0;
});

const foldsByRules = new Map<WordRules, Map<number, Uint8Array>>();

export class Tokenizer {
  /** The current term is the first `length` of these bytes. It has no zero byte, and starts with `WRITTEN_FORM` or more. */
  readonly term = new Uint8Array(MAX_TERM_LENGTH + 8);
  readonly termView = new DataView(this.term.buffer);
  length = 0;
  hash = 0;
  /** Where the term stands in the text, in UTF-16 code units. */
  start = 0;
  end = 0;
  /** 0 for a word, 2 for a bigram, and 1 for the last character of a run of bigrams. */
  characterCount = 0;
  /** Where the next term is looked for. In a bigram, that is its second character. */
  resumeAt = 0;
  /** Whether the term is a written form, which shares its position with the next term. */
  isWrittenForm = false;
  private text = '';
  private isTruncated = false;
  private readonly folds: Map<number, Uint8Array>;
  private stems: Map<string, Buffer> | undefined = undefined;
  private stem: Buffer | undefined = undefined;

  constructor(
    private readonly rules: WordRules = WORD_RULES,
    readonly stemmer: Stemmer | undefined = undefined,
  ) {
    this.folds = foldsByRules.get(rules) ?? new Map();
    foldsByRules.set(rules, this.folds);
  }

  reset(text: string): this {
    this.text = text;
    this.resumeAt = 0;
    this.isWrittenForm = false;
    return this;
  }

  /** Moves to the next term. Returns false at the end of the text. */
  next(): boolean {
    return this.stemmer === undefined ? this.nextWord() : this.nextStemmed(this.stemmer);
  }

  private nextStemmed(stemmer: Stemmer): boolean {
    if (this.isWrittenForm) {
      this.isWrittenForm = false;
      this.setTerm(this.stem as Buffer);
      return true;
    }
    if (!this.nextWord()) return false;
    if (this.characterCount > 0 || this.length > MAX_STEMMED_LENGTH) return true;
    const word = this.text.slice(this.start, this.end);
    if (this.stems === undefined || this.stems.size >= MAX_CACHED_FOLDS) this.stems = new Map();
    this.stem = this.stems.get(word) ?? this.fold(stemmer(word));
    this.stems.set(word, this.stem);
    this.isWrittenForm = this.stem.length > 0 && this.stem.compare(this.term, 0, this.length) !== 0;
    if (this.isWrittenForm) this.setTerm(writtenForm(this.term.subarray(0, this.length)));
    return true;
  }

  private setTerm(bytes: Uint8Array): void {
    this.length = 0;
    this.hash = FNV_OFFSET;
    this.appendAll(bytes);
  }

  private nextWord(): boolean {
    const { text, term } = this;
    for (let at = this.resumeAt; at < text.length; ) {
      const start = at;
      let code = text.charCodeAt(at);
      let length = 0;
      let hash = FNV_OFFSET;
      while (code < 128 && ASCII_FOLDS[code] !== 0 && length < MAX_TERM_LENGTH) {
        term[length++] = ASCII_FOLDS[code];
        hash = Math.imul(hash ^ ASCII_FOLDS[code], FNV_PRIME);
        code = ++at < text.length ? text.charCodeAt(at) : 0;
      }
      if (code >= 128 || length === MAX_TERM_LENGTH) {
        if (this.readAnyScript(start)) return true;
        at = this.resumeAt;
      } else if (length === 0) {
        at++;
      } else {
        this.length = length;
        this.hash = hash;
        this.start = start;
        this.end = this.resumeAt = at;
        this.characterCount = 0;
        return true;
      }
    }
    this.text = '';
    return false;
  }

  /** A copy of the current term. */
  copyTerm(): Buffer {
    return Buffer.from(this.term.subarray(0, this.length));
  }

  /** Reads the term at `start`. If none starts there, it skips one character and returns false. */
  private readAnyScript(start: number): boolean {
    const kind = this.classAt(start);
    this.start = start;
    this.length = 0;
    this.hash = FNV_OFFSET;
    this.isTruncated = false;
    if (kind === CharacterClass.Word) {
      this.end = this.resumeAt = this.appendFolded(start, CharacterClass.Word);
      this.characterCount = 0;
    } else if (kind === CharacterClass.Unspaced) {
      this.end = this.resumeAt = this.appendCharacter(start);
      this.characterCount = this.classAt(this.end) === CharacterClass.Unspaced ? 2 : 1;
      if (this.characterCount === 2) this.end = this.appendCharacter(this.end);
    } else {
      this.resumeAt = this.after(start);
    }
    if (this.isTruncated) this.length += Buffer.from((this.hash >>> 0).toString(36)).copy(this.term, this.length);
    return this.length > 0;
  }

  private appendCharacter(start: number): number {
    const end = this.appendFolded(start, CharacterClass.Mark);
    this.append(END_OF_CHARACTER);
    return end;
  }

  /** Appends the character at `start`, with the marks and the characters of class `goesOn` after it. Returns the end. */
  private appendFolded(start: number, goesOn: CharacterClass): number {
    let end = this.after(start);
    let hasMarks = false;
    for (let kind = this.classAt(end); kind === goesOn || kind >= CharacterClass.Mark; kind = this.classAt(end)) {
      hasMarks ||= kind === CharacterClass.Mark;
      end = this.after(end);
    }
    // Marks can be typed in several orders, which only folding them together evens out.
    if (hasMarks) this.appendAll(this.fold(this.text.slice(start, end)));
    else
      for (let at = start; at < end; at = this.after(at))
        this.appendAll(this.foldPoint(this.text.codePointAt(at) as number));
    return end;
  }

  private appendAll(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at++) this.append(bytes[at]);
  }

  private append(byte: number): void {
    this.hash = Math.imul(this.hash ^ byte, FNV_PRIME);
    if (this.length < MAX_TERM_LENGTH) this.term[this.length++] = byte;
    else this.isTruncated = true;
  }

  private classAt(at: number): CharacterClass {
    return at < this.text.length ? this.rules.classOf(this.text.codePointAt(at) as number) : CharacterClass.Other;
  }

  private after(at: number): number {
    return at + ((this.text.codePointAt(at) as number) > 0xffff ? 2 : 1);
  }

  private foldPoint(point: number): Uint8Array {
    let bytes = this.folds.get(point);
    if (bytes === undefined) {
      if (this.folds.size >= MAX_CACHED_FOLDS) this.folds.clear();
      bytes = Uint8Array.from(this.fold(String.fromCodePoint(point)));
      this.folds.set(point, bytes);
    }
    return bytes;
  }

  private fold(text: string): Buffer {
    return Buffer.from(this.rules.fold(text));
  }
}

pinHiddenClass(Tokenizer);

export function writtenForm(word: Uint8Array): Buffer {
  return Buffer.concat([Uint8Array.of(WRITTEN_FORM), word]);
}
