import { PagechainError } from '../../../../storage/errors.js';
import { MAX_DOCUMENT_BYTES } from '../../../../storage/limits.js';
import { LINE_FEED } from '../../../json/bytes/ascii.js';
import type { Decoder } from '../../../json/read/decoder.js';
import { JsonReader, type ParseOptions } from '../../../json/read/reader.js';
import type { Handler } from '../../../json/value/handler.js';
import { tooLarge } from '../../../json/value/value.js';
import { Recording } from '../events.js';
import type { Parser } from '../parser.js';
import type { Report } from '../report.js';
import { isWide, textDecoder } from '../text.js';

const PLACE = / at line 1, column (\d+) \(offset \d+\)/;
/** Enough to tell a line that is cut off from a value that continues. */
const TELLING_LINES = 3;

export interface LineOptions extends ParseOptions {
  skipInvalid?: boolean;
}

/** Reads JSON one line at a time. A line's events are passed on only if all of it is valid, so it can be skipped. */
export class LineParser implements Parser {
  line = 1;
  readonly bytesRead = 0;
  private readonly recording = new Recording();
  private readonly options: LineOptions;
  private pieces: Buffer[] = [];
  private length = 0;
  /** UTF-16 and UTF-32 are turned into UTF-8 first, where the byte of a line feed is always one. */
  private readonly decoder: Decoder | undefined;
  private hasValidLine = false;
  private firstError: PagechainError | undefined = undefined;

  /** `take` may return an error, which makes the line invalid. */
  constructor(
    head: Buffer,
    { lenient, nonFinite, encoding, skipInvalid }: LineOptions,
    private readonly report: Report,
    private readonly take: (values: Recording, line: number) => PagechainError | undefined,
  ) {
    const split = (text: string): void => this.split(Buffer.from(text));
    // A byte that UTF-8 never has makes the line invalid.
    this.decoder = isWide(head) ? textDecoder(encoding, split, () => this.split(Buffer.of(0xff))) : undefined;
    this.options = { lenient, nonFinite, skipInvalid, encoding: this.decoder === undefined ? encoding : undefined };
  }

  write(chunk: Buffer): void {
    if (this.decoder === undefined) this.split(chunk);
    else this.decoder.write(chunk);
  }

  end(): void {
    this.decoder?.end();
    this.parse(Buffer.concat(this.pieces));
    // Without one valid line, this is some other kind of file.
    if (this.firstError !== undefined && !this.hasValidLine) throw this.firstError;
  }

  private split(bytes: Buffer): void {
    let start = 0;
    for (let end = bytes.indexOf(LINE_FEED); end >= 0; end = bytes.indexOf(LINE_FEED, start)) {
      const last = bytes.subarray(start, end);
      this.parse(this.length === 0 ? last : Buffer.concat([...this.pieces, last]));
      this.pieces = [];
      this.length = 0;
      this.line++;
      start = end + 1;
    }
    this.pieces.push(Buffer.from(bytes.subarray(start)));
    this.length += bytes.length - start;
    if (this.length > MAX_DOCUMENT_BYTES) throw tooLarge();
  }

  private parse(bytes: Buffer): void {
    const error = this.record(bytes) ?? this.take(this.recording, this.line);
    if (error === undefined) return;
    if (!this.options.skipInvalid) throw error;
    this.firstError ??= error;
    this.report.skipped(error, this.line);
  }

  private record(bytes: Buffer): PagechainError | undefined {
    const { recording, report, line } = this;
    recording.clear();
    const reader = new JsonReader(recording, { ...this.options, multiple: true });
    if (report.hasListener) reader.watchRounding((text) => report.rounded(text, line));
    try {
      reader.write(bytes);
      reader.end();
      this.hasValidLine = true;
      return undefined;
    } catch (error) {
      if (!(error instanceof PagechainError)) throw error;
      if (isEmptyInput(error)) return undefined;
      const message = error.message.replace(PLACE, ' in column $1');
      return new PagechainError(error.code, message, { line, column: error.column });
    }
  }
}

/** Whether the JSON reader found nothing but white space and comments. */
export function isEmptyInput(error: unknown): boolean {
  return (
    error instanceof PagechainError && error.code === 'INVALID_JSON' && error.message.startsWith('The input is empty')
  );
}

/**
 * Whether the input that starts with `head` has a value on each line. Otherwise its lines are parts of a larger value,
 * and would pass for documents if they were read alone.
 */
export function isLineOriented(head: string, options: ParseOptions, claimsLines: boolean, ignored: Handler): boolean {
  const lines = head.split('\n').filter((line) => line.trim() !== '');
  const isValid = (text: string, mustEnd: boolean): boolean => {
    const reader = new JsonReader(ignored, { lenient: options.lenient, nonFinite: options.nonFinite, multiple: true });
    try {
      return reader.write(text) && (!mustEnd || reader.end());
    } catch {
      return false;
    }
  };
  const [first = ''] = lines;
  const startsArray = /^\s*\[/.test(first);
  if (lines.length <= 1) return claimsLines || !startsArray;
  if (isValid(first, true)) return true;
  const opensValue = /^\s*[[{]\s*$/.test(first) || (startsArray && !claimsLines && isValid(first, false));
  return !opensValue && !isValid(lines.slice(0, TELLING_LINES).join('\n'), false);
}
