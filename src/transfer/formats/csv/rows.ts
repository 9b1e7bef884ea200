import type Papa from 'papaparse';
import { PagechainError } from '../../../../storage/errors.js';
import { lazyModule } from '../../../../storage/platform/index.js';
import { MAX_ROW_LENGTH } from './limits.js';

const loadPapa = lazyModule<typeof Papa>(() => require('papaparse'));

/** The end of a row whose last cell is quoted, and has a carriage return of its own as its last character. */
const QUOTED_RETURN = '\r"\r\n';

/** Two quotes and a CRLF, less the delimiter that the last cell does not have. */
const MARK_OVERHEAD = 3;

export interface RowSyntax {
  readonly delimiter: string;
  /** A line feed also ends the lines of CRLF text. */
  readonly newline: '\n' | '\r';
  readonly quotes: boolean;
  readonly backslashQuotes?: boolean | undefined;
}

export interface RowVisitor {
  /** `isMarked` says that the row is `""` and delimiters, which is how an export writes a document without values. */
  row(cells: string[], line: number, isMarked: boolean): void;
  /** If this returns, reading goes on with the next line. */
  malformed(error: PagechainError, line: number): void;
}

/** Cuts text that comes in pieces into rows, with Papa Parse, and knows the line on which each starts. */
export class RowReader {
  line = 1;
  /** The start of a row whose end has not come yet. */
  private pending = '';
  /** A long row is parsed again only once it has doubled, which keeps the work linear. */
  private retryLength = 0;
  /** Where the row that is being visited starts in `pending`. */
  private rowStart = 0;

  /** Text before `firstLine` is passed over, whatever quotes it has. */
  constructor(
    private readonly syntax: RowSyntax,
    private readonly visitor: RowVisitor,
    private readonly firstLine = 1,
  ) {}

  write(text: string): void {
    // A join makes one flat string, which V8 searches faster than a concatenation.
    this.pending = this.pending.length < text.length ? [this.pending, text].join('') : this.pending + text;
    if (this.pending.length >= this.retryLength) this.drain(false);
  }

  end(): void {
    this.pending += this.syntax.newline;
    this.drain(true);
  }

  /** Tells which cells stood in quotes. It may be called only for the row that is being visited. */
  quotedIn(cells: readonly string[]): boolean[] {
    const { pending, syntax } = this;
    let at = this.rowStart;
    return cells.map((cell, position) => {
      const isQuoted = syntax.quotes && pending[at] === '"';
      at += cell.length + (isQuoted ? countQuotes(cell) + 2 : 0);
      if (position < cells.length - 1) at = pending.indexOf(syntax.delimiter, at) + 1;
      return isQuoted;
    });
  }

  private drain(isLast: boolean): void {
    let hasLines = true;
    while (this.line < this.firstLine && hasLines) hasLines = this.dropLine();
    while (hasLines) {
      const isMalformed = this.parsePending();
      const isEndless = isLast ? this.pending !== '' : this.pending.length > MAX_ROW_LENGTH;
      if (!isMalformed && !isEndless) break;
      this.visitor.malformed(isMalformed || isLast ? misplacedQuote(this.pending) : tooLong(), this.line);
      hasLines = this.dropLine();
    }
    if (this.pending.length > MAX_ROW_LENGTH) throw tooLong();
    this.retryLength = Math.min(2 * this.pending.length, MAX_ROW_LENGTH + 1);
  }

  /** Visits the whole rows. Returns `true` if it stopped before one with a misplaced quote. */
  private parsePending(): boolean {
    const { delimiter, newline, quotes, backslashQuotes } = this.syntax;
    const text = this.pending;
    let start = 0;
    let isMalformed = false;
    const step = ({ data, errors, meta: { cursor: end } }: Papa.ParseStepResult<string[][]>): void => {
      isMalformed = errors.length > 0;
      if (isMalformed) {
        parser.abort();
        return;
      }
      if (end - start > MAX_ROW_LENGTH) throw tooLong();
      const [cells] = data;
      if (text[end - 2] === '\r' && !text.endsWith(QUOTED_RETURN, end)) dropCarriageReturn(cells);
      const isMarked = cells[0] === '' && end - start <= cells.length + MARK_OVERHEAD && text.startsWith('""', start);
      this.rowStart = start;
      this.visitor.row(cells, this.line, isMarked);
      for (; start < end; start = text.indexOf(newline, start) + 1) this.line++;
    };
    const escapeChar = backslashQuotes ? '\\' : '"';
    // The fast mode ignores quotes. Where there are none, it is in fact the slower one.
    const parser = new (loadPapa().Parser)({ delimiter, newline, escapeChar, fastMode: !quotes, step });
    parser.parse(text, 0, true);
    this.pending = text.slice(start);
    return isMalformed;
  }

  private dropLine(): boolean {
    const end = this.pending.indexOf(this.syntax.newline);
    if (end < 0) return false;
    this.pending = this.pending.slice(end + 1);
    this.line++;
    return true;
  }
}

/** The parser leaves the first half of a CRLF in an unquoted last cell. */
function dropCarriageReturn(cells: string[]): void {
  const last = cells[cells.length - 1];
  if (last.endsWith('\r')) cells[cells.length - 1] = last.slice(0, -1);
}

/** Mends a row that has a space after each delimiter. The parser takes a quote that follows a space for text. */
export function withPaddedQuotes(cells: readonly string[], delimiter: string): string[] {
  const mended: string[] = [];
  for (let at = 0; at < cells.length; at++) {
    const isOpen = /^ +"/.test(cells[at]);
    let last = at;
    let quoteCount = isOpen ? countQuotes(cells[at]) : 0;
    while (quoteCount % 2 === 1 && last + 1 < cells.length) quoteCount += countQuotes(cells[++last]);
    const text = cells
      .slice(at, last + 1)
      .join(delimiter)
      .trim();
    const isQuoted = isOpen && quoteCount % 2 === 0 && text.endsWith('"');
    mended.push(isQuoted ? ` ${text.slice(1, -1).replaceAll('""', '"')}` : cells[at]);
    if (isQuoted) at = last;
    else if (last > at) return [...cells];
  }
  return mended;
}

function countQuotes(text: string): number {
  return text.split('"').length - 1;
}

/** `text` starts with the row. */
function misplacedQuote(text: string): PagechainError {
  const advice = /^[^\r\n]*\\"/.test(text)
    ? 'If a backslash marks a quote inside it, use the backslashQuotes option'
    : 'Double each quote inside it, or read quotes as text with the option quotes: false';
  return new PagechainError(
    'INVALID_VALUE',
    `A quoted cell is not closed, or goes on after its closing quote. ${advice}`,
  );
}

function tooLong(): PagechainError {
  return new PagechainError('LIMIT', `A row is longer than ${MAX_ROW_LENGTH} characters. Look for an unclosed quote`);
}
