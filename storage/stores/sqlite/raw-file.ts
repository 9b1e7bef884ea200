import { PAGE_SIZE, soundNumberOf } from '../../page.js';
import { applyRuns, DELTA_ROW_MARK, type Delta, decodeRow } from './delta.js';
import { SQLITE_PAGE_SIZE } from './layout.js';
import { SqlitePages } from './raw-pages.js';

// The layout of a page of an SQLite table. Its numbers are big-endian.
const BRANCH_TYPE = 0x05;
const LEAF_TYPE = 0x0d;
const CELL_COUNT_OFFSET = 3;
const CELL_POINTERS_OFFSET = 8;
/** A cell starts with its size and its row id, which take no more than this. */
const MAX_CELL_PREFIX = 11;
/** The last byte of the row id -1. That of a page's number is below 0x80. */
const NEGATIVE_ID_END = 0xff;

/** What stands before each of our pages: the length of this head, a NULL, and the blob's type as a varint. */
function rowHeadFor(size: number): Buffer {
  const type = size * 2 + 12;
  const varint = [0x80 | (type >> 14), 0x80 | ((type >> 7) & 0x7f), type & 0x7f].slice(type < 2 ** 14 ? 1 : 0);
  return Buffer.of(2 + varint.length, 0, ...varint);
}

/** SQLite blanks nothing that it moves or frees, so a row that a leaf still lists counts for more than another. */
enum Standing {
  Unlisted = 1,
  Listed = 2,
}

const AMBIGUOUS = -1;

/** Finds our pages in a file that SQLite can no longer read. Each lies whole in one of SQLite's, under its checksum. */
export class RawFile {
  /** Whether the delta row is there but damaged, so that some pages come out as they were before the latest commits. */
  hasLostDeltas = false;
  /** For each of our pages, its offset in the file as that would be with the log folded in. */
  private readonly offsets: number[] = [];
  private readonly standings: Standing[] = [];
  private readonly deltas: readonly Delta[];
  private readonly pages: SqlitePages;

  /** `sizeOf` tells the size of a stored page, which is the same for all from page 2 on. */
  constructor(
    file: string,
    private readonly sizeOf: (number: number) => number,
  ) {
    this.pages = new SqlitePages(file);
    const sizes = new Set([0, 1, 2].map(sizeOf));
    for (let holder = 1; holder <= this.pages.count; holder++) {
      const bytes = this.pages.read(holder);
      for (const size of sizes) this.search(holder, bytes, size);
    }
    // The mark is no index of an array, so this row does not count as a page.
    const deltaRow = this.row(DELTA_ROW_MARK);
    this.deltas = (deltaRow && decodeRow(deltaRow)) ?? [];
  }

  get pageCount(): number {
    return this.offsets.length;
  }

  read(number: number): Buffer | undefined {
    const bytes = this.row(number);
    const delta = this.deltas.find((each) => each.number === number);
    return bytes && delta ? applyRuns(bytes, delta.runs) : bytes;
  }

  close(): void {
    this.pages.close();
  }

  private row(number: number): Buffer | undefined {
    const offset = this.offsets[number] ?? AMBIGUOUS;
    if (offset === AMBIGUOUS) return undefined;
    const start = offset % SQLITE_PAGE_SIZE;
    const holder = this.pages.read(Math.floor(offset / SQLITE_PAGE_SIZE) + 1);
    return Buffer.from(holder.subarray(start, start + this.sizeOf(number)));
  }

  private search(holder: number, bytes: Buffer, size: number): void {
    const rowHead = rowHeadFor(size);
    for (let head = bytes.indexOf(rowHead); head >= 0; head = bytes.indexOf(rowHead, head + 1)) {
      const start = head + rowHead.length;
      const standing = standingOf(bytes, head);
      if (standing === undefined || start + size > bytes.length) continue;
      const isPage = this.enter(bytes.subarray(start, start + size), offsetOf(holder) + start, standing);
      // A document may hold bytes that look like a row.
      if (isPage) head += size;
      else if (standing === Standing.Listed && bytes[head - 1] === NEGATIVE_ID_END) this.hasLostDeltas = true;
    }
  }

  /** Of two versions with the same standing there is no telling which is the latest, so neither is used. */
  private enter(bytes: Buffer, offset: number, standing: Standing): boolean {
    const number = soundNumberOf(bytes);
    if (number === undefined) return false;
    const known = this.standings[number] ?? 0;
    if (standing > known) this.offsets[number] = offset;
    else if (standing === known && !this.row(number)?.equals(bytes)) this.offsets[number] = AMBIGUOUS;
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
