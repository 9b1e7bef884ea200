import { asBytes } from '../../../storage/bytes.js';
import type { PagechainError } from '../../../storage/errors.js';
import { MAX_DOCUMENT_BYTES } from '../../../storage/limits.js';
import {
  BACKSLASH,
  CARRIAGE_RETURN,
  FIRST_NON_ASCII,
  LINE_FEED,
  LOWER_A,
  LOWER_CASE_BIT,
  LOWER_F,
  LOWER_U,
  LOWER_X,
  NINE,
  QUOTE,
  SPACE,
  ZERO,
} from '../bytes/ascii.js';
import { sequenceLength } from '../bytes/utf8.js';
import type { TextCursor } from './text-cursor.js';

const ESCAPE_LETTERS = '"\\/bfnrt';
const ESCAPED_CHARACTERS = '"\\/\b\f\n\r\t';

/** Where an escape stands. A number from 1 to 4 is the count of hex digits still to come. */
const OUTSIDE_ESCAPE = 0;
const HEX_DIGIT_COUNT = 4;
const AFTER_BACKSLASH = 5;
/** In JSON5, a backslash before a line break continues the line. A line feed may still follow this carriage return. */
const AFTER_CARRIAGE_RETURN = 6;
const JSON5_ESCAPES: Record<string, string> = { v: '\v', 0: '\0', '\n': '', '\r': '', '\u2028': '', '\u2029': '' };

/** Small, since a reader may be made for each short text. */
const SCRATCH_BYTES = 1024;
/** From this length on, a run of plain characters is copied by Node, not by a loop. */
const LONG_RUN = 48;

/** Decodes the strings that the fast path leaves: with escapes, beyond ASCII, or in more than one window. */
export class StringScanner {
  /** UTF-16LE, which gathers characters so that `text` grows in large steps however small the chunks are. */
  private readonly scratch = asBytes(Buffer.allocUnsafe(SCRATCH_BYTES));
  private scratchLength = 0;
  private text = '';
  private byteLength = 0;
  private escape = OUTSIDE_ESCAPE;
  private escapedUnit = 0;

  constructor(
    private readonly cursor: TextCursor,
    private readonly isJson5: boolean,
    private readonly quote: number,
  ) {}

  /** Returns the string and puts the cursor past its quote, or returns `undefined` if the window ends first. */
  scan(start: number): string | undefined {
    const { cursor } = this;
    const { bytes } = cursor;
    let index = start;
    while (index < bytes.length) {
      if (this.scratchLength > SCRATCH_BYTES - 2 * LONG_RUN) this.flush();
      const byte = bytes[index];
      if (this.escape !== OUTSIDE_ESCAPE) index += this.continueEscape(byte, index) - 1;
      else if (byte === this.quote) break;
      else if (byte === BACKSLASH) this.escape = AFTER_BACKSLASH;
      else if (byte >= FIRST_NON_ASCII) index += this.addSequence(bytes, index) - 1;
      else if (byte >= SPACE && this.quote === QUOTE) index = this.addRun(index) - 1;
      else if (this.isJson5 && byte !== LINE_FEED && byte !== CARRIAGE_RETURN) this.add(byte);
      else throw this.unexpected(index, 'Close the string, or write the control character as an escape');
      index++;
    }
    this.byteLength += index - start;
    if (this.byteLength > MAX_DOCUMENT_BYTES) {
      throw cursor.error('LIMIT', index, `A string passes ${MAX_DOCUMENT_BYTES / 2 ** 20} MiB`, 'Split it');
    }
    if (index === bytes.length) return undefined;
    cursor.index = index + 1;
    this.flush();
    const { text } = this;
    this.text = '';
    this.byteLength = 0;
    return text;
  }

  unexpected(index: number, advice = ''): PagechainError {
    if (this.escape === OUTSIDE_ESCAPE) return this.cursor.unexpected(index, 'a closing quote', advice);
    const expected = this.escape === AFTER_BACKSLASH ? `one of ${ESCAPE_LETTERS}u after a backslash` : 'a hex digit';
    return this.cursor.unexpected(index, expected, advice);
  }

  /** Returns how many bytes it took. */
  private continueEscape(byte: number, index: number): number {
    if (this.escape === AFTER_CARRIAGE_RETURN) {
      this.escape = OUTSIDE_ESCAPE;
      return byte === LINE_FEED ? this.json5Escape(byte, index) : 0;
    }
    if (this.escape !== AFTER_BACKSLASH) {
      const digit = hexValue(byte);
      if (digit < 0) throw this.unexpected(index, 'Write four of them after \\u');
      this.escapedUnit = (this.escapedUnit << 4) | digit;
      if (--this.escape === OUTSIDE_ESCAPE) this.add(this.escapedUnit);
    } else if (byte === LOWER_U || (byte === LOWER_X && this.isJson5)) {
      this.escape = byte === LOWER_U ? HEX_DIGIT_COUNT : 2;
      this.escapedUnit = 0;
    } else {
      const letter = ESCAPE_LETTERS.indexOf(String.fromCharCode(byte));
      if (letter < 0 && this.isJson5 && (byte <= ZERO || byte > NINE)) return this.json5Escape(byte, index);
      if (letter < 0) throw this.unexpected(index, 'Write a backslash itself as \\\\');
      this.add(ESCAPED_CHARACTERS.charCodeAt(letter));
      this.escape = OUTSIDE_ESCAPE;
    }
    return 1;
  }

  /** In JSON5, a character after a backslash stands for itself, unless it has a meaning there. */
  private json5Escape(byte: number, index: number): number {
    const length = sequenceLength(byte);
    const character = this.cursor.bytes.toString('utf8', index, index + length);
    this.flush();
    this.text += JSON5_ESCAPES[character] ?? character;
    this.escape = byte === CARRIAGE_RETURN ? AFTER_CARRIAGE_RETURN : OUTSIDE_ESCAPE;
    if (byte === LINE_FEED) this.cursor.startLine(index + 1);
    return length;
  }

  private addRun(start: number): number {
    const { cursor } = this;
    const { bytes } = cursor;
    const end = cursor.verbatimEnd(start);
    if (end - start < LONG_RUN) {
      for (let index = start; index < end; index++) this.add(bytes[index]);
    } else {
      this.flush();
      this.text += cursor.copy(start, end);
    }
    return end;
  }

  private addSequence(bytes: Buffer, index: number): number {
    const length = sequenceLength(bytes[index]);
    let codePoint = bytes[index] & (0x7f >> length);
    for (let at = 1; at < length; at++) codePoint = (codePoint << 6) | (bytes[index + at] & 0x3f);
    if (codePoint <= 0xffff) {
      this.add(this.cursor.loneSurrogate || codePoint);
    } else {
      this.add(0xd800 + ((codePoint - 0x10000) >> 10));
      this.add(0xdc00 + (codePoint & 0x3ff));
    }
    return length;
  }

  private add(unit: number): void {
    const { scratch, scratchLength } = this;
    scratch[scratchLength] = unit;
    scratch[scratchLength + 1] = unit >> 8;
    this.scratchLength = scratchLength + 2;
  }

  private flush(): void {
    if (this.scratchLength === 0) return;
    this.text += this.scratch.ucs2Slice(0, this.scratchLength);
    this.scratchLength = 0;
  }
}

function hexValue(byte: number): number {
  if (byte >= ZERO && byte <= NINE) return byte - ZERO;
  const letter = byte | LOWER_CASE_BIT;
  return letter >= LOWER_A && letter <= LOWER_F ? letter - LOWER_A + 10 : -1;
}
