import { corrupt } from '../../storage/errors.js';
import { PAGE_FIELD_OFFSET, PAGE_SIZE, type Page, PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager/pager.js';

// The head page of a history holds its counters and its tail, which is its newest changes.
//
//   10  u16  the end of the tail
//   12  f64  the sequence of the latest change
//   20  f64  the floor: the changes up to this sequence are no longer kept
//   28  f64  the changes up to this sequence have been removed from the tree
//   36  f64  the changes up to this sequence are not in the tail
//   44       the tail: for each later change, a u16 length and its bytes

export enum Counter {
  Last = 12,
  Floor = 20,
  Purged = 28,
  BeforeTail = 36,
}

const TAIL_START = 44;
const LENGTH_SIZE = 2;
/** A change has at least a type, a time, an oid and an end mark. */
const MIN_CHANGE_SIZE = 9;

export const MAX_TAIL_COUNT = Math.floor((PAGE_SIZE - TAIL_START) / (LENGTH_SIZE + MIN_CHANGE_SIZE));

export class HistoryHead {
  constructor(
    private readonly pager: Pager,
    readonly number: number,
  ) {}

  get(counter: Counter): number {
    const value = this.read().getFloat64(counter, true);
    if (!Number.isSafeInteger(value) || value < 0) throw corrupt(this.number, 'a counter of changes is invalid');
    return value;
  }

  set(counter: Counter, value: number): void {
    this.write().setFloat64(counter, value, true);
  }

  /** Returns false if the tail has no room for the change. */
  append(change: Uint8Array): boolean {
    const at = this.tailEnd(this.read());
    const end = at + LENGTH_SIZE + change.length;
    if (end > PAGE_SIZE) return false;
    const page = this.write();
    page.setUint16(at, change.length, true);
    page.bytes.set(change, at + LENGTH_SIZE);
    page.setUint16(PAGE_FIELD_OFFSET, end, true);
    return true;
  }

  /** Visits the changes in the tail until `visit` returns false. It must not change the head page. */
  scanTail(visit: (sequence: number, bytes: Buffer, start: number, end: number) => boolean): void {
    const page = this.read();
    const tailEnd = this.tailEnd(page);
    let sequence = this.get(Counter.BeforeTail);
    for (let at = TAIL_START; at < tailEnd; ) {
      const start = at + LENGTH_SIZE;
      at = start + (start <= tailEnd ? page.getUint16(at, true) : 0);
      if (at > tailEnd) throw corrupt(this.number, 'a change reaches past the end of its tail');
      if (!visit(++sequence, page.bytes, start, at)) return;
    }
    if (sequence !== this.get(Counter.Last)) throw corrupt(this.number, 'its tail does not end with the latest change');
  }

  /** Empties the tail and blanks its bytes, so that trimmed values do not linger. */
  clearTail(): void {
    const page = this.write();
    page.bytes.fill(0, TAIL_START);
    page.setUint16(PAGE_FIELD_OFFSET, TAIL_START, true);
    this.set(Counter.BeforeTail, this.get(Counter.Last));
  }

  private tailEnd(page: Page): number {
    const end = page.getUint16(PAGE_FIELD_OFFSET, true);
    if (end < TAIL_START || end > PAGE_SIZE) throw corrupt(this.number, 'its tail ends outside the page');
    return end;
  }

  private read(): Page {
    return this.pager.read(this.number, PageKind.HistoryHead);
  }

  private write(): Page {
    return this.pager.write(this.number, PageKind.HistoryHead);
  }
}
