import { PagechainError, withContext } from '../../storage/errors.js';
import { MAX_DEPTH, MAX_DOCUMENT_BYTES } from '../../storage/limits.js';
import { JsonReader } from '../json/read/reader.js';
import { Refusal, tooLarge } from '../json/value/value.js';
import { toPointer } from '../pointer/pointer.js';
import { EntryOpener } from './entries.js';
import { adviceOnStart, formatOfName, LONE_ARRAY_MARK, TELLING_BYTES } from './format.js';
import { MessagePackReader } from './formats/msgpack/reader.js';
import { Gunzipper } from './gunzip.js';
import type { ImportOptions } from './options.js';
import { type DocumentSink, IGNORED, type Roots, Splitter } from './split.js';

export const NOWHERE: DocumentSink = { handler: IGNORED, begin() {}, end() {} };

const FIRST_BYTE = { line: 1, column: 1, offset: 0 };

export interface Reading extends ImportOptions {
  /** The file, for its extension and for messages. */
  name: string | undefined;
  /** What a look at the whole input has shown. */
  roots?: Roots;
  maxDocumentBytes?: number;
}

/** Turns the chunks of one input into documents: inflates, decodes and splits. Its errors say where they arose. */
export class DocumentReader {
  readonly splitter: Splitter;
  private readonly parser: JsonReader | MessagePackReader;
  private readonly gunzipper = new Gunzipper((bytes) => this.parse(bytes));
  /** The first bytes of text. */
  private start: Buffer | undefined = undefined;

  constructor(
    sink: DocumentSink,
    private readonly reading: Reading,
  ) {
    const { name, format, entries = false, lenient, encoding } = reading;
    const at = reading.at === undefined ? undefined : toPointer(reading.at).tokens;
    // An entry is never an array, so a top-level array can only be a list of them.
    const known = entries || at !== undefined ? 'lists' : format === 'ndjson' ? 'documents' : 'undecided';
    const maxDepth = MAX_DEPTH + (entries ? 1 : 0);
    this.splitter = new Splitter(entries ? new EntryOpener(sink) : sink, reading.roots ?? known, at, maxDepth);
    // The splitter limits the depth of each document, and so of the whole.
    this.parser =
      (format ?? formatOfName(name)) === 'msgpack'
        ? new MessagePackReader(this.splitter)
        : new JsonReader(this.splitter, { lenient, encoding, multiple: true }, Number.POSITIVE_INFINITY);
    this.splitter.place = this.parser;
    this.splitter.expectsLines = format === undefined && formatOfName(name) === 'ndjson';
  }

  /** After inflating, and as UTF-8 if it is text. */
  get bytesParsed(): number {
    return this.parser.bytesRead;
  }

  write(chunk: string | Buffer): void {
    try {
      if (typeof chunk === 'string') this.parse(chunk);
      else this.gunzipper.write(chunk);
    } catch (error) {
      throw this.locate(error);
    }
  }

  end(): void {
    try {
      this.gunzipper.end();
      this.parser.end();
    } catch (error) {
      throw this.locate(error);
    }
  }

  close(): void {
    this.gunzipper.close();
  }

  private parse(chunk: string | Buffer): void {
    const { parser, splitter } = this;
    if (parser instanceof JsonReader) {
      if (this.start === undefined && chunk.length > 0) this.noteStart(chunk);
      parser.write(chunk);
    } else if (typeof chunk === 'string') {
      throw new TypeError('MessagePack must come as bytes, not as strings');
    } else {
      parser.write(chunk);
    }
    const { maxDocumentBytes = MAX_DOCUMENT_BYTES } = this.reading;
    if (splitter.startByte >= 0 && parser.bytesRead - splitter.startByte > maxDocumentBytes) throw tooLarge();
  }

  private noteStart(chunk: string | Buffer): void {
    this.start = typeof chunk === 'string' ? Buffer.alloc(0) : Buffer.from(chunk.subarray(0, TELLING_BYTES));
    const isMarked = this.start.toString('latin1').startsWith(`${LONE_ARRAY_MARK}[`);
    if (isMarked && this.splitter.roots === 'undecided' && this.reading.format !== 'json') {
      this.splitter.roots = 'documents';
    }
  }

  private locate(thrown: unknown): unknown {
    const error = Refusal.toError(thrown);
    if (!(error instanceof PagechainError)) return error;
    const { name } = this.reading;
    const { count, startByte, startLine } = this.splitter;
    const file = name === undefined ? {} : { file: name };
    const failsAtOnce = error.code === 'INVALID_JSON' && (error.line ?? 1) === 1;
    const advice = failsAtOnce && this.start !== undefined ? adviceOnStart(this.start, name) : undefined;
    if (advice !== undefined) {
      return new PagechainError(error.code, `${name ?? 'The input'}: ${advice}`, { ...file, ...FIRST_BYTE });
    }
    // An error of syntax has its own place, which may lie lines after the document that lacks a bracket.
    const hasPlace = error.offset !== undefined;
    const isInDocument = startByte >= 0 && error.code !== 'IO';
    const line = hasPlace || error.code === 'IO' ? undefined : isInDocument ? startLine : this.parser.line;
    const since = hasPlace && error.line !== startLine ? ` (from line ${startLine})` : '';
    const parts = [name, line && `line ${line}`, isInDocument && `document ${count + 1}${since}`].filter(Boolean);
    if (parts.length === 0) return error;
    return withContext(error, parts.join(', '), {
      ...file,
      ...(line && { line }),
      ...(isInDocument && { index: count }),
    });
  }
}
