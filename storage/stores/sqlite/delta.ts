// A delta holds the bytes in which a page differs from its own row. All deltas share one row, of a page's size:
//
//   0   u32   CRC-32 of bytes 4 to the end
//   4   u32   0xffffffff, in place of a page's number
//   8         for each delta: u32 page number, u16 size, and its runs. Page number 0 ends the list
//
// A run is a u16 offset in the page, a u16 length, and that many bytes.
import { viewOf } from '../../bytes.js';
import { PAGE_SIZE, seal, soundNumberOf } from '../../page.js';

/** The row sorts before the header's, and so shares a page of SQLite with it. */
export const DELTA_ROW = -1;
/** What the row has where a page has its number. */
export const DELTA_ROW_MARK = DELTA_ROW >>> 0;

const MARK_OFFSET = 4;
const FIRST_DELTA_OFFSET = 8;
const DELTA_HEAD_SIZE = 6;
const RUN_HEAD_SIZE = 4;
const WORD_SIZE = 4;

export interface Delta {
  readonly number: number;
  readonly runs: Buffer;
}

/** A word that is unchanged lies between two runs, so only the first run's head needs more room than a page. */
const scratch = Buffer.allocUnsafeSlow(PAGE_SIZE + RUN_HEAD_SIZE);
const scratchView = viewOf(scratch);

/** Returns the runs that turn `base` into `page`. */
export function runsBetween(base: Buffer, page: Buffer): Buffer {
  const before = viewOf(base);
  const after = viewOf(page);
  let size = 0;
  for (let at = 0; at < PAGE_SIZE; at += WORD_SIZE) {
    if (before.getInt32(at, true) === after.getInt32(at, true)) continue;
    const head = size;
    scratchView.setUint16(head, at, true);
    size += RUN_HEAD_SIZE;
    for (; at < PAGE_SIZE && before.getInt32(at, true) !== after.getInt32(at, true); at += WORD_SIZE) {
      scratchView.setInt32(size, after.getInt32(at, true), true);
      size += WORD_SIZE;
    }
    scratchView.setUint16(head + 2, size - head - RUN_HEAD_SIZE, true);
  }
  const result = Buffer.allocUnsafe(size);
  scratch.copy(result, 0, 0, size);
  return result;
}

/** Changes `page` in place. If it was not the base of these runs, its checksum fails afterwards. */
export function applyRuns(page: Buffer, runs: Buffer): Buffer {
  for (let at = 0; at + RUN_HEAD_SIZE <= runs.length; ) {
    const [offset, start] = [runs.readUInt16LE(at), at + RUN_HEAD_SIZE];
    at = start + runs.readUInt16LE(at + 2);
    runs.copy(page, offset, start, at);
  }
  return page;
}

export function fitInRow(deltas: readonly Delta[]): boolean {
  return deltas.reduce((size, { runs }) => size + DELTA_HEAD_SIZE + runs.length, FIRST_DELTA_OFFSET) <= PAGE_SIZE;
}

/** The result is good until the next call into this file. */
export function encodeRow(deltas: readonly Delta[]): Buffer {
  const row = scratch.subarray(0, PAGE_SIZE);
  let at = row.writeUInt32LE(DELTA_ROW_MARK, MARK_OFFSET);
  for (const { number, runs } of deltas) {
    at = row.writeUInt16LE(runs.length, row.writeUInt32LE(number, at));
    row.set(runs, at);
    at += runs.length;
  }
  return seal(row.fill(0, at));
}

/** Returns `undefined` if the row is damaged. */
export function decodeRow(row: Buffer): Delta[] | undefined {
  if (row.length !== PAGE_SIZE || soundNumberOf(row) !== DELTA_ROW_MARK) return undefined;
  const deltas: Delta[] = [];
  for (let at = FIRST_DELTA_OFFSET; at + DELTA_HEAD_SIZE <= PAGE_SIZE && row.readUInt32LE(at) !== 0; ) {
    const [number, start] = [row.readUInt32LE(at), at + DELTA_HEAD_SIZE];
    at = start + row.readUInt16LE(at + 4);
    deltas.push({ number, runs: row.subarray(start, at) });
  }
  return deltas;
}
