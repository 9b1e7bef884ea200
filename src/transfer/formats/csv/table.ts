// Reads CSV and TSV. The type of a column depends on all its cells, but reading a file twice would double the time. So
// an import surveys the start of the file, and goes on observing cells while it stores them. If a cell changes the type
// of a column that has been stored already, it throws `WRONG_GUESS`, and starts over after a survey of the whole file.
import { PagechainError } from '../../../../storage/errors.js';
import type { Decoder } from '../../../json/read/decoder.js';
import type { Handler } from '../../../json/value/handler.js';
import { walk } from '../../../json/value/walk.js';
import { type Parser, WRONG_GUESS } from '../parser.js';
import { Report } from '../report.js';
import { invalidBytes, textDecoder } from '../text.js';
import { trimmed } from './cells.js';
import type { Dialect } from './dialect.js';
import { type Field, Header, isPadded } from './header.js';
import type { CsvReading } from './options.js';
import { RowReader, type RowVisitor, withPaddedQuotes } from './rows.js';
import { needsQuotes } from './writer.js';

const MAX_REMARKS = 20;
const NO_BLANKS: readonly number[] = [];

/** What is known of one file. It outlives the passes over that file. */
export class CsvTable {
  header: Header | undefined = undefined;

  constructor(
    readonly dialect: Dialect,
    readonly options: CsvReading,
  ) {}

  /** Only observes the cells. */
  surveyor(): Parser {
    return new CsvParser(this, undefined, new Report(undefined));
  }

  /** Sends an object for each row. */
  parser(handler: Handler, report: Report): Parser {
    return new CsvParser(this, handler, report);
  }

  /** Concludes each column's conversion from the cells so far. Returns whether the rows so far now read differently. */
  conclude(header: Header): boolean {
    const marks = new Set(header.columns.flatMap(({ decimal }) => decimal ?? []));
    const style = { delimiter: this.dialect.delimiter, decimal: marks.size === 1 ? [...marks][0] : undefined };
    let hasChanged = false;
    header.columns.forEach((column, position) => {
      const { conversion } = column;
      const wasUnused = header.isUnused(position);
      column.conclude(style);
      hasChanged ||= column.conversion !== conversion && (conversion !== 'empty' || wasUnused);
    });
    return hasChanged;
  }

  /** How all columns are read, as text that can be compared. */
  conversions(): string {
    return `${this.header?.columns.map(({ conversion }) => conversion)} ${this.header?.clashes.size}`;
  }

  tell(report: Report): void {
    const { header, dialect } = this;
    if (header === undefined) {
      const isCutOff = Boolean(this.options.headerLine);
      report.warn(
        'EMPTY_INPUT',
        isCutOff ? 'The input ends before its header. Check the headerLine option' : 'The input is empty',
      );
      return;
    }
    const remarks = [...header.remarks()].slice(0, MAX_REMARKS);
    if (dialect.titleLine !== undefined) {
      const advice = `If the header is on line ${dialect.titleLine}, use the option headerLine: ${dialect.titleLine}`;
      remarks.unshift(
        `This line is read as the header, and what stands above it as a title, which is left out. ${advice}`,
      );
    }
    for (const remark of remarks) report.warn('CSV_HEADER', remark, header.line, remark);
    for (const column of header.columns) {
      const { name, rounded } = column;
      const remark = column.remark();
      if (rounded !== undefined) report.rounded(rounded.text, rounded.line);
      if (remark !== undefined) report.warn('AMBIGUOUS_COLUMN', remark.text, remark.line, name);
    }
  }
}

class CsvParser implements Parser, RowVisitor {
  readonly bytesRead = 0;
  private readonly rows: RowReader;
  private readonly decoder: Decoder;
  private fields: Field[] | undefined = undefined;
  /** The values of the current row. */
  private readonly values: unknown[] = [];
  private expectsHeader: boolean;
  private hasValidRow = false;
  private hasSeenQuote = false;
  private firstError: PagechainError | undefined = undefined;

  constructor(
    private readonly table: CsvTable,
    private readonly handler: Handler | undefined,
    private readonly report: Report,
  ) {
    const { dialect, options } = table;
    this.expectsHeader = options.headerLine !== 0;
    this.rows = new RowReader(dialect, this, dialect.firstLine);
    this.decoder = textDecoder(
      options.encoding,
      (text) => {
        this.hasSeenQuote ||= text.includes('"');
        this.rows.write(text);
      },
      (encoding) => {
        throw invalidBytes(encoding);
      },
    );
  }

  get line(): number {
    return this.rows.line;
  }

  write(chunk: Buffer): void {
    this.decoder.write(chunk);
  }

  end(): void {
    this.decoder.end();
    this.rows.end();
    // If no row is valid, it is the header or the delimiter that is wrong.
    if (this.firstError !== undefined && !this.hasValidRow) throw this.firstError;
    for (const { type, doubt } of this.table.header?.columns ?? []) {
      if (type !== undefined && doubt !== undefined)
        throw new PagechainError('INVALID_VALUE', doubt.text, { line: doubt.line });
    }
    this.table.tell(this.report);
  }

  row(parsed: string[], line: number, isMarked: boolean): void {
    const { table, handler } = this;
    const blanks = isMarked || this.expectsHeader ? NO_BLANKS : this.blankTextsIn(parsed);
    const isEmpty = blanks.length === 0 && parsed.every(isBlank);
    if (isEmpty && (!isMarked || this.expectsHeader || parsed.length !== table.header?.columns.length)) return;
    const needsMending = (table.header?.isPadded ?? isPadded(parsed)) && table.dialect.quotes;
    const cells = needsMending ? withPaddedQuotes(parsed, table.dialect.delimiter) : parsed;
    table.header ??= new Header(cells, line, table.options, this.hasNeedlessQuotes(parsed));
    const { header } = table;
    if (this.expectsHeader) {
      this.expectsHeader = false;
      return;
    }
    const problem = this.problemOf(cells, header, line);
    if (problem !== undefined) {
      this.malformed(new PagechainError('INVALID_VALUE', problem), line);
      return;
    }
    const { columns } = header;
    let hasNews = false;
    for (let at = 0; at < columns.length; at++) if (columns[at].observe(cells[at] ?? '', line)) hasNews = true;
    for (const at of blanks) if (columns[at]?.observeBlank()) hasNews = true;
    const hasChanged = hasNews && table.conclude(header);
    if ((header.observeClashes(cells) || hasChanged) && handler !== undefined) throw WRONG_GUESS;
    if (table.dialect.delimiter === '\t' && !table.dialect.doublesQuotes) this.checkForSwallowedRows(cells, line);
    if (handler === undefined) this.hasValidRow = true;
    else this.sendRow(handler, header, cells, blanks, line);
  }

  /** The positions of the blank cells whose quotes make them text. */
  private blankTextsIn(cells: readonly string[]): readonly number[] {
    const { header } = this.table;
    if (header === undefined || header.isPadded || !this.hasSeenQuote || !cells.some(isBlank)) return NO_BLANKS;
    const quoted = this.rows.quotedIn(cells);
    const isText = (cell: string, at: number): boolean =>
      quoted[at] && isBlank(cell) && (cell !== '' || !header.quotesAll || header.columns[at]?.type === 'string');
    return cells.flatMap((cell, at) => (isText(cell, at) ? at : []));
  }

  private hasNeedlessQuotes(cells: readonly string[]): boolean {
    const { delimiter } = this.table.dialect;
    return this.rows.quotedIn(cells).some((isQuoted, at) => isQuoted && !needsQuotes(cells[at], delimiter));
  }

  /** Many writers of TSV know no quotes, so one in their text may open a cell by accident. */
  private checkForSwallowedRows(cells: readonly string[], line: number): void {
    const { lineEnd } = this.table.dialect;
    const holdsRows = (cell: string, position: number): boolean =>
      cell.includes(lineEnd) &&
      `${'\t'.repeat(position)}${cell}${'\t'.repeat(cells.length - 1 - position)}`
        .split(lineEnd)
        .every((row) => row.split('\t').length === cells.length);
    if (cells.length === 1 || !cells.some(holdsRows)) return;
    const problem =
      'A quoted cell holds what look like further rows. If quotes are only text, use the option quotes: false';
    this.report.warn('AMBIGUOUS_COLUMN', problem, line, '"');
  }

  malformed(error: PagechainError, line: number): void {
    const placed = new PagechainError(error.code, error.message, { line });
    if (!this.table.options.skipInvalid || this.expectsHeader) throw placed;
    this.firstError ??= placed;
    this.report.skipped(error, line);
  }

  private problemOf(cells: readonly string[], header: Header, line: number): string | undefined {
    const { padRows, skipInvalid, headerLine } = this.table.options;
    const { length } = header.columns;
    const isShort = cells.length < header.minWidth && !padRows;
    if (isShort || (cells.length > length && !cells.slice(length).every(isBlank))) {
      const hasSwallowed = cells.some((cell) => cell.includes(this.table.dialect.lineEnd));
      const advice = isShort
        ? hasSwallowed
          ? 'A quoted cell spans several lines. If quotes are only text, use the option quotes: false'
          : 'If the last cells are empty, use the padRows option'
        : 'Put quotes around a cell that holds the delimiter, or check the delimiter option';
      const count = cells.length === 1 ? '1 cell' : `${cells.length} cells`;
      return `The row has ${count}, but the header has ${isShort ? header.minWidth : length}. ${advice}`;
    }
    if (
      length > 1 &&
      headerLine !== 0 &&
      cells[0] === header.cells[0] &&
      cells.every((cell, at) => cell === header.cells[at])
    ) {
      if (skipInvalid) return 'The row repeats the header';
      this.report.warn('CSV_HEADER', 'The row repeats the header. To leave it out, use the skipInvalid option', line);
    }
    return undefined;
  }

  private sendRow(
    handler: Handler,
    header: Header,
    cells: readonly string[],
    blanks: readonly number[],
    line: number,
  ): void {
    const { columns } = header;
    const { values } = this;
    try {
      for (let at = 0; at < columns.length; at++) {
        const cell = cells[at] ?? '';
        values[at] = columns[at].convert(header.isPadded ? cell.trim() : cell, line);
      }
    } catch (error) {
      if (!(error instanceof PagechainError)) throw error;
      this.malformed(error, line);
      return;
    }
    for (const at of blanks) if (columns[at]?.keepsBlank(cells[at])) values[at] = cells[at];
    this.hasValidRow = true;
    this.fields ??= header.fields();
    sendObject(handler, this.fields, values);
  }
}

function sendObject(handler: Handler, fields: readonly Field[], values: readonly unknown[]): void {
  handler.startObject();
  for (const field of fields) {
    handler.key(field.name);
    sendField(handler, field, values);
  }
  handler.endObject(fields.length);
}

function sendField(handler: Handler, field: Field, values: readonly unknown[]): void {
  const { column, fields } = field;
  const value = column === undefined ? undefined : values[column];
  if (typeof value === 'string') handler.string(value);
  else if (typeof value === 'number') handler.number(value);
  else if (typeof value === 'boolean') handler.boolean(value);
  else if (value !== null && value !== undefined) walk(value, handler);
  else if (value === null && (fields.length === 0 || !isFilled(field, values))) handler.null();
  else if (!field.isArray) sendObject(handler, fields, values);
  else {
    // The columns are as many as the longest array needs.
    const length = fields.findLastIndex((element) => isFilled(element, values)) + 1;
    handler.startArray();
    for (let index = 0; index < length; index++) sendField(handler, fields[index], values);
    handler.endArray(length);
  }
}

function isFilled({ column, inner }: Field, values: readonly unknown[]): boolean {
  return (column !== undefined && values[column] !== null) || inner.some((position) => values[position] !== null);
}

function isBlank(cell: string): boolean {
  return trimmed(cell) === '';
}
