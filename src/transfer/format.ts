export type Format = 'json' | 'ndjson' | 'msgpack' | 'csv' | 'tsv' | 'nedb';

/**
 * NDJSON whose only line is an array looks like a JSON array of documents. An export starts that line with this white
 * space, which every reader of JSON skips, and by which an import knows it.
 */
export const LONE_ARRAY_MARK = '\t \t';

const GZIP_EXTENSION = /\.gz$/i;

export function isGzipName(name: string): boolean {
  return GZIP_EXTENSION.test(name);
}

const FORMATS_BY_ENDING: readonly (readonly [RegExp, Format])[] = [
  [/\.(?:ndjson|jsonl)$/i, 'ndjson'],
  [/\.(?:msgpack|mpk)$/i, 'msgpack'],
  [/\.csv$/i, 'csv'],
  [/\.(?:tsv|tab)$/i, 'tsv'],
];

/** The format that a name promises. `.json` promises none, since much NDJSON goes by it. */
export function formatOfName(name: string | undefined = ''): Format | undefined {
  const plain = name.replace(GZIP_EXTENSION, '');
  return FORMATS_BY_ENDING.find(([ending]) => ending.test(plain))?.[1];
}

/** The format that the options or the name state. A delimiter implies CSV. */
export function formatOf({
  format,
  name,
  delimiter,
}: {
  format?: Format;
  name?: string;
  delimiter?: string;
}): Format | undefined {
  return format ?? formatOfName(name) ?? (delimiter === undefined ? undefined : 'csv');
}

export function isJsonName(name: string | undefined = ''): boolean {
  return /json$/i.test(name.replace(GZIP_EXTENSION, ''));
}

export function isTabular(format: Format | undefined): format is 'csv' | 'tsv' {
  return format === 'csv' || format === 'tsv';
}
