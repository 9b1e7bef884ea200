import { PagechainError } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import { isUint8Array } from '../../../storage/platform/index.js';
import { unitCount } from '../bytes/utf8.js';
import { checkHandler, type Handler } from '../value/handler.js';
import type { BigIntegers } from '../value/scalar.js';
import type { TextSink } from './decoder.js';
import type { Dialect } from './dialect.js';
import { DetectingDecoder } from './encoding.js';
import { type Measure, TextCursor, type TextPosition } from './text-cursor.js';
import { Tokenizer } from './tokenizer.js';

export interface ParseOptions {
  /** Allow JSON5: comments, trailing commas, bare keys, single quotes and more forms of numbers. */
  lenient?: boolean;
  /** Read `NaN`, `Infinity` and `-Infinity` as `null`. Without it they are errors. */
  nonFinite?: 'null';
  /** What an integer beyond ±(2^53 − 1) becomes: an exact `bigint` (the default), or the nearest `number`. */
  bigIntegers?: BigIntegers;
  /** The encoding of bytes, such as `'windows-1252'`. UTF-8, UTF-16 and UTF-32 are detected without it. */
  encoding?: string;
}

export interface ReaderOptions extends ParseOptions {
  /** Take a sequence of values, such as NDJSON, where one would be the whole text. */
  multiple?: boolean;
}

/** A large chunk is read in windows of this length, which bounds every working copy. */
const WINDOW_LENGTH = 32 * 1024;
const LONE_SURROGATE = /(\p{Surrogate})/u;

/**
 * Turns JSON text into events. It takes strings or bytes, in chunks split anywhere, and keeps none of them.
 *
 * ```ts
 * const reader = new JsonReader(handler, { multiple: true });
 * for await (const chunk of stream) if (!reader.write(chunk)) break;
 * reader.end();
 * ```
 */
export class JsonReader {
  private readonly cursor = new TextCursor();
  private readonly tokenizer: Tokenizer;
  /** Strings need none. */
  private decoder: DetectingDecoder | undefined = undefined;
  private stopped = false;
  private ended = false;
  private failure: { error: unknown } | undefined = undefined;

  /** `maxDepth` is for a handler that keeps its own count of the nesting. */
  constructor(handler: Handler, options: ReaderOptions = {}, maxDepth: number = MAX_DEPTH) {
    checkHandler(handler);
    this.tokenizer = new Tokenizer(this.cursor, handler, dialectOf(options, maxDepth));
    if (options.encoding !== undefined) this.decoder = this.decoderFor(options.encoding);
  }

  /**
   * Calls `listener` for the first number that has more digits than a double holds.
   * @internal
   */
  watchRounding(listener: (text: string) => void): void {
    this.tokenizer.words.onRounded = listener;
  }

  /** The place just past what has been read. Inside a handler, that is the end of the event's token. */
  get position(): TextPosition {
    return this.cursor.position();
  }

  /** The line of `position`, at no cost. */
  get line(): number {
    return this.cursor.line;
  }

  /** The length of the text up to `position`, as UTF-8, at no cost. */
  get bytesRead(): number {
    return this.cursor.bytesRead;
  }

  /**
   * Reads a chunk. Returns `false` once the handler has stopped the reader, which then ignores its input.
   * @throws `INVALID_JSON` or `LIMIT`, with `line`, `column` and `offset`. Every later call throws the same.
   */
  write(chunk: string | Uint8Array): boolean {
    if (typeof chunk !== 'string' && !isUint8Array(chunk)) {
      throw new TypeError('JSON text must be a string or a Uint8Array');
    }
    if (this.ended) throw new PagechainError('CLOSED', 'This JsonReader has ended. Make a new one for more text');
    return this.attempt(() => {
      for (let start = 0; start < chunk.length && !this.stopped; start += WINDOW_LENGTH) {
        const length = Math.min(WINDOW_LENGTH, chunk.length - start);
        if (typeof chunk === 'string') {
          this.decoder?.end();
          this.readText(chunk.slice(start, start + length), unitCount);
        } else {
          this.decoder ??= this.decoderFor(undefined);
          this.decoder.write(Buffer.from(chunk.buffer, chunk.byteOffset + start, length));
        }
      }
    });
  }

  /**
   * Ends the text. Returns `false` if the handler stopped the reader.
   * @throws `INVALID_JSON` if the text is empty or cut short.
   */
  end(): boolean {
    return this.attempt(() => {
      if (this.ended || this.stopped) return;
      this.decoder?.end();
      this.stopped ||= !this.tokenizer.finish();
      this.ended = true;
    });
  }

  private decoderFor(encoding: string | undefined): DetectingDecoder {
    const sink: TextSink = {
      utf8: (bytes, measure) => this.readWindow(bytes, measure, 0),
      text: (text, measure) => this.readText(text, measure),
      invalid: (name) => this.refuseBytes(name),
    };
    return new DetectingDecoder(sink, encoding);
  }

  private attempt(step: () => void): boolean {
    if (this.failure !== undefined) throw this.failure.error;
    try {
      step();
    } catch (error) {
      this.failure = { error };
      throw error;
    }
    return !this.stopped;
  }

  private readText(text: string, measure: Measure): void {
    const bytes = Buffer.from(text);
    // Only text beyond ASCII grows. A pair that two chunks share passes as two lone halves, and is whole again after.
    const isAscii = bytes.length === text.length;
    if (isAscii || text.isWellFormed()) {
      this.readWindow(bytes, measure, 0, isAscii ? text : undefined);
      return;
    }
    for (const [at, part] of text.split(LONE_SURROGATE).entries()) {
      this.readWindow(Buffer.from(part), measure, at % 2 === 1 ? part.charCodeAt(0) : 0);
    }
  }

  private readWindow(bytes: Buffer, measure: Measure, loneSurrogate: number, ascii?: string): void {
    if (this.stopped || bytes.length === 0) return;
    this.cursor.open(bytes, measure, loneSurrogate, ascii);
    if (this.tokenizer.scan()) this.cursor.close();
    else this.stopped = true;
  }

  private refuseBytes(encoding: string): void {
    if (this.stopped) return;
    const advice = 'If the text has another encoding, name it with the encoding option, such as "windows-1252"';
    throw this.cursor.error('INVALID_JSON', 0, `The bytes are not valid ${encoding}`, advice);
  }
}

function dialectOf(options: ReaderOptions, maxDepth: number): Dialect {
  if (typeof options !== 'object' || options === null) throw new TypeError('The options must be an object');
  const { lenient = false, multiple = false, bigIntegers = 'bigint', encoding = '', nonFinite } = options;
  if (nonFinite !== undefined && nonFinite !== 'null') throw new TypeError('The nonFinite option must be "null"');
  if (typeof lenient !== 'boolean') throw new TypeError('The lenient option must be a boolean');
  if (typeof multiple !== 'boolean') throw new TypeError('The multiple option must be a boolean');
  if (typeof encoding !== 'string') throw new TypeError('The encoding option must be a string');
  if (bigIntegers !== 'bigint' && bigIntegers !== 'number') {
    throw new TypeError('The bigIntegers option must be "bigint" or "number"');
  }
  return { lenient, allowsNonFinite: nonFinite === 'null', multiple, bigIntegers, maxDepth };
}
