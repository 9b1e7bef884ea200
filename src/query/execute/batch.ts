import { OFFSET_SPAN, offsetOf } from '../../../storage/address.js';
import type { Directory } from '../../../storage/directory/directory.js';
import { corrupt, type PagechainError } from '../../../storage/errors.js';
import { PAGE_SIZE, type Page } from '../../../storage/page.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { rootRecordOf } from '../../chain/records/root.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { Matcher } from '../filter/matcher.js';
import { Candidates } from './sources/source.js';

export const MAX_BATCH_SIZE = 128;
const CACHE_LINE_SIZE = 64;
const MAX_TOUCHED_BYTES = 8 * CACHE_LINE_SIZE;

/**
 * Some dozens of candidates with their documents. A search mostly waits for memory, so each step from an oid to its
 * records is taken for the whole batch in one short loop, where the processor waits for all of them at once.
 */
export class Batch extends Candidates {
  readonly pages: Page[] = [];
  isLoaded = false;
  /** Keeps the compiler from dropping the reads that prefetch the documents. */
  touched = 0;

  constructor(
    private readonly directory: Directory,
    private readonly cursor: Cursor,
    /** The root page of an index that names the candidates, or 0 where they come with addresses. */
    private readonly indexRoot: number,
  ) {
    super();
  }

  clear(): void {
    this.size = 0;
    this.hasAddresses = false;
    this.isLoaded = false;
  }

  /** Loads the pages of the documents from slot `start` up to `end`. */
  load(start: number, end: number): void {
    if (!this.hasAddresses) this.findAddresses(start, end);
    this.loadPages(start, end);
    this.isLoaded = true;
  }

  /** Drops the candidates that fail the filter. All must be loaded. */
  keepMatches(matcher: Matcher): void {
    const { oids, addresses, pages, size } = this;
    let kept = 0;
    for (let slot = 0; slot < size; slot++) {
      if (!matcher.matches(this.rootAt(slot), oids[slot])) continue;
      oids[kept] = oids[slot];
      addresses[kept] = addresses[slot];
      pages[kept++] = pages[slot];
    }
    this.size = kept;
  }

  /** A cursor on the root of a loaded document. It is valid until the next call. */
  rootAt(slot: number): Cursor {
    const { cursor } = this;
    const page = this.pages[slot];
    if (cursor.page !== page) cursor.page = page;
    cursor.block = offsetOf(this.addresses[slot]);
    cursor.offset = rootRecordOf(page, cursor.block, this.oids[slot]);
    return cursor;
  }

  private findAddresses(start: number, end: number): void {
    const { oids, addresses, directory } = this;
    for (let slot = start; slot < end; slot++) {
      addresses[slot] = directory.find(oids[slot]);
      if (addresses[slot] === 0) throw goneFromIndex(this.indexRoot, oids[slot]);
    }
  }

  private loadPages(start: number, end: number): void {
    const { addresses, pages } = this;
    const { heap, pager } = this.cursor.volume;
    let page = pager.header;
    let touched = 0;
    for (let slot = start, pageStart = -OFFSET_SPAN, previous = 0; slot < end; slot++) {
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
      const last = Math.min(offsetOf(address) + size, PAGE_SIZE);
      for (let at = offsetOf(address); at < last; at += CACHE_LINE_SIZE) touched |= page.view.getUint8(at);
    }
    this.touched = touched;
  }
}

export function goneFromIndex(indexRoot: number, oid: number): PagechainError {
  return corrupt(indexRoot, `an index names document ${oid}, which is gone`);
}

pinHiddenClass(Batch);
