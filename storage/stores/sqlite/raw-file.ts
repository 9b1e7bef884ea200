import { PAGE_SIZE, soundNumberOf } from '../../page.js';
import { SQLITE_PAGE_SIZE } from './file.js';
import { SqlitePages } from './raw-pages.js';

// The layout of a page of an SQLite table. Its numbers are big-endian.
const BRANCH_TYPE = 0x05;
const LEAF_TYPE = 0x0d;
const CELL_COUNT_OFFSET = 3;
const CELL_POINTERS_OFFSET = 8;
/** A cell starts with its size and its row id, which take no more than this. */
const MAX_CELL_PREFIX = 8;
const BLOB_TYPE = PAGE_SIZE * 2 + 12;
/** What stands before each of our pages: the length of this head, a NULL, and the blob's type as a varint. */
const ROW_HEAD = Buffer.of(4, 0, 0x80 | (BLOB_TYPE >> 7), BLOB_TYPE & 0x7f);

/** SQLite blanks nothing that it moves or frees, so a row that a leaf still lists counts for more than another. */
enum Standing {
  Unlisted = 1,
  Listed = 2,
}

const AMBIGUOUS = -1;

/** Finds our pages in a file that SQLite can no longer read. Each lies whole in one of SQLite's, under its checksum. */
export class RawFile {
  /** For each of our pages, its offset in the file as that would be with the log folded in. */
  private readonly offsets: number[] = [];
  private readonly standings: Standing[] = [];
  private readonly pages: SqlitePages;

  constructor(file: string) {
    this.pages = new SqlitePages(file);
    for (let holder = 1; holder <= this.pages.count; holder++) {
      const bytes = this.pages.read(holder);
      for (let head = bytes.indexOf(ROW_HEAD); head >= 0; head = bytes.indexOf(ROW_HEAD, head + 1)) {
        const start = head + ROW_HEAD.length;
        const standing = standingOf(bytes, head);
        if (standing === undefined || start + PAGE_SIZE > bytes.length) continue;
        const isPage = this.enter(bytes.subarray(start, start + PAGE_SIZE), offsetOf(holder) + start, standing);
        // A document may hold bytes that look like a row.
        if (isPage) head += PAGE_SIZE;
      }
    }
  }

  get pageCount(): number {
    return this.offsets.length;
  }

  read(number: number): Buffer | undefined {
    const offset = this.offsets[number] ?? AMBIGUOUS;
    if (offset === AMBIGUOUS) return undefined;
    const start = offset % SQLITE_PAGE_SIZE;
    const holder = this.pages.read(Math.floor(offset / SQLITE_PAGE_SIZE) + 1);
    return Buffer.from(holder.subarray(start, start + PAGE_SIZE));
  }

  close(): void {
    this.pages.close();
  }

  /** Of two versions with the same standing there is no telling which is the latest, so neither is used. */
  private enter(bytes: Buffer, offset: number, standing: Standing): boolean {
    const number = soundNumberOf(bytes);
    if (number === undefined) return false;
    const known = this.standings[number] ?? 0;
    if (standing > known) this.offsets[number] = offset;
    else if (standing === known && !this.read(number)?.equals(bytes)) this.offsets[number] = AMBIGUOUS;
    this.standings[number] = Math.max(standing, known);
    return true;
  }
}

function offsetOf(holder: number): number {
  return (holder - 1) * SQLITE_PAGE_SIZE;
}

/** `undefined` for a row that its holder has given up. */
function standingOf(holder: Buffer, head: number): Standing | undefined {
  if (holder[0] !== LEAF_TYPE) return holder[0] === BRANCH_TYPE ? undefined : Standing.Unlisted;
  const count = Math.min(holder.readUInt16BE(CELL_COUNT_OFFSET), Math.floor(SQLITE_PAGE_SIZE / PAGE_SIZE));
  for (let index = 0; index < count; index++) {
    const distance = head - holder.readUInt16BE(CELL_POINTERS_OFFSET + index * 2);
    if (distance > 0 && distance <= MAX_CELL_PREFIX) return Standing.Listed;
  }
  return undefined;
}
