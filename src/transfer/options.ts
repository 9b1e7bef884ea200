import { isMembers } from '../json/value/members.js';
import {
  COUNT,
  checkOptions,
  FLAG,
  FUNCTION,
  type OptionRules,
  oneOf,
  PARSED,
  type Rule,
  TEXT,
} from '../json/value/options.js';
import { excerpt } from '../json/value/scalar.js';
import { Pointer } from '../pointer/pointer.js';
import type { Fields, Filter, MatchOptions } from '../query/types/types.js';
import { type Format, isTabular } from './format.js';
import { COLUMN_TYPES, type CsvDialectOptions, type CsvOptions } from './formats/csv/options.js';
import type { Warning } from './formats/report.js';

export const EXPORT_FORMATS = ['json', 'ndjson', 'msgpack', 'csv', 'tsv'] as const;
export const FORMATS = [...EXPORT_FORMATS, 'nedb'] as const;
export type { Format };

export interface Progress {
  /** The documents so far. */
  count: number;
  /** Of the input as it lies, compressed or not. */
  bytesRead: number;
  /** Absent while a stream is still arriving. */
  totalBytes?: number;
}

export interface ImportOptions extends CsvOptions {
  /**
   * With `'ndjson'`, every top-level value is a document. With `'json'`, so it is too, except that an array which
   * stands alone is a list of documents. Without a format, the endings .ndjson, .jsonl, .msgpack, .csv and .tsv count.
   */
  format?: Format;
  /** The array of documents inside the input, such as `'/features'`. */
  at?: Pointer | string;
  /** `at` names an object. Each of its values is a document, and its key goes into this field. */
  key?: string;
  /** The document is at this pointer inside each element, such as `'/doc'`. */
  pick?: Pointer | string;
  /** Read MongoDB's `$date`, `$numberLong`, `$binary` and the like as values, and `$oid` as its hex string. */
  extendedJson?: boolean;
  /** What to do with a document whose value a unique index has already. Without it, the import fails. */
  onConflict?: 'skip' | 'replace';
  /** Leave out bad lines and invalid documents, and report each to `onWarning`. */
  skipInvalid?: boolean;
  /** Read `NaN` and infinities as `null`. */
  nonFinite?: 'null';
  /** Called where the input was probably meant another way. It must not write to the database. A throw undoes the import. */
  onWarning?: (warning: Warning) => void;
  /** A legacy code page, such as `'windows-1252'`. UTF-8, UTF-16 and UTF-32 are detected without it. */
  encoding?: string;
  /** Allow JSON5: comments, trailing commas, bare keys, single quotes and more forms of numbers. */
  lenient?: boolean;
  /** The input holds `{"oid":…,"value":…}` entries, whose values are stored under their oids. */
  entries?: boolean;
  /** Called as the input is read, and at its end. It must not write to the database. A throw undoes the import. */
  onProgress?: (progress: Progress) => void;
}

export interface ImportResult {
  /** The documents that were stored, as new ones or in place of others. */
  count: number;
  /** With `skipInvalid` or `onConflict: 'skip'`, how many were left out. */
  skipped?: number;
  /** With `onConflict: 'replace'`, how many took the place of another. */
  replaced?: number;
}

export interface ExportProgress {
  /** The documents so far. */
  count: number;
  /** Before compression. */
  bytesWritten: number;
  /** CSV reads all documents once for its columns, before it writes any. This counts that first pass. */
  surveyed?: number;
}

export interface ExportOptions<T = unknown> extends CsvDialectOptions, MatchOptions {
  /** `'json'` writes one array. The default is `'ndjson'`, unless the name ends in .msgpack, .csv or .tsv. */
  format?: Exclude<Format, 'nedb'>;
  /** Write dates, bytes and bigints as MongoDB's `$date`, `$binary` and `$numberLong`. */
  extendedJson?: boolean;
  /** Export only the documents that match. */
  filter?: Filter<T>;
  /** Export only these paths, as in `find`. The columns of CSV follow their order. */
  fields?: Fields<T>;
  /** Write `{"oid":…,"value":…}` entries, which an import with `entries` restores under the same oids. */
  entries?: boolean;
  /** Called as the output is written, and at its end. It must not write to the database. */
  onProgress?: (progress: ExportProgress) => void;
}

export interface ExportResult {
  count: number;
}

/** What an option must be, in words, and the test of that. */
const STRINGS: Rule = [
  (value) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
  'an array of strings',
];
const POINTER: Rule = [
  (value) => value instanceof Pointer || (typeof value === 'string' && Boolean(Pointer.parse(value))),
  'a pointer, such as "/features"',
];

const DIALECT_RULES: OptionRules<Pick<CsvOptions, 'delimiter' | 'decimal'>> = {
  delimiter: [
    (value) => typeof value === 'string' && /^[^"\r\n\ufeff]$/.test(value),
    'one character, and no quote or line break',
  ],
  decimal: oneOf('.', ','),
};
const CSV_RULES: OptionRules<CsvOptions> = {
  ...DIALECT_RULES,
  types: [
    (value) => isMembers(value) && Object.values(value).every(oneOf(...COLUMN_TYPES)[0]),
    `an object whose values are ${oneOf(...COLUMN_TYPES)[1]}`,
  ],
  dateOrder: oneOf('dmy', 'mdy'),
  nulls: STRINGS,
  headerLine: COUNT,
  columns: STRINGS,
  flat: FLAG,
  padRows: FLAG,
  quotes: FLAG,
  backslashQuotes: FLAG,
  indexedArrays: FLAG,
};
const SHARED_RULES = { format: TEXT, entries: FLAG, extendedJson: FLAG, onProgress: FUNCTION };
const IMPORT_RULES: OptionRules<ImportOptions> = {
  ...SHARED_RULES,
  at: POINTER,
  key: TEXT,
  pick: POINTER,
  encoding: TEXT,
  lenient: FLAG,
  nonFinite: oneOf('null'),
  onConflict: oneOf('skip', 'replace'),
  skipInvalid: FLAG,
  onWarning: FUNCTION,
  ...CSV_RULES,
};
const EXPORT_RULES: OptionRules<ExportOptions> = {
  ...SHARED_RULES,
  filter: PARSED,
  fields: PARSED,
  ignoreCase: PARSED,
  collation: PARSED,
  ...DIALECT_RULES,
};

export function checkImportOptions(options: ImportOptions): void {
  checkFormat(checkOptions(options, IMPORT_RULES), FORMATS);
  if (options.entries && options.key !== undefined)
    throw new TypeError('The entries and key options exclude each other');
}

export function checkExportOptions(options: ExportOptions): void {
  checkFormat(checkOptions(options, EXPORT_RULES), EXPORT_FORMATS);
}

/** Throws for an option that would have no effect on an input or an output of this format. */
export function checkFormatOptions(options: ImportOptions | ExportOptions, format: Format | undefined): void {
  const given = Object.entries(options).flatMap(([name, value]) => (value === undefined ? [] : name));
  const hasRows = isTabular(format) || format === 'nedb';
  const forCsv = isTabular(format) ? undefined : given.find((name) => Object.hasOwn(CSV_RULES, name));
  if (forCsv !== undefined)
    throw new TypeError(`The ${forCsv} option is for CSV. Use the option format: "csv", or leave it out`);
  const forJson = hasRows ? given.find((name) => name === 'at' || name === 'key') : undefined;
  if (forJson !== undefined) throw new TypeError(`The ${forJson} option does not apply to the format ${format}`);
}

function checkFormat(options: { format?: Format }, formats: readonly Format[]): void {
  if (options.format !== undefined && !formats.includes(options.format)) {
    throw new TypeError(`Unknown format ${excerpt(options.format)}. Use one of ${formats.join(', ')}`);
  }
}
