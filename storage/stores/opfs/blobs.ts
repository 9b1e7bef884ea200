// A database file as a `Blob`, to and from Node.js.
import { PagechainError } from '../../errors.js';
import { verifyChecksum } from '../../page.js';
import { verifySignature } from '../../signature.js';
import type { WasmPages } from './pages.js';

/** A browser may keep each part on disk, so a large file is never in memory as a whole. */
const PAGES_PER_PART = 256;
/** These two bytes of SQLite's header are 2 in a file that has a log, and 1 in one that stands alone. */
const VERSIONS_OFFSET = 18;
const SIGNATURE = 'SQLite format 3\0';
const MIN_FILE_SIZE = 512;

/** Reads through SQLite, since the file itself lacks the commits in the log. It writes nothing, so a full quota is no obstacle. */
export function blobOf({ db }: WasmPages): Blob {
  const count = Number(db.prepare('PRAGMA page_count').get());
  const select = db.prepare('SELECT data FROM sqlite_dbpage WHERE pgno = ?');
  const parts: Blob[] = [];
  for (let first = 0; first < count; first += PAGES_PER_PART) {
    const length = Math.min(PAGES_PER_PART, count - first);
    const pages = Array.from({ length }, (_, index) => select.get(first + index + 1) as Uint8Array<ArrayBuffer>);
    if (first === 0) pages[0].fill(1, VERSIONS_OFFSET, VERSIONS_OFFSET + 2);
    parts.push(new Blob(pages));
  }
  return new Blob(parts, { type: 'application/octet-stream' });
}

export async function checkBlob(blob: Blob): Promise<void> {
  if ((await blob.slice(0, SIGNATURE.length).text()) !== SIGNATURE) {
    const advice = 'Pass a file from exportBlob or from Node.js. For JSON or CSV, use importFile';
    throw new PagechainError('NOT_A_DATABASE', `The blob is not a pagechain database. ${advice}`);
  }
  if (blob.size % MIN_FILE_SIZE !== 0)
    throw new PagechainError('CORRUPT', 'The blob is not a whole database file. Download or export it again');
}

/** Replaces all pages of `target` in one commit. */
export function replacePages(target: WasmPages, source: WasmPages): void {
  const [problem] = source.problems();
  if (problem !== undefined) throw new PagechainError('CORRUPT', `The blob is damaged. ${problem}`);
  const count = source.pageCount();
  const numbers = Array.from({ length: Math.max(count, target.pageCount()) }, (_, number) => number);
  const get = (number: number): Buffer | undefined => {
    if (number >= count) return undefined;
    const bytes = source.read(number);
    verifyChecksum(number, bytes);
    if (number === 0) verifySignature(bytes);
    return bytes;
  };
  target.apply({ keys: () => numbers, get }, true);
}
