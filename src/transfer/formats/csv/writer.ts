import { withBson } from '../../../extended/bson-mode.js';
import { jsonFormOf } from '../../../extended/table.js';
import { APOSTROPHE } from '../../../json/bytes/ascii.js';
import { numberText } from '../../../json/value/scalar.js';
import { stringify } from '../../../json/write/stringify.js';
import { Rank, rankOf } from '../../../values/order.js';
import { Columns } from './columns.js';

/**
 * Text that a spreadsheet would run as a formula gets an apostrophe before it. So does such text behind apostrophes,
 * which lets an import remove exactly one.
 */
const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const BYTE_ORDER_MARK = '\ufeff';
const NOT_ASCII = /[^\0-\x7f]/;
/**
 * A reader may split at another delimiter than ours, or take # for a comment. A spreadsheet takes a file that starts
 * with ID for another format.
 */
const NEEDS_QUOTES = /["\r\n,;\t|]|^[\s#]|\s$|^$|^ID/;

export interface CsvStyle {
  readonly delimiter: string;
  readonly decimal?: '.' | ',';
  readonly lineEnd: string;
  /** Start with a byte order mark if any text is not ASCII. Without one, Excel reads UTF-8 as a legacy code page. */
  readonly marksUtf8: boolean;
}

export function needsQuotes(text: string, delimiter: string): boolean {
  return NEEDS_QUOTES.test(text) || text.includes(delimiter);
}

/** Removes the apostrophe that an export put before a formula. */
export function unescapeFormula(cell: string): string {
  return cell.charCodeAt(0) === APOSTROPHE && FORMULA.test(cell) ? cell.slice(1) : cell;
}

/** A value as it reads in one cell. */
export function cellText(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  if (typeof value === 'number' || typeof value === 'bigint') return numberText(value);
  const json = jsonFormOf(value);
  return typeof json === 'string' ? json : withBson(() => stringify(json));
}

/** Writes documents as CSV, in two passes: `survey` each of them, then ask for the `header` and for each `line`. */
export class CsvWriter {
  private isAscii = true;

  constructor(
    private readonly style: CsvStyle,
    readonly columns: Columns = new Columns(),
  ) {}

  survey(document: unknown): void {
    const row = this.columns.rowOf(document);
    this.isAscii &&= !row.some((value) => typeof value !== 'number' && NOT_ASCII.test(cellText(value)));
  }

  header(): string {
    const { names } = this.columns;
    const needsMark = this.style.marksUtf8 && (!this.isAscii || NOT_ASCII.test(names.join()));
    return (needsMark ? BYTE_ORDER_MARK : '') + this.lineOf(names);
  }

  line(document: unknown): string {
    return this.lineOf(this.columns.rowOf(document));
  }

  private lineOf(row: readonly unknown[]): string {
    const { delimiter, lineEnd } = this.style;
    const { length } = this.columns.names;
    if (length === 0) return '';
    let line = this.cell(row[0]);
    for (let column = 1; column < length; column++) line += delimiter + this.cell(row[column]);
    // An import would take a row of nothing but delimiters for an empty one, and leave it out.
    return (line.length === length - 1 ? `""${line}` : line) + lineEnd;
  }

  private cell(value: unknown): string {
    if (value === undefined || value === null) return '';
    const { delimiter, decimal } = this.style;
    let text = cellText(value);
    if (rankOf(value) === Rank.Number) {
      if (decimal === ',') text = text.replace('.', ',');
      return text.includes(delimiter) ? `"${text}"` : text;
    }
    if (FORMULA.test(text)) text = `'${text}`;
    return needsQuotes(text, delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
  }
}
