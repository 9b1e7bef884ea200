import type { PagechainError } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import * as ascii from '../bytes/ascii.js';
import type { Verdict } from '../value/handler.js';
import { BareKeyScanner, characterAt, startsBareKey } from './bare-key-scanner.js';
import { CommentScanner } from './comment-scanner.js';
import { longDecimalAt, MAX_EXACT_DIGITS, POWERS_OF_TEN } from './decimal.js';
import type { Dialect } from './dialect.js';
import { sharedKeyCache } from './key-cache.js';
import { StringScanner } from './string-scanner.js';
import type { TextCursor, WindowHandler } from './text-cursor.js';
import { isWordByte, WordScanner } from './word-scanner.js';

type Scanner = StringScanner | WordScanner | CommentScanner | BareKeyScanner;

// What may come next. A value may in the states up to NEXT_ELEMENT.
const FIRST_ROOT = 0;
const NEXT_ROOT = 1;
const MEMBER_VALUE = 2;
const FIRST_ELEMENT = 3;
const NEXT_ELEMENT = 4;
const FIRST_KEY = 5;
const NEXT_KEY = 6;
const AFTER_KEY = 7;
const AFTER_ELEMENT = 8;
const AFTER_MEMBER = 9;
const AFTER_ROOT = 10;

const EXPECTED = [
  'a value',
  'a value',
  'a value',
  'a value or "]"',
  'a value',
  'a key in double quotes or "}"',
  'a key in double quotes',
  '":"',
  '"," or "]"',
  '"," or "}"',
  'the end of the input',
];

/** Returned in place of the next index. It lies past every window, so the loop needs no test of its own for it. */
const STOPPED = 2 ** 29;

/** Without an exponent, a number of this length neither overflows nor passes the limit on digits. */
const MAX_PLAIN_DIGITS = 300;

// Four letters as one little-endian word.
const TRUE = 0x65757274;
const NULL = 0x6c6c756e;
const ALSE = 0x65736c61;

/** Turns the cursor's windows into events. Each method takes the index of a token, and returns the one after it. */
export class Tokenizer {
  private state = FIRST_ROOT;
  private stateAfterValue: number;
  private valueCount = 0;
  /** `stateAfterValue`, `valueCount` and the key cache's place for each enclosing level, in threes. */
  private readonly enclosing: number[] = [];
  /** The scanner of a token that the last window cut short. */
  private unfinished: Scanner | undefined = undefined;

  private readonly keys = sharedKeyCache();
  readonly words: WordScanner;
  private strings: StringScanner | undefined = undefined;

  constructor(
    private readonly cursor: TextCursor,
    private readonly handler: WindowHandler,
    private readonly dialect: Dialect,
  ) {
    this.stateAfterValue = dialect.multiple ? NEXT_ROOT : AFTER_ROOT;
    this.words = new WordScanner(cursor, dialect);
  }

  /** Reads the open window. Returns `false` if the handler stopped it. */
  scan(): boolean {
    const { cursor } = this;
    const { bytes } = cursor;
    const end = bytes.length;
    let index = this.unfinished === undefined ? cursor.index : this.resume(this.unfinished, 0);
    while (index < end) {
      const byte = bytes[index];
      if (byte === ascii.QUOTE) {
        index =
          this.state === NEXT_KEY || this.state === FIRST_KEY ? this.key(bytes, index) : this.string(bytes, index);
      } else if (byte === ascii.COMMA) {
        if (this.state === AFTER_MEMBER) this.state = NEXT_KEY;
        else if (this.state === AFTER_ELEMENT) this.state = NEXT_ELEMENT;
        else throw this.unexpected(index);
        index++;
      } else if (byte === ascii.SPACE) {
        index++;
      } else if (byte <= ascii.NINE && (byte >= ascii.ZERO || byte === ascii.MINUS)) {
        index = this.number(bytes, index);
      } else {
        index = this.other(byte, index);
      }
    }
    return index !== STOPPED;
  }

  /** Ends the input. Returns `false` if the handler stopped at its last token. */
  finish(): boolean {
    const { unfinished, cursor } = this;
    if (unfinished instanceof WordScanner) {
      if (unfinished.emit(this.handler) === false) return false;
    } else if (unfinished !== undefined && !(unfinished instanceof CommentScanner && unfinished.mayEnd)) {
      throw unfinished.unexpected(0);
    }
    if (this.state === FIRST_ROOT) throw cursor.error('INVALID_JSON', 0, 'The input is empty: expected a JSON value');
    if (this.state !== NEXT_ROOT && this.state !== AFTER_ROOT) throw this.unexpected(0, 'The text may be cut short');
    return true;
  }

  private other(byte: number, index: number): number {
    switch (byte) {
      case ascii.OPEN_BRACE:
        this.enter(index, FIRST_KEY, AFTER_MEMBER);
        return after(this.handler.startObject(), index + 1);
      case ascii.CLOSE_BRACE:
        return after(this.handler.endObject(this.leave(index, FIRST_KEY, NEXT_KEY, AFTER_MEMBER)), index + 1);
      case ascii.OPEN_BRACKET:
        this.enter(index, FIRST_ELEMENT, AFTER_ELEMENT);
        return after(this.handler.startArray(), index + 1);
      case ascii.CLOSE_BRACKET:
        return after(this.handler.endArray(this.leave(index, FIRST_ELEMENT, NEXT_ELEMENT, AFTER_ELEMENT)), index + 1);
      case ascii.LINE_FEED:
        this.cursor.startLine(index + 1);
        return index + 1;
      case ascii.TAB:
      case ascii.CARRIAGE_RETURN:
        return index + 1;
      case ascii.COLON:
        if (this.state !== AFTER_KEY) throw this.unexpected(index);
        this.state = MEMBER_VALUE;
        return index + 1;
      case ascii.SLASH:
        if (!this.dialect.lenient) throw this.unexpected(index, 'JSON has no comments: the lenient option allows them');
        return this.resume(new CommentScanner(this.cursor), index + 1);
      default:
        return isWordByte(byte) && this.state <= NEXT_ELEMENT ? this.literal(index) : this.nonstandard(byte, index);
    }
  }

  /** Reads what RFC 8259 does not allow here: the marks between the values of a sequence, and JSON5. */
  private nonstandard(byte: number, index: number): number {
    const { state, cursor } = this;
    const { lenient, multiple } = this.dialect;
    const character = characterAt(cursor, index);
    // RFC 7464 starts each value with a record separator, and joined files may each have a byte order mark.
    const isMark = multiple && state <= NEXT_ROOT && (byte === ascii.RECORD_SEPARATOR || character === '\ufeff');
    if (isMark || (lenient && /\s/.test(character))) return index + Buffer.byteLength(character);
    const isKey = state === FIRST_KEY || state === NEXT_KEY;
    if (byte === ascii.APOSTROPHE && (isKey || state <= NEXT_ELEMENT)) {
      const advice = 'Single quotes, as in JSON5 or a Python dictionary, need the lenient option';
      if (!lenient) throw this.unexpected(index, advice);
      if (isKey) this.state = AFTER_KEY;
      else this.beginValue(index);
      return this.resume(new StringScanner(cursor, true, byte), index + 1);
    }
    if (!isKey || !startsBareKey(character)) throw this.unexpected(index);
    if (!lenient) throw this.unexpected(index, 'Keys without quotes, as in JSON5, need the lenient option');
    this.state = AFTER_KEY;
    return this.resume(new BareKeyScanner(cursor), index);
  }

  private beginValue(index: number): void {
    if (this.state > NEXT_ELEMENT) throw this.unexpected(index);
    this.state = this.stateAfterValue;
    this.valueCount++;
  }

  private enter(index: number, state: number, stateAfterValue: number): void {
    this.beginValue(index);
    if (this.enclosing.length >= 3 * this.dialect.maxDepth) {
      throw this.cursor.error('LIMIT', index, `The text is nested more than ${MAX_DEPTH} levels deep`, 'Flatten it');
    }
    this.enclosing.push(this.stateAfterValue, this.valueCount, this.keys.place);
    this.state = state;
    this.stateAfterValue = stateAfterValue;
    this.valueCount = 0;
    this.cursor.index = index + 1;
  }

  /** Returns the count of the container's values. */
  private leave(index: number, whenEmpty: number, afterComma: number, afterValue: number): number {
    const { state, valueCount } = this;
    if (state !== afterValue && state !== whenEmpty) {
      if (state !== afterComma) throw this.unexpected(index);
      if (!this.dialect.lenient) throw this.unexpected(index, 'Remove the trailing comma, or use the lenient option');
    }
    this.keys.resumeAfter(this.enclosing.pop() as number);
    this.valueCount = this.enclosing.pop() as number;
    this.state = this.stateAfterValue = this.enclosing.pop() as number;
    this.cursor.index = index + 1;
    return valueCount;
  }

  private key(bytes: Buffer, index: number): number {
    this.state = AFTER_KEY;
    const name = this.keys.read(this.cursor, index + 1);
    if (name === undefined) return this.slowString(index + 1);
    const next = index + name.length + 2;
    this.cursor.index = next;
    if (this.handler.key(name) === false) return STOPPED;
    if (next === bytes.length || bytes[next] !== ascii.COLON) return next;
    this.state = MEMBER_VALUE;
    return next + 1;
  }

  private string(bytes: Buffer, index: number): number {
    this.beginValue(index);
    const start = index + 1;
    const end = this.cursor.verbatimEnd(start);
    if (end === bytes.length || bytes[end] !== ascii.QUOTE) return this.slowString(start);
    const { cursor, handler } = this;
    cursor.index = end + 1;
    if (handler.stringInWindow !== undefined) return after(handler.stringInWindow(cursor, start, end), end + 1);
    return after(handler.string(cursor.copy(start, end)), end + 1);
  }

  private slowString(start: number): number {
    this.strings ??= new StringScanner(this.cursor, this.dialect.lenient, ascii.QUOTE);
    return this.resume(this.strings, start);
  }

  /** The fast path takes numbers without an exponent. */
  private number(bytes: Buffer, start: number): number {
    this.beginValue(start);
    const firstDigit = bytes[start] === ascii.MINUS ? start + 1 : start;
    let digits = 0;
    let dot = -1;
    let end = firstDigit;
    for (; end < bytes.length; end++) {
      const byte = bytes[end];
      if (byte >= ascii.ZERO && byte <= ascii.NINE) digits = digits * 10 + (byte - ascii.ZERO);
      else if (byte === ascii.DOT && dot < 0) dot = end;
      else break;
    }
    const wholeCount = (dot < 0 ? end : dot) - firstDigit;
    const fractionCount = dot < 0 ? 0 : end - dot - 1;
    const digitCount = wholeCount + fractionCount;
    const isPlain =
      end < bytes.length &&
      !isWordByte(bytes[end]) &&
      (wholeCount === 1 || (wholeCount > 1 && bytes[firstDigit] !== ascii.ZERO)) &&
      (dot < 0 ? digitCount <= MAX_EXACT_DIGITS : fractionCount > 0 && digitCount <= MAX_PLAIN_DIGITS);
    if (!isPlain) return this.resume(this.words, start);

    const { cursor, handler } = this;
    cursor.index = end;
    if (handler.rawNumber !== undefined) return after(handler.rawNumber(cursor.copy(start, end)), end);
    let magnitude = digits;
    if (digitCount > MAX_EXACT_DIGITS) {
      magnitude = longDecimalAt(bytes, firstDigit, digitCount, fractionCount) || Number(cursor.peek(firstDigit, end));
      if (this.words.onRounded !== undefined) this.words.checkRounding(cursor.peek(firstDigit, end), magnitude);
    } else if (dot >= 0) {
      magnitude /= POWERS_OF_TEN[fractionCount];
    }
    return after(handler.number(firstDigit === start ? magnitude : -magnitude), end);
  }

  private literal(start: number): number {
    this.beginValue(start);
    const { cursor } = this;
    const { bytes, view } = cursor;
    const isFalse = bytes[start] === ascii.LOWER_F;
    const end = start + (isFalse ? 5 : 4);
    if (end < bytes.length && !isWordByte(bytes[end])) {
      const letters = view.getInt32(end - 4, true);
      cursor.index = end;
      if (isFalse ? letters === ALSE : letters === TRUE) return after(this.handler.boolean(!isFalse), end);
      if (!isFalse && letters === NULL) return after(this.handler.null(), end);
    }
    return this.resume(this.words, start);
  }

  /** Lets a scanner take a token, or as much of it as the window holds. */
  private resume(scanner: Scanner, start: number): number {
    const { cursor, handler } = this;
    const result = scanner.scan(start);
    if (result === undefined || result === false) {
      this.unfinished = scanner;
      return cursor.bytes.length;
    }
    this.unfinished = undefined;
    const next = cursor.index;
    if (result !== true) return after(this.state === AFTER_KEY ? handler.key(result) : handler.string(result), next);
    return scanner === this.words ? after(this.words.emit(handler), next) : next;
  }

  private unexpected(index: number, advice = ''): PagechainError {
    return this.cursor.unexpected(index, EXPECTED[this.state], advice);
  }
}

function after(verdict: Verdict, next: number): number {
  return verdict === false ? STOPPED : next;
}
