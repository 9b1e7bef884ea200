import { type Address, OFFSET_SPAN, offsetOf } from '../../../storage/address.js';
import type { Directory } from '../../../storage/directory/directory.js';
import { corrupt } from '../../../storage/errors.js';
import { PAGE_SIZE, type Page } from '../../../storage/page.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { rootRecordOf } from '../../chain/records/root.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { Matcher } from '../filter/matcher.js';

const MAX_CAPACITY = 128;
const CACHE_LINE_SIZE = 64;
const MAX_TOUCHED_BYTES = 8 * CACHE_LINE_SIZE;

// All batches share these, since no search runs inside another.
const oids = new Float64Array(MAX_CAPACITY);
const addresses = new Float64Array(MAX_CAPACITY);
const pages = new Array<Page | undefined>(MAX_CAPACITY).fill(undefined) as Page[];
let filled = 0;
let capacity = 0;

/** No closure, because V8 would compile the scan for each one, and drop that code with it. */
function fill(oid: number, address: Address): boolean {
  oids[filled] = oid;
  addresses[filled] = address;
  return ++filled < capacity;
}

/** Gets each match with a cursor on its root, which it must leave there. Returns false to stop. It may neither write nor search. */
export type MatchVisitor = (oid: number, root: Cursor) => boolean;

/**
 * Tests candidates some dozens at a time. A search mostly waits for memory, so each step from an oid to its records
 * is taken for the whole batch in one short loop, where the processor waits for all of them at once.
 * Its methods return false once the visitor has.
 */
export class Batch {
  /** Keeps the compiler from dropping the reads that fetch the documents. */
  touched = 0;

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
    filled = 0;
    capacity = mayStopEarly ? 1 : MAX_CAPACITY;
  }

  add(oid: number, address: Address = 0): boolean {
    return fill(oid, address) || this.flush();
  }

  /** Adds the documents from `first` to `last`. */
  addRange(first: number, last: number): boolean {
    for (let next = first; next <= last; ) {
      this.directory.scan(next, last, fill);
      if (filled < capacity) break;
      next = oids[filled - 1] + 1;
      if (!this.flush()) return false;
    }
    return true;
  }

  flush(): boolean {
    const count = filled;
    filled = 0;
    capacity = Math.min(capacity * 2, MAX_CAPACITY);
    if (this.indexRoot !== 0) this.findAddresses(count);
    this.fetch(count);
    const matchCount = this.matcher === undefined ? count : this.keepMatches(this.matcher, count);
    for (let slot = 0; slot < matchCount; slot++) if (!this.visit(oids[slot], this.rootAt(slot))) return false;
    return true;
  }

  /** Apart from the visits, so that its code outlives the visitor. */
  private keepMatches(matcher: Matcher, count: number): number {
    let kept = 0;
    for (let slot = 0; slot < count; slot++) {
      if (!matcher.matches(this.rootAt(slot), oids[slot])) continue;
      oids[kept] = oids[slot];
      addresses[kept] = addresses[slot];
      pages[kept++] = pages[slot];
    }
    return kept;
  }

  private rootAt(slot: number): Cursor {
    const { cursor } = this;
    const page = pages[slot];
    if (cursor.page !== page) cursor.page = page;
    cursor.block = offsetOf(addresses[slot]);
    cursor.offset = rootRecordOf(page, cursor.block, oids[slot]);
    return cursor;
  }

  private findAddresses(count: number): void {
    for (let slot = 0; slot < count; slot++) {
      addresses[slot] = this.directory.find(oids[slot]);
      if (addresses[slot] === 0) throw corrupt(this.indexRoot, `an index names document ${oids[slot]}, which is gone`);
    }
  }

  private fetch(count: number): void {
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

pinHiddenClass(Batch);
