import { asBytes, viewOf } from '../../../storage/bytes.js';
import { PagechainError } from '../../../storage/errors.js';
import { maxStringLength } from '../../../storage/platform/index.js';
import { CLOSE_BRACKET, COMMA, DOT, MINUS, OPEN_BRACKET, ZERO } from '../bytes/ascii.js';
import { textOf } from '../bytes/utf8.js';
import { numberText } from '../value/scalar.js';
import { stringify } from './stringify.js';

const USUAL_CAPACITY = 512 * 1024;
const WORD_BYTES = 4;
/** A long number is written in two parts, each of which is an int32. */
const LOW_DIGITS = 8;
const LOW_BOUND = 10 ** LOW_DIGITS;
const MIN_BATCH = 4;
/** Smaller numbers are written with an exponent. */
const MIN_PLAIN = 1e-6;

/** Bytes made ready to be copied a word at a time. */
export class Snippet {
  readonly length: number;
  readonly words: Int32Array;

  constructor(text: string) {
    this.length = Buffer.byteLength(text);
    const bytes = Buffer.alloc(Math.ceil(this.length / WORD_BYTES) * WORD_BYTES);
    bytes.write(text);
    this.words = Int32Array.from({ length: bytes.length / WORD_BYTES }, (_, at) => bytes.readInt32LE(at * WORD_BYTES));
  }
}

/** A growing buffer that output is gathered in. */
export class OutputBuffer {
  bytes = asBytes(Buffer.allocUnsafeSlow(1024));
  view: DataView = viewOf(this.bytes);
  length = 0;
  /** Less one word, so that a copy may overshoot. */
  private room: number = this.bytes.length - WORD_BYTES;

  clear(): void {
    this.length = 0;
    if (this.room > USUAL_CAPACITY) this.resize(USUAL_CAPACITY);
  }

  /** May replace `bytes` and `view`. */
  reserve(byteLength: number): void {
    if (this.length + byteLength > this.room) this.grow(this.length + byteLength);
  }

  byte(value: number): void {
    this.reserve(1);
    this.view.setUint8(this.length++, value);
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  replaceByte(at: number, bytes: Uint8Array): void {
    if (bytes.length > 1) {
      this.reserve(bytes.length);
      this.bytes.copyWithin(at + bytes.length, at + 1, this.length);
      this.length += bytes.length - 1;
    }
    this.bytes.set(bytes, at);
  }

  snippet({ length, words }: Snippet): void {
    this.reserve(length);
    const { view, length: start } = this;
    for (let index = 0; index < words.length; index++) view.setInt32(start + index * WORD_BYTES, words[index], true);
    this.length = start + length;
  }

  /** For short text. */
  ascii(text: string): void {
    this.reserve(text.length);
    const { view, length: start } = this;
    for (let index = 0; index < text.length; index++) view.setUint8(start + index, text.charCodeAt(index));
    this.length = start + text.length;
  }

  utf8(text: string): void {
    this.reserve(Buffer.byteLength(text));
    this.length += this.bytes.write(text, this.length);
  }

  number(value: number): void {
    if ((value | 0) === value && value !== 0) this.integer(value | 0);
    else if (!this.shortNumber(value)) this.ascii(numberText(value));
  }

  /** As an array. */
  numbers(values: readonly number[]): void {
    const start = this.length;
    this.byte(OPEN_BRACKET);
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      if (index > 0) this.byte(COMMA);
      if ((value | 0) === value || values.length < MIN_BATCH) {
        this.number(value);
      } else if (!this.shortNumber(value)) {
        // V8 writes long doubles much faster many at a time.
        this.length = start;
        this.utf8(stringify(values));
        return;
      }
    }
    this.byte(CLOSE_BRACKET);
  }

  /**
   * Writes a number of up to 15 digits, with up to 8 after the dot, at a fraction of the cost of the general method.
   * No two such decimals share a double, so the one that gives it back is its shortest form.
   */
  private shortNumber(value: number): boolean {
    const magnitude = Math.abs(value);
    const isWhole = magnitude >= LOW_BOUND && magnitude <= Number.MAX_SAFE_INTEGER && Number.isInteger(magnitude);
    const scaled = isWhole ? magnitude : Math.round(magnitude * LOW_BOUND);
    if (!isWhole && !(magnitude >= MIN_PLAIN && scaled < 1e15 && scaled / LOW_BOUND === magnitude)) return false;
    const high = Math.floor(scaled / LOW_BOUND);
    let low = (scaled - high * LOW_BOUND) | 0;
    if (value < 0) this.byte(MINUS);
    this.integer(high | 0);
    let count = LOW_DIGITS;
    if (!isWhole) {
      for (; count > 0 && low % 10 === 0; count--) low = (low / 10) | 0;
      if (count > 0) this.byte(DOT);
    }
    this.digits(low, count);
    return true;
  }

  integer(int32: number): void {
    if (int32 < 0) this.byte(MINUS);
    const magnitude = Math.abs(int32);
    let count = 1;
    for (let bound = 10; bound <= magnitude; bound *= 10) count++;
    this.digits(magnitude, count);
  }

  /** Of UTF-8. */
  toString(): string {
    const { bytes, length } = this;
    if (length > maxStringLength) throw tooLong();
    return textOf(bytes, 0, length);
  }

  private digits(uint32: number, count: number): void {
    this.reserve(count);
    const { view, length: start } = this;
    for (let at = start + count - 1, rest = uint32 >>> 0; at >= start; at--, rest = (rest / 10) >>> 0) {
      view.setUint8(at, ZERO + (rest % 10));
    }
    this.length = start + count;
  }

  private grow(length: number): void {
    const bound = 2 * maxStringLength;
    if (length > bound) throw tooLong();
    this.resize(Math.min(2 * length, bound) + WORD_BYTES);
  }

  private resize(capacity: number): void {
    const bytes = asBytes(Buffer.allocUnsafeSlow(capacity));
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
    this.view = viewOf(bytes);
    this.room = capacity - WORD_BYTES;
  }
}

function tooLong(): PagechainError {
  return new PagechainError('LIMIT', 'The text of the document is too long to hold. Read it in parts, or as events');
}
