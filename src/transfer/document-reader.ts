import { PagechainError, withContext } from '../../storage/errors.js';
import { MAX_DEPTH, MAX_DOCUMENT_BYTES } from '../../storage/limits.js';
import { JsonReader } from '../json/read/reader.js';
import type { Handler } from '../json/value/handler.js';
import { Refusal, tooLarge } from '../json/value/value.js';
import { toPointer } from '../pointer/pointer.js';
import { formatOfName, isJsonName, isTabular, LONE_ARRAY_MARK } from './format.js';
import { notJsonAdvice, TELLING_BYTES } from './formats/foreign.js';
import { isEmptyInput } from './formats/json/lines.js';
import { MessagePackReader } from './formats/msgpack/reader.js';
import type { Parser } from './formats/parser.js';
import { Report } from './formats/report.js';
import { decodeHead } from './formats/text.js';
import { Gunzipper } from './input/gunzip.js';
import type { Input } from './input/input.js';
import type { Format, ImportOptions } from './options.js';
import { Hints } from './stages/hints.js';
import { withStages } from './stages/pipeline.js';
import type { DocumentSink } from './stages/sink.js';
import { type Roots, Splitter } from './stages/split.js';

const FIRST_BYTE = { line: 1, column: 1, offset: 0 };

export type ParserFactory = (handler: Handler) => Parser;

/** The options of an import, and what is known about one of its inputs. */
export interface Reading extends ImportOptions {
  /** The file, for its extension and for messages. */
  name: string | undefined;
  /** What a look at the whole input has shown. */
  roots?: Roots;
  maxDocumentBytes?: number;
  /** Whether the documents are only looked at, and not stored. */
  isScan?: boolean;
  /** Makes the parser that a plan has chosen. Without it, the input is JSON or MessagePack. */
  parserFor?: ParserFactory;
  /** Wraps all the stages, so that it can catch the error of any of them. */
  guard?: (stages: DocumentSink) => DocumentSink;
  report?: Report;
}

/** Turns the chunks of one input into documents: inflates, parses and splits. Its errors say where they arose. */
export class DocumentReader {
  readonly splitter: Splitter;
  private readonly format: Format | undefined;
  private readonly report: Report;
  private readonly hints: Hints | undefined = undefined;
  private readonly parser: Parser;
  private readonly gunzipper = new Gunzipper((bytes) => this.parse(bytes));
  /** The first bytes of text. */
  private start = Buffer.alloc(0);

  constructor(
    sink: DocumentSink,
    private readonly reading: Reading,
  ) {
    const { name, format, entries = false, key, parserFor, guard } = reading;
    const named = formatOfName(name);
    // A plan states the format of a table, so a file that only has such a name is JSON.
    this.format = format ?? (isTabular(named) ? undefined : named);
    this.report = reading.report ?? new Report(undefined);
    const stages = withStages(sink, reading, this.report);
    const first = guard?.(stages) ?? stages;
    if (this.report.hasListener && this.format !== 'nedb' && !isTabular(this.format)) {
      this.hints = new Hints(first, this.report, { ...reading, format: this.format });
    }
    const at = reading.at === undefined && key === undefined ? undefined : toPointer(reading.at ?? '').tokens;
    const hasLines = format === 'ndjson' || parserFor !== undefined;
    // An entry is never an array, so a top-level array can only be a list of them.
    const known = entries || at !== undefined ? 'lists' : hasLines ? 'documents' : 'undecided';
    const splitter = new Splitter(this.hints ?? first, reading.roots ?? known, at, MAX_DEPTH + (entries ? 1 : 0));
    this.splitter = splitter;
    this.parser = parserFor?.(splitter) ?? this.plainParser();
    splitter.place = this.parser;
    splitter.isKeyed = key !== undefined;
    splitter.expectsLines = format === undefined && this.format === 'ndjson';
    splitter.onDollarKey = this.hints?.dollarKey;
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
      if (!isEmptyInput(error) || !this.acceptEmpty()) throw this.locate(error);
    }
    this.hints?.finish(this.splitter.roots === 'documents');
  }

  close(): void {
    this.gunzipper.close();
  }

  private plainParser(): Parser {
    const { splitter, report } = this;
    const { lenient, nonFinite, encoding } = this.reading;
    if (this.format === 'msgpack') return new MessagePackReader(splitter, nonFinite === 'null', report);
    // The splitter limits the depth of each document, and so of the whole.
    const reader = new JsonReader(splitter, { lenient, nonFinite, encoding, multiple: true }, Number.POSITIVE_INFINITY);
    if (report.hasListener) reader.watchRounding((text) => report.rounded(text, reader.line));
    return reader;
  }

  private parse(chunk: string | Buffer): void {
    const { parser, splitter } = this;
    if (parser instanceof JsonReader) {
      if (this.start.length < TELLING_BYTES) this.noteStart(chunk);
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
    const isFirst = this.start.length === 0;
    this.start = Buffer.concat([this.start, Buffer.from(chunk.slice(0, TELLING_BYTES))]);
    const isMarked = isFirst && this.start.toString('latin1').startsWith(`${LONE_ARRAY_MARK}[`);
    if (isMarked && this.splitter.roots === 'undecided' && this.reading.format !== 'json') {
      this.splitter.roots = 'documents';
    }
  }

  /** An export of no documents is empty, but so is a download that failed. Returns whether the input is accepted. */
  private acceptEmpty(): boolean {
    const { name, isScan, at } = this.reading;
    if ((isScan && formatOfName(name) === undefined) || at !== undefined || this.format === 'json') return false;
    if (this.format !== undefined) return true;
    if (this.start.length > 0 || isJsonName(name)) return false;
    this.report.warn('EMPTY_INPUT', 'The input is empty. If it may be, use the option format: "ndjson"');
    return true;
  }

  private locate(thrown: unknown): unknown {
    const error = Refusal.toError(thrown);
    if (!(error instanceof PagechainError)) return error;
    const { name, encoding } = this.reading;
    const { count, startByte, startLine } = this.splitter;
    const file = name === undefined ? {} : { file: name };
    const failsAtOnce = error.code === 'INVALID_JSON' && (count === 0 || error.line === 1) && startByte < 0;
    const advice = failsAtOnce ? notJsonAdvice(this.start, decodeHead(this.start, encoding), name) : undefined;
    if (advice !== undefined) {
      return new PagechainError(error.code, `${name ?? 'The input'}: ${advice}`, { ...file, ...FIRST_BYTE });
    }
    error.message += this.optionAdvice(error);
    // An error of syntax has its own place, which may lie lines after the document that lacks a bracket.
    const hasPlace = error.offset !== undefined;
    const isInDocument = startByte >= 0 && error.code !== 'IO';
    const line =
      hasPlace || error.code === 'IO' ? undefined : isInDocument ? startLine : (error.line ?? this.parser.line);
    const since = hasPlace && error.line !== startLine ? ` (from line ${startLine})` : '';
    const parts = [name, line && `line ${line}`, isInDocument && `document ${count + 1}${since}`].filter(Boolean);
    if (parts.length === 0) return error;
    return withContext(error, parts.join(', '), {
      ...file,
      ...(line && { line }),
      ...(isInDocument && { index: count }),
    });
  }

  /** Names the option that would let the import go on. */
  private optionAdvice(error: PagechainError): string {
    const { onConflict, skipInvalid, parserFor, isScan } = this.reading;
    if (isScan) return '';
    if (isEmptyInput(error)) return '. If it is an export of no documents, use the option format: "ndjson"';
    if (error.code === 'UNIQUE_VIOLATION' && onConflict === undefined) {
      return '. To skip or replace such documents, use the onConflict option';
    }
    const { roots, count, startByte } = this.splitter;
    if (count > 0 && startByte < 0 && roots === 'documents' && error.message.includes('but found ","')) {
      return '. If the values are the elements of an array, put [ and ] around them';
    }
    const hasLines = roots === 'documents' && (count > 0 || this.format === 'ndjson') && this.format !== 'msgpack';
    const isBadLine = parserFor === undefined ? hasLines && error.code === 'INVALID_JSON' : error.line !== undefined;
    return isBadLine && !skipInvalid ? '. To leave out bad lines, use the skipInvalid option' : '';
  }
}

/**
 * Calls `afterChunk` after each chunk and at the end. If that returns `false`, the rest is left unread. Returns whether
 * the whole input was read.
 */
export function readInput(input: Input, reader: DocumentReader, afterChunk: (bytesRead: number) => unknown): boolean {
  let bytesRead = 0;
  try {
    for (const chunk of input.chunks()) {
      reader.write(chunk);
      bytesRead += chunk.length;
      if (bytesRead < input.byteLength && afterChunk(bytesRead) === false) return false;
    }
    reader.end();
    afterChunk(bytesRead);
    return true;
  } finally {
    reader.close();
  }
}
