import { optionsOf } from '../json/value/options.js';
import { excerpt } from '../json/value/scalar.js';
import { Pointer } from '../pointer/pointer.js';
import type { Filter } from '../query/types/types.js';

export const FORMATS = ['json', 'ndjson', 'msgpack'] as const;
export type Format = (typeof FORMATS)[number];

export interface Progress {
  /** The documents so far. */
  count: number;
  /** Of the input as it lies, compressed or not. */
  bytesRead: number;
  /** Absent while a stream is still arriving. */
  totalBytes?: number;
}

export interface ImportOptions {
  /**
   * With `'ndjson'`, every top-level value is a document. With `'json'`, so it is too, except that an array which
   * stands alone gives its elements. Without a format, the endings .ndjson, .jsonl and .msgpack count.
   */
  format?: Format;
  /** The array of documents inside the input, such as `'/features'`. */
  at?: Pointer | string;
  /** A legacy code page, such as `'windows-1252'`. UTF-8, UTF-16 and UTF-32 are detected without it. */
  encoding?: string;
  /** Allow comments and trailing commas. */
  lenient?: boolean;
  /** The input holds `{"oid":…,"value":…}` entries, whose values are stored under their oids. */
  entries?: boolean;
  /** Called as the input is read, and at its end. It must not write to the database. A throw undoes the import. */
  onProgress?: (progress: Progress) => void;
}

export interface ImportResult {
  count: number;
}

export interface ExportProgress {
  /** The documents so far. */
  count: number;
  /** Before compression. */
  bytesWritten: number;
}

export interface ExportOptions<T = unknown> {
  /** `'json'` writes one array. The default is `'ndjson'`, unless the name ends in .msgpack. */
  format?: Format;
  /** Export only the documents that match. */
  filter?: Filter<T>;
  /** Write `{"oid":…,"value":…}` entries, which an import with `entries` restores under the same oids. */
  entries?: boolean;
  /** Called as the output is written, and at its end. It must not write to the database. */
  onProgress?: (progress: ExportProgress) => void;
}

export interface ExportResult {
  count: number;
}

const EXPORT_TYPES: Record<string, string> = { format: 'string', entries: 'boolean', onProgress: 'function' };
const IMPORT_TYPES: Record<string, string> = { ...EXPORT_TYPES, encoding: 'string', lenient: 'boolean' };

export function checkImportOptions(options: ImportOptions): void {
  checkOptions(options, IMPORT_TYPES, 'at');
  const { at } = options;
  if (at === undefined || at instanceof Pointer) return;
  if (typeof at !== 'string') throw new TypeError('The at option must be a pointer, such as "/features"');
  Pointer.parse(at);
}

export function checkExportOptions(options: ExportOptions): void {
  checkOptions(options, EXPORT_TYPES, 'filter');
}

function checkOptions(options: { format?: Format }, types: Record<string, string>, checkedElsewhere: string): void {
  for (const [name, value] of Object.entries(optionsOf(options, [...Object.keys(types), checkedElsewhere]))) {
    if (value === undefined || name === checkedElsewhere) continue;
    if (typeof value !== types[name]) throw new TypeError(`The ${name} option must be a ${types[name]}`);
  }
  if (options.format !== undefined && !FORMATS.includes(options.format)) {
    throw new TypeError(`Unknown format ${excerpt(options.format)}. Use one of ${FORMATS.join(', ')}`);
  }
}
