export const COLUMN_TYPES = ['string', 'number', 'boolean', 'date', 'json'] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];

/** The options that apply only to CSV and TSV, in both directions. */
export interface CsvDialectOptions {
  /** The character between cells. An import detects a comma, a semicolon, a tab or a vertical bar without it. */
  delimiter?: string;
  /** The decimal mark. In an import it settles whether `1,234` is a fraction, and allows the other mark in groups. */
  decimal?: '.' | ',';
}

/** The options of an import that apply only to CSV and TSV. */
export interface CsvOptions extends CsvDialectOptions {
  /** The types of columns by their names, such as `{ at: 'date' }`. The other columns are typed by their cells. */
  types?: Readonly<Record<string, ColumnType>>;
  /** Whether `03/04/2031` starts with the day or the month, in a column of type `'date'`. */
  dateOrder?: 'dmy' | 'mdy';
  /** Cells that mean `null` besides the empty one, such as `['NA']`. */
  nulls?: readonly string[];
  /** The line of the header, from 1, or 0 if there is none. Without it, a title above the header is detected. */
  headerLine?: number;
  /** The names of the columns, in place of those in the header. */
  columns?: readonly string[];
  /** Keep a header such as `home.city` as one field. Without it, dotted paths make nested objects. */
  flat?: boolean;
  /** Fill a row that has too few cells with `null`. Without it, such a row is invalid. */
  padRows?: boolean;
  /** With `false`, a double quote is an ordinary character. */
  quotes?: boolean;
  /** Inside quotes, a quote is written as `\"` and not as `""`. */
  backslashQuotes?: boolean;
  /** Read the columns `tags.0`, `tags.1` and so on as one array. */
  indexedArrays?: boolean;
}

/** All that a reader of CSV is told. */
export interface CsvReading extends CsvOptions {
  encoding?: string;
  nonFinite?: 'null';
  skipInvalid?: boolean;
}
