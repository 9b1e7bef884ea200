// Names what an input seems to be when it cannot be read.
import { DATABASE_ADVICE } from './database-advice.js';

const SAVE_AS_CSV = 'It is a spreadsheet. Save it as CSV first';

/** Patterns of the first bytes, read as Latin-1. */
const BINARY: readonly (readonly [RegExp, string])[] = [
  [/^PK\cC\cD.*(?:xl\/|\[Content_Types\]\.xml|opendocument\.spreadsheet)|^\xd0\xcf\cQ\xe0/s, SAVE_AS_CSV],
  [/^PK\cC\cD/, 'It is a zip archive, and only gzip is read directly. Unpack it first'],
  [
    /^(?:\(\xb5\/\xfd|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\cZ)|^.{257}ustar[\0 ]/s,
    'It is an archive, and only gzip is read directly. Unpack it first',
  ],
  [/^SQLite format/, `It is a database, not an export. ${DATABASE_ADVICE}`],
  [/^%PDF-/, 'It is a PDF document. Get the data as CSV or JSON'],
  [/^PAR1\cU/, 'It is a Parquet file. Convert it to CSV or JSON first'],
  [
    /^.{3}\0._id\0|^m\xe2\x99\x81/s,
    'It is BSON from mongodump. Use mongoexport or bsondump, and then the extendedJson option',
  ],
];

const TEXT: readonly (readonly [RegExp, string])[] = [
  [
    /^\s*(?:<\?xml[^>]*>\s*|<!--.*?-->\s*)*<(?:!doctype html|html|head|body|title|h1|div|table)\b/is,
    'It is an HTML page, such as an error or a login page. Check the download',
  ],
  [/^\s*<(?:\?xml|(\w+)[ >].*<\/\w)/s, 'It is XML. Convert it to JSON or CSV first'],
  [
    /^(?:[^"]*\n)?\s*```\w*\s*[[{]/,
    'It has JSON in a Markdown code fence. Remove the ``` lines and the text around them',
  ],
  [/^\s*```\w*\r?\n/, 'It is in a Markdown code fence. Remove the ``` lines'],
  [/^version https:\/\/git-lfs/, 'It is a pointer of Git LFS, and not the file itself. Run "git lfs pull"'],
  [/^HTTP\/\d/, 'It starts with the headers of an HTTP response. Save only the body'],
];

const MESSAGEPACK_START = /^(?:[\x80-\x9f\xdc-\xdf]|\xd4r)/;
const SCRIPT_START = /^\s*(?:(?:var|let|const|export|module\.exports|window\.)[^\n[{]*|[\w$.]+ *[(=] *)[[{]/;
/** A first line with separators, and without brackets or control characters. */
const CSV_START = /^(?=[^\r\n]*[,;\t])[^\s\p{Cc}[{</](?:\t|[^\p{Cc}[{])*(?:[\r\n]|$)/u;
const SPREADSHEET_NAME = /\.(?:xlsx|xlsm|ods|numbers)$/i;
export const TELLING_BYTES = 1024;

/** Advice for an input that is in none of our formats. `text` is `start`, decoded. */
export function foreignAdvice(start: Buffer, text: string, name = ''): string | undefined {
  const bytes = start.toString('latin1', 0, TELLING_BYTES);
  if (bytes.startsWith('PK') && SPREADSHEET_NAME.test(name)) return SAVE_AS_CSV;
  const head = text.slice(0, TELLING_BYTES);
  return (BINARY.find(([pattern]) => pattern.test(bytes)) ?? TEXT.find(([pattern]) => pattern.test(head)))?.[1];
}

/** Advice for an input that fails as JSON in its first line. */
export function notJsonAdvice(start: Buffer, text: string, name?: string): string | undefined {
  const foreign = foreignAdvice(start, text, name);
  if (foreign !== undefined) return foreign;
  if (MESSAGEPACK_START.test(start.toString('latin1', 0, 2))) {
    return 'It is not JSON text. If it is MessagePack, use the option format: "msgpack"';
  }
  if (SCRIPT_START.test(text)) return 'It looks like JavaScript. Remove the code around the JSON';
  return CSV_START.test(text.trimStart())
    ? 'It looks like CSV. To read it so, use the option format: "csv"'
    : undefined;
}
