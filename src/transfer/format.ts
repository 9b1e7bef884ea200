import type { Format } from './options.js';

/**
 * NDJSON whose only line is an array looks like a JSON array of documents. An export starts that line with this white
 * space, which every reader of JSON skips, and by which an import knows it.
 */
export const LONE_ARRAY_MARK = '\t \t';

const GZIP_EXTENSION = /\.gz$/i;

export function isGzipName(name: string): boolean {
  return GZIP_EXTENSION.test(name);
}

/** The format that a name promises. `.json` promises none, since much NDJSON goes by it. */
export function formatOfName(name: string | undefined = ''): Format | undefined {
  const plain = name.replace(GZIP_EXTENSION, '');
  if (/\.(?:ndjson|jsonl)$/i.test(plain)) return 'ndjson';
  return /\.(?:msgpack|mpk)$/i.test(plain) ? 'msgpack' : undefined;
}

const FOREIGN_STARTS: readonly (readonly [RegExp, string])[] = [
  [/^(?:504b0304|28b52ffd|425a68|fd377a58)/, 'It is an archive, and only gzip is read directly. Unpack it first'],
  [/^53514c697465/, 'It is a database, not an export. Check the order of the paths'],
  [/^(?:[89]|d[c-f]|d472)/, 'It is not JSON text. If it is MessagePack, set the format option to "msgpack"'],
];
/** A first line with separators, and without brackets or control characters. */
const CSV_START = /^(?=[^\r\n]*[,;\t])[^\s\p{Cc}[{</](?:\t|[^\p{Cc}[{])*(?:[\r\n]|$)/u;
const CSV_NAME = /\.[ct]sv(?:\.gz)?$/i;
export const TELLING_BYTES = 256;

/** What to say of input that fails in its first line, if its first bytes or its name show that it is no JSON at all. */
export function adviceOnStart(start: Buffer, name: string | undefined = ''): string | undefined {
  const advice = FOREIGN_STARTS.find(([pattern]) => pattern.test(start.toString('hex')))?.[1];
  const isCsv = CSV_NAME.test(name) || CSV_START.test(start.toString().trimStart());
  return (
    advice ?? (isCsv ? 'It looks like CSV, which is not supported. Convert it to JSON or NDJSON first' : undefined)
  );
}
