import { PagechainError } from '../../../storage/errors.js';
import { MAX_NUMBER_DIGITS } from '../../../storage/limits.js';
import { DOT, LOWER_A, LOWER_CASE_BIT, LOWER_Z, MINUS, NINE, PLUS, ZERO } from '../bytes/ascii.js';
import type { Handler, Verdict } from '../value/handler.js';
import { type BigIntegers, checkDigitCount, excerpt, numberFromText } from '../value/scalar.js';
import type { TextCursor } from './text-cursor.js';

/** Longer than any number, which has its digits, two signs, a dot and an `e`. */
const MAX_WORD_LENGTH = MAX_NUMBER_DIGITS + 5;
/** The longest start of a word that could go on to be a number. */
const NUMBER_START = /^-?(?:(?:0|[1-9]\d*)(?:\.(?!\d)|(?:\.\d+)?(?:[eE][+-]?\d*)?))?/;
const LITERALS = ['true', 'false', 'null'];

/** Whether a byte could belong to a number or a literal, or to a misspelt one. */
export function isWordByte(byte: number): boolean {
  if (byte <= NINE) return byte >= ZERO || byte === MINUS || byte === DOT || byte === PLUS;
  const letter = byte | LOWER_CASE_BIT;
  return letter >= LOWER_A && letter <= LOWER_Z;
}

/** Reads the numbers and literals that the fast paths leave: unusual, wrong, or at the end of a window. */
export class WordScanner {
  private word = '';

  constructor(
    private readonly cursor: TextCursor,
    private readonly bigIntegers: BigIntegers,
  ) {}

  /** Puts the cursor past the word, or returns `false` if the window ends first. */
  scan(start: number): boolean {
    const { cursor } = this;
    const { bytes } = cursor;
    const limit = Math.min(bytes.length, start + MAX_WORD_LENGTH - this.word.length);
    let index = start;
    while (index < limit && isWordByte(bytes[index])) index++;
    this.word += cursor.copy(start, index);
    cursor.index = index;
    try {
      checkDigitCount(this.word);
    } catch (error) {
      throw this.atWord(error);
    }
    return index < bytes.length || this.word.length === MAX_WORD_LENGTH;
  }

  /** Sends the word that ends at the cursor. */
  emit(handler: Handler): Verdict {
    const { word } = this;
    if (LITERALS.includes(word)) {
      this.word = '';
      return word === 'null' ? handler.null() : handler.boolean(word === 'true');
    }
    this.checkSyntax();
    const value = handler.rawNumber === undefined ? this.number() : undefined;
    this.word = '';
    return value === undefined ? handler.rawNumber?.(word) : handler.number(value);
  }

  private number(): number | bigint {
    try {
      return numberFromText(this.word, this.bigIntegers);
    } catch (error) {
      throw this.atWord(error);
    }
  }

  private checkSyntax(): void {
    const { word } = this;
    const [valid] = NUMBER_START.exec(word) as RegExpExecArray;
    const endsInDigit = /\d$/.test(valid);
    if (endsInDigit && valid.length === word.length) return;
    if (valid !== '') throw this.unexpected(valid.length, endsInDigit ? 'the end of the number' : 'a digit');
    const literal = LITERALS.find((candidate) => candidate[0] === word[0]);
    if (literal === undefined) throw this.unexpected(0, 'a value');
    let matched = 0;
    while (matched < literal.length && literal[matched] === word[matched]) matched++;
    throw this.unexpected(matched, literal);
  }

  private unexpected(indexInWord: number, expected: string): PagechainError {
    const { cursor, word } = this;
    const advice = 'Write a number like -12.5e3, true, false, null, or a string in double quotes';
    return cursor.unexpected(cursor.index - word.length + indexInWord, expected, advice, excerpt(word));
  }

  private atWord(error: unknown): unknown {
    if (!(error instanceof PagechainError)) return error;
    const adviceAt = error.message.lastIndexOf('. ');
    const start = this.cursor.index - this.word.length;
    return this.cursor.error(error.code, start, error.message.slice(0, adviceAt), error.message.slice(adviceAt + 2));
  }
}
