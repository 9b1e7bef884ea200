import { PagechainError } from '../../../storage/errors.js';
import { MAX_NUMBER_DIGITS } from '../../../storage/limits.js';
import { DOT, LOWER_A, LOWER_CASE_BIT, LOWER_Z, MINUS, NINE, PLUS, ZERO } from '../bytes/ascii.js';
import type { Handler, Verdict } from '../value/handler.js';
import { checkDigitCount, excerpt, numberFromText } from '../value/scalar.js';
import type { Dialect } from './dialect.js';
import { isRounded } from './rounding.js';
import type { TextCursor } from './text-cursor.js';

/** Longer than any number, which has its digits, two signs, a dot and an `e`. */
const MAX_WORD_LENGTH = MAX_NUMBER_DIGITS + 5;
/** The longest start of a word that could go on to be a number. */
const NUMBER_START = /^-?(?:(?:0|[1-9]\d*)(?:\.(?!\d)|(?:\.\d+)?(?:[eE][+-]?\d*)?))?/;
const LITERALS = ['true', 'false', 'null'];
const NON_FINITE = /^[+-]?(?:NaN|Infinity)$/;
const JSON5_NUMBER = /^([+-]?)(?:(0[xX][\da-fA-F]+)|(?=\.?\d)(0|[1-9]\d*)?(\.\d*)?([eE][+-]?\d+)?)$/;

/** Advice for a word that is not JSON, by where it probably comes from. The last pattern matches any word. */
const ADVICE: readonly (readonly [RegExp, string])[] = [
  [NON_FINITE, 'To read it as null, use the option nonFinite: "null"'],
  [JSON5_NUMBER, 'This form of a number, from JSON5, needs the lenient option'],
  [/^(?:True|False|None)$/, 'It looks like a Python dictionary or list. Write it with json.dumps'],
  [/^(?:ObjectId|ISODate|Number(?:Int|Long|Decimal))$/, "It looks like the output of MongoDB's shell. Use mongoexport"],
  [/^/, 'Write a number like -12.5e3, true, false, null, or a string in double quotes'],
];

/** Whether a byte could belong to a number or a literal, or to a misspelt one. */
export function isWordByte(byte: number): boolean {
  if (byte <= NINE) return byte >= ZERO || byte === MINUS || byte === DOT || byte === PLUS;
  const letter = byte | LOWER_CASE_BIT;
  return letter >= LOWER_A && letter <= LOWER_Z;
}

/** Reads the numbers and literals that the fast paths leave: unusual, wrong, or at the end of a window. */
export class WordScanner {
  /** Is called for the first number that loses digits, and then forgotten. */
  onRounded: ((text: string) => void) | undefined = undefined;
  private word = '';

  constructor(
    private readonly cursor: TextCursor,
    private readonly dialect: Dialect,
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
    if (LITERALS.includes(word) || (this.dialect.allowsNonFinite && NON_FINITE.test(word))) {
      this.word = '';
      return word === 'true' || word === 'false' ? handler.boolean(word === 'true') : handler.null();
    }
    const json5 = this.dialect.lenient ? JSON5_NUMBER.exec(word) : null;
    if (json5 === null) this.checkSyntax();
    const text = json5 === null ? word : standardForm(json5);
    const value = handler.rawNumber === undefined ? this.number(text) : undefined;
    this.word = '';
    return value === undefined ? handler.rawNumber?.(text) : handler.number(value);
  }

  checkRounding(text: string, value: number): void {
    const { onRounded } = this;
    if (onRounded === undefined || !isRounded(text, value)) return;
    this.onRounded = undefined;
    onRounded(text);
  }

  private number(text: string): number | bigint {
    let value: number | bigint;
    try {
      value = numberFromText(text, this.dialect.bigIntegers);
    } catch (error) {
      throw this.atWord(error);
    }
    if (typeof value === 'number') this.checkRounding(text, value);
    return value;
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
    const advice = ADVICE.find(([pattern]) => pattern.test(word))?.[1];
    return cursor.unexpected(cursor.index - word.length + indexInWord, expected, advice, excerpt(word));
  }

  private atWord(error: unknown): unknown {
    if (!(error instanceof PagechainError)) return error;
    const adviceAt = error.message.lastIndexOf('. ');
    const start = this.cursor.index - this.word.length;
    return this.cursor.error(error.code, start, error.message.slice(0, adviceAt), error.message.slice(adviceAt + 2));
  }
}

/** Rewrites a number of JSON5 as one of JSON. */
function standardForm([, sign, hex, whole = '0', fraction = '', exponent = '']: RegExpExecArray): string {
  const magnitude = hex === undefined ? whole + (fraction === '.' ? '.0' : fraction) + exponent : String(BigInt(hex));
  return sign === '-' ? `-${magnitude}` : magnitude;
}
