import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { SQLITE_PAGE_SIZE } from './layout.js';
import { hasLog, logOf } from './side-files.js';

// The layout of SQLite's write-ahead log. Its numbers are big-endian.
const LOG_HEADER_SIZE = 32;
const LOG_SALT_OFFSET = 16;
const LOG_CHECKSUM_OFFSET = 24;
const FRAME_HEADER_SIZE = 24;
const FRAME_COMMIT_OFFSET = 4;
const FRAME_SALT_OFFSET = 8;
const FRAME_CHECKSUM_OFFSET = 16;
const SALT_SIZE = 8;

/** Reads SQLite's own pages at the latest commit, without SQLite. Closing drops the process's locks on the file. */
export class SqlitePages {
  readonly count: number;
  /** For each page in the log, the offset of its latest committed copy. */
  private readonly logged = new Map<number, number>();
  private readonly main: number;
  private readonly log: number | undefined;

  constructor(file: string) {
    this.main = openSync(file, 'r');
    this.log = hasLog(file) ? openSync(logOf(file), 'r') : undefined;
    this.count = this.replayLog() ?? Math.ceil(fstatSync(this.main).size / SQLITE_PAGE_SIZE);
  }

  /** SQLite numbers its pages from 1. */
  read(number: number): Buffer {
    const inLog = this.logged.get(number);
    if (inLog !== undefined) return bytesAt(this.log as number, inLog, SQLITE_PAGE_SIZE);
    return bytesAt(this.main, (number - 1) * SQLITE_PAGE_SIZE, SQLITE_PAGE_SIZE);
  }

  close(): void {
    closeSync(this.main);
    if (this.log !== undefined) closeSync(this.log);
  }

  /** Takes the frames up to the last whole commit, as SQLite would. Returns its number of pages, if there is one. */
  private replayLog(): number | undefined {
    if (this.log === undefined) return undefined;
    const header = bytesAt(this.log, 0, LOG_HEADER_SIZE);
    const salt = header.subarray(LOG_SALT_OFFSET, LOG_SALT_OFFSET + SALT_SIZE);
    const isBigEndian = (header.readUInt32BE(0) & 1) === 1;
    const frameSize = FRAME_HEADER_SIZE + SQLITE_PAGE_SIZE;
    const { size } = fstatSync(this.log);
    const sums = Uint32Array.of(header.readUInt32BE(LOG_CHECKSUM_OFFSET), header.readUInt32BE(LOG_CHECKSUM_OFFSET + 4));
    const uncommitted = new Map<number, number>();
    let pageCount: number | undefined;
    for (let at = LOG_HEADER_SIZE; at + frameSize <= size; at += frameSize) {
      const frame = bytesAt(this.log, at, frameSize);
      addToSums(sums, frame.subarray(0, FRAME_SALT_OFFSET), isBigEndian);
      addToSums(sums, frame.subarray(FRAME_HEADER_SIZE), isBigEndian);
      if (!salt.equals(frame.subarray(FRAME_SALT_OFFSET, FRAME_SALT_OFFSET + SALT_SIZE))) break;
      if (sums.some((sum, index) => sum !== frame.readUInt32BE(FRAME_CHECKSUM_OFFSET + index * 4))) break;
      uncommitted.set(frame.readUInt32BE(0), at + FRAME_HEADER_SIZE);
      if (frame.readUInt32BE(FRAME_COMMIT_OFFSET) === 0) continue;
      pageCount = frame.readUInt32BE(FRAME_COMMIT_OFFSET);
      for (const [number, start] of uncommitted) this.logged.set(number, start);
      uncommitted.clear();
    }
    return pageCount;
  }
}

function addToSums(sums: Uint32Array, bytes: Buffer, isBigEndian: boolean): void {
  for (let at = 0; at < bytes.length; at += 4) {
    const own = (at >>> 2) & 1;
    sums[own] += (isBigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at)) + sums[1 - own];
  }
}

function bytesAt(descriptor: number, position: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  try {
    readSync(descriptor, bytes, 0, length, position);
  } catch {
    // A bad sector reads as zeros, which no checksum accepts.
  }
  return bytes;
}
