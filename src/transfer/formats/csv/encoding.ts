import { isUtf8 } from '../../../../storage/platform/index.js';
import { wholeLength } from '../../../json/bytes/utf8.js';
import type { Pass } from '../parser.js';
import { isWide } from '../text.js';

/** What Excel writes on Windows in Western Europe and the Americas. */
export const SPREADSHEET_CODE_PAGE = 'windows-1252';
const NOT_ASCII = /[\x80-\xff]+/g;
/** Western text has few letters beyond ASCII in a row, whereas other scripts have whole words of them. */
const MAX_MEAN_RUN = 2.5;
const ENOUGH_RUNS = 1000;
/** Two characters of Shift-JIS. In Windows-1252 each would start with punctuation, which only an elision such as “I’m does. */
const SHIFT_JIS_WORD = /[\x81-\x9f](?![A-Za-z]\x92[a-z])[\x40-\x7e\x80-\xfc](?:[\x81-\x9f][\x40-\x7e\x80-\xfc])+/g;
/** Windows-1252 has no such characters. */
const UNASSIGNED = /[\x81\x8d\x8f\x90\x9d]/;

/**
 * Whether the input is not UTF-8 and looks like Western text. Damaged UTF-8 and other scripts are left to fail where
 * their first invalid byte is, since reading them as Windows-1252 would garble them.
 */
export function isSpreadsheetCodePage(head: Buffer, pass: Pass): boolean {
  if (isWide(head) || head.toString('utf8', 0, 3) === '\ufeff' || isAllUtf8(pass)) return false;
  let runCount = 0;
  let utf8Count = 0;
  let length = 0;
  let foreignLength = 0;
  pass((bytes) => {
    const text = bytes.toString('latin1');
    for (const [word] of text.matchAll(SHIFT_JIS_WORD)) foreignLength += word.length;
    for (const [run] of text.matchAll(NOT_ASCII)) {
      if (UNASSIGNED.test(run)) foreignLength += run.length;
      runCount++;
      length += run.length;
      if (isUtf8(Buffer.from(run, 'latin1'))) utf8Count++;
    }
    return runCount < ENOUGH_RUNS;
  });
  // A few pairs of Western letters happen to be valid UTF-8.
  return utf8Count * 20 < runCount && length <= runCount * MAX_MEAN_RUN && foreignLength * 3 < length * 2;
}

function isAllUtf8(pass: Pass): boolean {
  let held = Buffer.alloc(0);
  const isValidSoFar = pass((chunk) => {
    const bytes = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    const length = wholeLength(bytes);
    held = Buffer.from(bytes.subarray(length));
    return isUtf8(bytes.subarray(0, length));
  });
  return isValidSoFar && held.length === 0;
}
