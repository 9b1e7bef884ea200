import { type Address, OFFSET_SPAN, offsetOf } from '../../../storage/address.js';
import type { Directory } from '../../../storage/directory.js';
import { corrupt } from '../../../storage/error.js';
import { PAGE_SIZE, type Page } from '../../../storage/page.js';
import type { Cursor } from '../../chain/cursor.js';
import { rootRecordOf } from '../../chain/root.js';
import type { Matcher } from '../filter/matcher.js';

const MAX_CAPACITY = 64;
const CACHE_LINE_SIZE = 64;
const MAX_TOUCHED_BYTES = 8 * CACHE_LINE_SIZE;

/** Gets each match with a cursor on its root, which it must leave there. Returns false to stop. It may not write. */
export type MatchVisitor = (oid: number, root: Cursor) => boolean;

/**
 * Tests candidates some dozens at a time. A search mostly waits for memory, so each step from an oid to its records
 * is taken for the whole batch in one short loop, where the processor waits for all of them at once.
 * `add` and `flush` return false once the visitor has.
 */
export class Batch {
  /** Keeps the compiler from dropping the reads that fetch the documents. */
  touched = 0;
  private count = 0;
  private capacity: number;
  private readonly oids: number[] = [];
  private readonly addresses: Address[] = [];
  private readonly pages: Page[] = [];

  constructor(
    private readonly directory: Directory,
    /** Is only ever on a root. */
    private readonly cursor: Cursor,
    /** `undefined` where every candidate is a match. */
    private readonly matcher: Matcher | undefined,
    private readonly visit: MatchVisitor,
    /** Then the batches start small and double, so that few pages are loaded in vain. */
    mayStopEarly: boolean,
    /** The root page of the index that names the candidates, if they come without addresses. */
    private readonly indexRoot: number = 0,
  ) {
    this.capacity = mayStopEarly ? 1 : MAX_CAPACITY;
  }

  add(oid: number, address: Address = 0): boolean {
    this.oids[this.count] = oid;
    this.addresses[this.count] = address;
    return ++this.count < this.capacity || this.flush();
  }

  flush(): boolean {
    const { cursor, oids, addresses, pages, matcher, count } = this;
    this.count = 0;
    this.capacity = Math.min(this.capacity * 2, MAX_CAPACITY);
    if (this.indexRoot !== 0) this.findAddresses(count);
    this.fetch(count);
    for (let slot = 0; slot < count; slot++) {
      const oid = oids[slot];
      const page = pages[slot];
      const block = offsetOf(addresses[slot]);
      if (cursor.page !== page) cursor.page = page;
      cursor.block = block;
      cursor.offset = rootRecordOf(page, block, oid);
      if ((matcher === undefined || matcher.matches(cursor, oid)) && !this.visit(oid, cursor)) return false;
    }
    return true;
  }

  private findAddresses(count: number): void {
    const { oids, addresses } = this;
    for (let slot = 0; slot < count; slot++) {
      addresses[slot] = this.directory.find(oids[slot]);
      if (addresses[slot] === 0) throw corrupt(this.indexRoot, `an index names document ${oids[slot]}, which is gone`);
    }
  }

  private fetch(count: number): void {
    const { addresses, pages } = this;
    const { heap, pager } = this.cursor.volume;
    let page = pager.header;
    let touched = 0;
    for (let slot = 0, pageStart = -OFFSET_SPAN, previous = 0; slot < count; slot++) {
      const address = addresses[slot];
      if (address < pageStart || address >= pageStart + OFFSET_SPAN) {
        page = heap.pageAt(address);
        pageStart = address - offsetOf(address);
      }
      pages[slot] = page;
      // The distance from the document before is a guess at the size. Small neighbours come into the cache unasked.
      const distance = Math.abs(address - previous);
      previous = address;
      if (distance < CACHE_LINE_SIZE) continue;
      const size = distance < PAGE_SIZE ? Math.min(distance, MAX_TOUCHED_BYTES) : 2 * CACHE_LINE_SIZE;
      const end = Math.min(offsetOf(address) + size, PAGE_SIZE);
      for (let at = offsetOf(address); at < end; at += CACHE_LINE_SIZE) touched |= page.view.getUint8(at);
    }
    this.touched = touched;
  }
}
