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
export const TELLING_BYTES = 6;

/** What to say of input that starts with these bytes, if they show that it is no JSON text at all. */
export function adviceOnStart(start: Buffer): string | undefined {
  return FOREIGN_STARTS.find(([pattern]) => pattern.test(start.toString('hex')))?.[1];
}
