import { asBytes } from '../../../storage/bytes.js';
import { type ErrorCode, PagechainError } from '../../../storage/errors.js';
import { isVerbatim, unverbatimFlags } from '../bytes/ascii.js';
import { sequenceLength, unitCount } from '../bytes/utf8.js';
import type { Handler, Verdict } from '../value/handler.js';

/** A place in JSON text. */
export interface TextPosition {
  /** Counted from 1. */
  line: number;
  /** Counted from 1, in UTF-16 code units, whatever the encoding. */
  column: number;
  /** Counted from 0, in the input as it was given: bytes, or UTF-16 code units for strings. */
  offset: number;
}

/** One of our own handlers, which may take a string where it lies in the window, and spare making it. */
export interface WindowHandler extends Handler {
  /** Takes the place of `string` for ASCII text without escapes. */
  stringInWindow?(cursor: TextCursor, start: number, end: number): Verdict;
}

/** How long some UTF-8 text was in the input that it was decoded from. */
export type Measure = (text: Buffer) => number;

/** From this length on, V8 makes a slice a view, which keeps its whole parent alive. */
const MIN_VIEW_LENGTH = 13;
const BYTE_ORDER_MARK = '\xef\xbb\xbf';
const NO_BYTES = asBytes(Buffer.alloc(0));
const NO_VIEW = new DataView(NO_BYTES.buffer);

/**
 * The reader's place in its input, which it sees through a window of whole, valid UTF-8 characters.
 * Columns and offsets are worked out only when asked for, and once for each window.
 */
export class TextCursor {
  bytes = NO_BYTES;
  view: DataView = NO_VIEW;
  index = 0;
  line = 1;
  /** UTF-8 has no form for a lone surrogate. It comes as a window that holds one stand-in, with its value here. */
  loneSurrogate = 0;

  private latin1 = '';
  private isAscii = false;
  private measure: Measure = unitCount;
  private lineStart = 0;
  private columnsBefore = 0;
  private offsetBefore = 0;
  private bytesBefore = 0;

  get bytesRead(): number {
    return this.bytesBefore + this.index;
  }

  /** `ascii` is the same text, where it is known to be all ASCII. That spares a short text its calls into Node. */
  open(bytes: Buffer, measure: Measure, loneSurrogate: number, ascii?: string): void {
    this.bytes = asBytes(bytes);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.latin1 = ascii ?? this.bytes.latin1Slice(0, bytes.length);
    this.isAscii = ascii !== undefined;
    this.measure = measure;
    this.loneSurrogate = loneSurrogate;
    if (this.bytesBefore === 0 && !this.isAscii && this.latin1.startsWith(BYTE_ORDER_MARK)) {
      this.index = this.lineStart = BYTE_ORDER_MARK.length;
    }
  }

  /** Moves past the window and lets go of it: the caller may reuse its bytes. */
  close(): void {
    const { bytes } = this;
    const isOneLine = this.lineStart === 0;
    const columnCount = this.isAscii
      ? bytes.length - this.lineStart
      : unitCount(isOneLine ? bytes : bytes.subarray(this.lineStart));
    this.columnsBefore += columnCount;
    this.offsetBefore += isOneLine && this.measure === unitCount ? columnCount : this.measure(bytes);
    this.bytesBefore += bytes.length;
    this.bytes = NO_BYTES;
    this.view = NO_VIEW;
    this.index = this.lineStart = 0;
  }

  startLine(index: number): void {
    this.line++;
    this.lineStart = index;
    this.columnsBefore = 0;
  }

  /** Where the characters of a string that are ASCII and stand for themselves end. */
  verbatimEnd(start: number): number {
    const { bytes, view } = this;
    const { length } = bytes;
    let end = start;
    for (; end + 4 <= length; end += 4) {
      const flags = unverbatimFlags(view.getInt32(end, true));
      if (flags !== 0) return end + ((31 - Math.clz32(flags & -flags)) >> 3);
    }
    while (end < length && isVerbatim(bytes[end])) end++;
    return end;
  }

  /** ASCII text as a string of its own. */
  copy(start: number, end: number): string {
    return end - start < MIN_VIEW_LENGTH ? this.latin1.slice(start, end) : this.bytes.latin1Slice(start, end);
  }

  /** ASCII text that nobody will keep. */
  peek(start: number, end: number): string {
    return this.latin1.slice(start, end);
  }

  /** A negative `index` reaches back into earlier windows, over ASCII on the same line. */
  position(index = this.index): TextPosition {
    const { line, bytes, columnsBefore, offsetBefore } = this;
    if (index < 0) {
      return {
        line,
        column: 1 + columnsBefore + index,
        offset: offsetBefore - this.measure(Buffer.alloc(-index, '0')),
      };
    }
    const column = 1 + columnsBefore + unitCount(bytes.subarray(this.lineStart, index));
    return { line, column, offset: offsetBefore + this.measure(bytes.subarray(0, index)) };
  }

  error(code: ErrorCode, index: number, problem: string, advice = ''): PagechainError {
    const position = this.position(index);
    const place = `at line ${position.line}, column ${position.column} (offset ${position.offset})`;
    return new PagechainError(code, `${problem} ${place}${advice && `. ${advice}`}`, position);
  }

  unexpected(index: number, expected: string, advice = '', found = this.characterAt(index)): PagechainError {
    return this.error('INVALID_JSON', index, `Expected ${expected} but found ${found}`, advice);
  }

  /** Shows only printable ASCII as it is, so that a message is safe on a terminal and nothing in it is invisible. */
  private characterAt(index: number): string {
    if (index >= this.bytes.length) return 'the end of the input';
    const character = this.bytes.toString('utf8', index, index + sequenceLength(this.bytes[index]));
    if (/[!-~]/.test(character)) return character === '"' ? `'"'` : `"${character}"`;
    const codePoint = this.loneSurrogate || (character.codePointAt(0) as number);
    return `U+${codePoint.toString(16).toUpperCase().padStart(4, '0')}`;
  }
}
