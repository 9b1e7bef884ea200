import { isUtf8 } from 'node:buffer';
import { wholeLength } from '../../../json/bytes/utf8.js';
import type { Pass } from '../parser.js';
import { isWide } from '../text.js';

/** What Excel writes on Windows in Western Europe and the Americas. */
export const SPREADSHEET_CODE_PAGE = 'windows-1252';
const NOT_ASCII = /[\x80-\xff]+/g;
/** Western text has few letters beyond ASCII in a row, whereas other scripts have whole words of them. */
const MAX_MEAN_RUN = 2.5;
const ENOUGH_RUNS = 1000;

/**
 * Whether the input is not UTF-8 and looks like Western text. Damaged UTF-8 and other scripts are left to fail where
 * their first invalid byte is, since reading them as Windows-1252 would garble them.
 */
export function isSpreadsheetCodePage(head: Buffer, pass: Pass): boolean {
  if (isWide(head) || head.toString('utf8', 0, 3) === '\ufeff' || isAllUtf8(pass)) return false;
  let runCount = 0;
  let utf8Count = 0;
  let length = 0;
  pass((bytes) => {
    for (const [run] of bytes.toString('latin1').matchAll(NOT_ASCII)) {
      runCount++;
      length += run.length;
      if (isUtf8(Buffer.from(run, 'latin1'))) utf8Count++;
    }
    return runCount < ENOUGH_RUNS;
  });
  // A few pairs of Western letters happen to be valid UTF-8.
  return utf8Count * 20 < runCount && length <= runCount * MAX_MEAN_RUN;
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
