// Finds the delimiter and the header from the first rows of a file.
import { NUMBER, readingsOf } from './cells.js';
import { isPadded } from './header.js';
import type { CsvOptions } from './options.js';
import { RowReader, type RowSyntax } from './rows.js';

/** In the order of preference: a comma is the likeliest of them to be mere text. */
const DELIMITERS = ['\t', ';', ',', '|'];
/** Excel's way to name the delimiter, in the first line. */
const SEPARATOR_LINE = /^"?sep=(.)"?[,;\t]*(?=[\r\n]|$)/i;
const YEAR = /^\s*(?:1[89]|2[01])\d\d\s*$/;
const SAMPLE_ROWS = 100;
const MAX_TITLE_ROWS = 20;

export interface Dialect extends RowSyntax {
  /** How the first line ends. */
  readonly lineEnd: string;
  /** Whether a quote is doubled inside a cell, which shows that the writer knows about quoting. */
  readonly doublesQuotes: boolean;
  /** The line of the header, or of the first row if there is no header. */
  readonly firstLine: number;
  /** The first line of a title that was detected above the header. */
  readonly titleLine: number | undefined;
}

interface Row {
  readonly cells: string[];
  readonly line: number;
  /** Up to the last cell that is not empty. */
  readonly filledWidth: number;
  readonly followsGap: boolean;
  readonly startsWithQuote: boolean;
}

interface Sample {
  readonly delimiter: string;
  /** Without empty rows. */
  readonly rows: Row[];
  /** The most common number of cells, and how many rows have it. */
  readonly width: number;
  readonly agreement: number;
  /** Whether every quote opens or closes a cell, as it does with the right delimiter. */
  readonly hasSoundQuotes: boolean;
}

/** `head` is the start of the text, and `isWhole` says that nothing follows. */
export function dialectOf(head: string, isWhole: boolean, options: CsvOptions): Dialect {
  const { headerLine, quotes = true, backslashQuotes } = options;
  const newline = /^[^\r\n]*\r(?!\r?\n|$)/.test(head) ? '\r' : '\n';
  const declared = SEPARATOR_LINE.exec(head)?.[1];
  const firstLine = headerLine || (declared === undefined ? 1 : 2);
  const named = options.delimiter ?? declared;
  const samples = (named === undefined ? DELIMITERS : [named]).map((delimiter) =>
    sampleOf(head, isWhole, { delimiter, newline, quotes, backslashQuotes }, firstLine),
  );
  const best = samples.reduce((one, other) => (isBetter(other, one) ? other : one));
  const mayHaveTitle = headerLine === undefined && !(best.width > 1 && isProse(best));
  const titleCount = mayHaveTitle ? countComments(best) || countTitleRows(best) : 0;
  const isOneColumn = named === undefined && (best.rows[titleCount]?.cells.length ?? 2) === 1;
  return {
    delimiter: isOneColumn || best.rows.length === 0 ? (named ?? delimiterOfOneColumn(head)) : best.delimiter,
    newline,
    doublesQuotes: /[^\t\r\n]""[^\t\r\n]/.test(head),
    lineEnd: /\r?\n|\r/.exec(head)?.[0] ?? newline,
    quotes,
    backslashQuotes,
    firstLine: titleCount > 0 ? best.rows[titleCount].line : firstLine,
    titleLine: titleCount > 0 ? best.rows[0].line : undefined,
  };
}

function sampleOf(head: string, isWhole: boolean, syntax: RowSyntax, firstLine: number): Sample {
  const rows: Row[] = [];
  let followsGap = false;
  let hasSoundQuotes = true;
  const row = (cells: string[], line: number): void => {
    const filledWidth = cells.findLastIndex((cell) => cell.trim() !== '') + 1;
    const quoted = reader.quotedIn(cells);
    hasSoundQuotes &&= cells.every((cell, position) => quoted[position] || !cell.includes('"'));
    if (filledWidth > 0) rows.push({ cells, line, filledWidth, followsGap, startsWithQuote: quoted[0] });
    followsGap = filledWidth === 0 && (followsGap || !quoted.includes(true));
  };
  const malformed = (): void => {
    hasSoundQuotes = false;
  };
  const reader = new RowReader(syntax, { row, malformed }, firstLine);
  const lines = head.split(syntax.newline, firstLine + SAMPLE_ROWS);
  reader.write(lines.join(syntax.newline));
  // A first row that is longer than the head still shows its delimiter.
  if (isWhole || rows.length === 0) reader.end();

  const counts = new Map<number, number>();
  const firstWide = rows.findIndex(({ cells }) => cells.length > 1);
  for (const { cells } of rows.slice(Math.max(0, firstWide)))
    counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const [width, agreement] = [...counts].reduce((one, other) => (other[1] > one[1] ? other : one), [1, 0]);
  return { delimiter: syntax.delimiter, rows, width, agreement, hasSoundQuotes };
}

function isBetter(sample: Sample, other: Sample): boolean {
  const scoreOf = ({ width, agreement }: Sample): number => (width > 1 ? agreement : 0);
  const splitsHeader = ({ rows }: Sample): boolean => rows[0]?.cells.length > 1;
  const isWhole = (each: Sample): boolean => each.hasSoundQuotes && each.agreement === each.rows.length;
  // A delimiter that only splits quoted cells is none, however many lines it splits.
  const [sound, unsound] = isWhole(sample) ? [sample, other] : [other, sample];
  if (isWhole(sound) && !unsound.hasSoundQuotes && (sound.width > 1 || !splitsHeader(unsound))) return sound === sample;
  if (scoreOf(sample) !== scoreOf(other)) return scoreOf(sample) > scoreOf(other);
  return splitsHeader(sample) && !splitsHeader(other);
}

/** A spreadsheet that writes semicolons has no reason to quote the commas in a single column. */
function delimiterOfOneColumn(head: string): string {
  return /^[^"\r\n;]*,[^"\r\n;]*$/m.test(head) ? ';' : ',';
}

/** Whether the delimiters below a header of one cell are mere punctuation, as in "Lie, Per" or "Kids|Comedy". */
function isProse({ delimiter, rows: [first, ...others] }: Sample): boolean {
  if (first?.cells.length !== 1 || others[0]?.line !== first.line + 1) return false;
  if (delimiter === '|' && !/[\s#]/.test(first.cells[0])) return true;
  return others.every(({ cells }) => cells.slice(1).every((cell) => cell.startsWith(' ')));
}

/** Counts the rows at the top that start with "# ". The last may be the header, as in "# of items,price". */
function countComments({ rows, width }: Sample): number {
  const count = rows.findIndex(({ cells, startsWithQuote }) => startsWithQuote || !cells[0].startsWith('# '));
  if (count <= 0 || count > MAX_TITLE_ROWS) return 0;
  const [last, next] = [rows[count - 1], rows[count]];
  if (next.cells.length !== width || (width > 1 && next.filledWidth * 2 <= width)) return 0;
  if (last.cells.length !== width || width === 1) return count;
  const isSentence = isPadded(last.cells) && !isPadded(next.cells);
  const isHeaderNext =
    !hasNumber([next]) && (isSentence || (next.filledWidth === width && hasNumber(rows.slice(count + 1, count + 2))));
  return isHeaderNext ? count : count - 1;
}

/** A title is some rows of few cells above a row that looks like a header. */
function countTitleRows({ rows, width }: Sample): number {
  const fullWidth = Math.max(0, ...rows.map(({ cells, filledWidth }) => (cells.length === width ? filledWidth : 0)));
  const hasGapAfter = (index: number): boolean => rows[index + 1]?.followsGap;
  if (fullWidth <= 1) {
    // Above a single column, only a comment sign or an empty row sets a title off.
    const gap = rows.findIndex((_, index) => hasGapAfter(index));
    const isTitle = gap >= 0 && gap < 3 && rows.length > gap + 2 && rows[0].cells[0].trim().includes(' ');
    return isTitle && !hasGapAfter(gap + 1) && !hasNumber(rows.slice(1, gap + 2)) ? gap + 1 : 0;
  }
  const count = rows.findIndex(
    ({ cells, filledWidth }) => filledWidth === fullWidth || (cells.length === width && filledWidth * 2 > fullWidth),
  );
  if (count <= 0 || count > MAX_TITLE_ROWS || rows.length < count + 2) return 0;
  const titles = rows.slice(0, count);
  const isSparse = titles.every(({ filledWidth }) => filledWidth === 1);
  const isSetOff = hasGapAfter(count - 1);
  // A header may have numbers, such as years, but then the title must be unmistakable.
  const { cells } = rows[count];
  if (hasNumber([rows[count]])) {
    const hasYears = fullWidth > 2 && cells.filter(isNumber).every((cell) => YEAR.test(cell));
    return isSparse && (hasYears || isSetOff) && !hasNumber(titles) && !isNumber(cells[0]) ? count : 0;
  }
  return isSparse || isSetOff || titles.every((title) => [width, 1].includes(title.cells.length)) ? count : 0;
}

function isNumber(cell: string): boolean {
  return (readingsOf(cell.trim()) & NUMBER) !== 0;
}

function hasNumber(rows: readonly Row[]): boolean {
  return rows.some(({ cells }) => cells.some(isNumber));
}
