import { constants } from 'node:buffer';
import { PagechainError } from '../../storage/error.js';
import { type Bytes, viewOf } from '../../storage/page.js';
import { DOT, MINUS, ZERO } from './ascii.js';
import { numberText } from './scalar.js';

const USUAL_CAPACITY = 512 * 1024;
const WORD_BYTES = 4;
/** A sign, ten digits and a dot. */
const MAX_INT32_TEXT = 12;

/** Bytes made ready to be copied a word at a time. */
export class Snippet {
  readonly length: number;
  readonly words: Int32Array;

  constructor(readonly text: string) {
    this.length = Buffer.byteLength(text);
    const bytes = Buffer.alloc(Math.ceil(this.length / WORD_BYTES) * WORD_BYTES);
    bytes.write(text);
    this.words = Int32Array.from({ length: bytes.length / WORD_BYTES }, (_, at) => bytes.readInt32LE(at * WORD_BYTES));
  }
}

/** A growing buffer that output is gathered in. */
export class OutputBuffer {
  bytes = Buffer.allocUnsafeSlow(1024) as Bytes;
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
    if ((value | 0) === value && value !== 0) this.decimal(value | 0, 0);
    else this.ascii(numberText(value));
  }

  /** Writes the int32 `scaled`, divided by ten to the power of `scale`, which is at most 6. */
  decimal(scaled: number, scale: number): void {
    this.reserve(MAX_INT32_TEXT);
    const { view } = this;
    let start = this.length;
    if (scaled < 0) view.setUint8(start++, MINUS);
    let digits = Math.abs(scaled) >>> 0;
    let fractionCount = scale;
    for (; fractionCount > 0 && digits % 10 === 0; fractionCount--) digits = (digits / 10) >>> 0;
    let digitCount = 1;
    for (let bound = 10; bound <= digits; bound *= 10) digitCount++;
    const end = start + (fractionCount === 0 ? digitCount : Math.max(digitCount, fractionCount + 1) + 1);
    const dot = fractionCount === 0 ? -1 : end - fractionCount - 1;
    for (let at = end - 1; at >= start; at--) {
      if (at === dot) {
        view.setUint8(at, DOT);
      } else {
        view.setUint8(at, ZERO + (digits % 10));
        digits = (digits / 10) >>> 0;
      }
    }
    this.length = end;
  }

  private grow(length: number): void {
    const bound = 2 * constants.MAX_STRING_LENGTH;
    if (length > bound) throw tooLong();
    this.resize(Math.min(2 * length, bound) + WORD_BYTES);
  }

  private resize(capacity: number): void {
    const bytes = Buffer.allocUnsafeSlow(capacity) as Bytes;
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
    this.view = viewOf(bytes);
    this.room = capacity - WORD_BYTES;
  }
}

export function tooLong(): PagechainError {
  return new PagechainError('LIMIT', 'The text of the document is too long to hold. Read it in parts, or as events');
}
