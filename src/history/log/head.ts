// The counters of a history and its tail, which is its newest changes.
//
// They lie on the history's head page. But one more page in each commit would make a small durable write a third
// slower, so the history that was written last keeps the end of its tail in a buffer in the header page, which every
// commit writes anyway. The buffer is emptied into the head page when it is full, or when another history takes it.
//
//   head page                                               buffer, from Header.HistoryBuffer
//   10  u16  1 while this history has the buffer            0   f64  -1, which no directory head starts with
//   12  f64  the changes up to here are purged              8   u32  CRC-32 of the rest, for salvage
//   20  f64  the changes up to here are not in the tail     12  u32  the head page of its history, or 0
//   28       a segment                                      16       a segment
//
//   segment  u16 length of the changes | f64 latest sequence | f64 floor | for each change, a u16 length and its bytes
//
// While a history has the buffer, the buffer's sequence and floor are the valid ones.

import { corrupt } from '../../../storage/errors.js';
import { PAGE_FIELD_OFFSET, PAGE_SIZE, type Page, PageKind } from '../../../storage/page.js';
import { HEADER_PAGE, Header } from '../../../storage/pager/header.js';
import type { Pager } from '../../../storage/pager/pager.js';
import { crc32 } from '../../../storage/platform/index.js';

const HAS_BUFFER_OFFSET = PAGE_FIELD_OFFSET;
const PURGED_OFFSET = 12;
const BEFORE_TAIL_OFFSET = 20;
const PAGE_SEGMENT = 28;

const BUFFER_MARK = -1;
const BUFFER_CHECKSUM = Header.HistoryBuffer + 8;
const BUFFER_OWNER = Header.HistoryBuffer + 12;
const BUFFER_SEGMENT = Header.HistoryBuffer + 16;
const BUFFER_END = Header.InvalidationLog;

const LENGTH_SIZE = 2;
const LAST_OFFSET = 2;
const FLOOR_OFFSET = 10;
const CHANGES_OFFSET = 18;

const TAIL_CAPACITY = PAGE_SIZE - PAGE_SEGMENT - CHANGES_OFFSET;
const BUFFER_CAPACITY = BUFFER_END - BUFFER_SEGMENT - CHANGES_OFFSET;
/** A change has at least a type, a time, an oid and an end mark. */
const MIN_CHANGE_SIZE = 9;

export const MAX_TAIL_COUNT = Math.floor(TAIL_CAPACITY / (LENGTH_SIZE + MIN_CHANGE_SIZE));

type TailVisitor = (sequence: number, bytes: Buffer, start: number, end: number) => boolean;

export class HistoryHead {
  constructor(
    private readonly pager: Pager,
    readonly number: number,
  ) {}

  /** The sequence of the latest change. */
  get last(): number {
    const page = this.newestPage();
    return counterAt(page, segmentOf(page) + LAST_OFFSET);
  }

  /** The changes up to this sequence are no longer kept. */
  get floor(): number {
    const page = this.newestPage();
    return counterAt(page, segmentOf(page) + FLOOR_OFFSET);
  }

  set floor(sequence: number) {
    const page = this.hasBuffer ? this.pager.header : this.write();
    page.setFloat64(segmentOf(page) + FLOOR_OFFSET, sequence, true);
    if (page.number === HEADER_PAGE) sealBuffer(page);
  }

  /** The changes up to this sequence have been removed from the tree. */
  get purged(): number {
    return counterAt(this.read(), PURGED_OFFSET);
  }

  set purged(sequence: number) {
    this.write().setFloat64(PURGED_OFFSET, sequence, true);
  }

  /** The tail starts after this sequence. */
  get beforeTail(): number {
    return counterAt(this.read(), BEFORE_TAIL_OFFSET);
  }

  /** Adds the next change. Returns false if the tail has no room for it. */
  append(change: Uint8Array): boolean {
    const { header } = this.pager;
    const size = LENGTH_SIZE + change.length;
    const buffered = this.hasBuffer ? lengthOf(header) : 0;
    if (lengthOf(this.read()) + buffered + size > TAIL_CAPACITY) return false;
    if (buffered + size > BUFFER_CAPACITY) this.releaseBuffer();
    const page = size <= BUFFER_CAPACITY && this.takeBuffer() ? header : this.write();
    const segment = segmentOf(page);
    const length = lengthOf(page);
    page.setUint16(segment + CHANGES_OFFSET + length, change.length, true);
    page.bytes.set(change, segment + CHANGES_OFFSET + length + LENGTH_SIZE);
    page.setUint16(segment, length + size, true);
    page.setFloat64(segment + LAST_OFFSET, counterAt(page, segment + LAST_OFFSET) + 1, true);
    if (page === header) sealBuffer(header);
    return true;
  }

  /** Visits the changes in the tail until `visit` returns false. It must not change the history. */
  scanTail(visit: TailVisitor): void {
    let sequence = this.beforeTail;
    for (const page of this.hasBuffer ? [this.read(), this.pager.header] : [this.read()]) {
      const first = segmentOf(page) + CHANGES_OFFSET;
      for (let at = first, end = first + lengthOf(page); at < end; ) {
        const start = at + LENGTH_SIZE;
        at = start + (start <= end ? page.getUint16(at, true) : 0);
        if (at > end) throw corrupt(page.number, 'a change reaches past the end of its history');
        if (!visit(++sequence, page.bytes, start, at)) return;
      }
    }
    if (sequence !== this.last) throw corrupt(this.number, 'its tail does not end with the latest change');
  }

  /** Throws `CORRUPT` unless the tail is whole. */
  verify(): void {
    const { header } = this.pager;
    if (this.hasBuffer && header.getUint32(BUFFER_CHECKSUM, true) !== checksumOf(header)) {
      throw corrupt(HEADER_PAGE, 'the changes in it do not match their checksum');
    }
    this.scanTail(() => true);
  }

  /** Starts an empty tail after `last`. The bytes are blanked, so that trimmed values do not linger. */
  clearTail(last: number): void {
    this.releaseBuffer();
    const page = this.write();
    page.bytes.fill(0, PAGE_SEGMENT + CHANGES_OFFSET);
    page.setUint16(PAGE_SEGMENT, 0, true);
    page.setFloat64(PAGE_SEGMENT + LAST_OFFSET, last, true);
    page.setFloat64(BEFORE_TAIL_OFFSET, last, true);
  }

  /** Empties the buffer into the head page, if this history has it. */
  releaseBuffer(): void {
    if (!this.hasBuffer) return;
    const { header } = this.pager;
    const page = this.write();
    const [stored, buffered] = [lengthOf(page), lengthOf(header)];
    if (stored + buffered > TAIL_CAPACITY) throw corrupt(this.number, 'its tail is too long');
    const changes = BUFFER_SEGMENT + CHANGES_OFFSET;
    header.bytes.copy(page.bytes, PAGE_SEGMENT + CHANGES_OFFSET + stored, changes, changes + buffered);
    header.bytes.copy(page.bytes, PAGE_SEGMENT + LAST_OFFSET, BUFFER_SEGMENT + LAST_OFFSET, changes);
    page.setUint16(PAGE_SEGMENT, stored + buffered, true);
    page.setUint16(HAS_BUFFER_OFFSET, 0, true);
    header.bytes.fill(0, BUFFER_CHECKSUM, BUFFER_END);
  }

  /** Returns false if directory heads have the room of the buffer. */
  private takeBuffer(): boolean {
    if (this.hasBuffer) return true;
    const { pager } = this;
    const { header } = pager;
    if (header.getFloat64(Header.HistoryBuffer, true) > 0) return false;
    const owner = header.getUint32(BUFFER_OWNER, true);
    if (owner !== 0) new HistoryHead(pager, owner).releaseBuffer();
    const page = this.write();
    page.setUint16(HAS_BUFFER_OFFSET, 1, true);
    header.setFloat64(Header.HistoryBuffer, BUFFER_MARK, true);
    header.setUint32(BUFFER_OWNER, this.number, true);
    page.bytes.copy(
      header.bytes,
      BUFFER_SEGMENT + LAST_OFFSET,
      PAGE_SEGMENT + LAST_OFFSET,
      PAGE_SEGMENT + CHANGES_OFFSET,
    );
    return true;
  }

  private get hasBuffer(): boolean {
    if (this.read().getUint16(HAS_BUFFER_OFFSET, true) === 0) return false;
    if (this.pager.header.getUint32(BUFFER_OWNER, true) === this.number) return true;
    throw corrupt(HEADER_PAGE, 'it lacks the latest changes of a history');
  }

  private newestPage(): Page {
    return this.hasBuffer ? this.pager.header : this.read();
  }

  private read(): Page {
    return this.pager.read(this.number, PageKind.HistoryHead);
  }

  private write(): Page {
    return this.pager.write(this.number, PageKind.HistoryHead);
  }
}

function segmentOf(page: Page): number {
  return page.number === HEADER_PAGE ? BUFFER_SEGMENT : PAGE_SEGMENT;
}

/** The length of the changes in a page's segment. */
function lengthOf(page: Page): number {
  const length = page.getUint16(segmentOf(page), true);
  if (length <= (page.number === HEADER_PAGE ? BUFFER_CAPACITY : TAIL_CAPACITY)) return length;
  throw corrupt(page.number, 'its changes are longer than their room');
}

function counterAt(page: Page, at: number): number {
  const value = page.getFloat64(at, true);
  if (Number.isSafeInteger(value + 1) && value >= 0) return value;
  throw corrupt(page.number, 'a counter of changes is invalid');
}

function sealBuffer(header: Page): void {
  header.setUint32(BUFFER_CHECKSUM, checksumOf(header), true);
}

function checksumOf(header: Page): number {
  return crc32(new Uint8Array(header.buffer, header.byteOffset + BUFFER_OWNER, BUFFER_END - BUFFER_OWNER));
}
