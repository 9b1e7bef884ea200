import { OFFSET_SPAN, offsetOf } from '../../../storage/address.js';
import type { Directory } from '../../../storage/directory/directory.js';
import { PAGE_SIZE, type Page } from '../../../storage/page.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { LoadedDocuments } from '../../chain/scan/loaded-documents.js';
import { goneFromIndex } from '../../indexes/rows/lookup.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { keepMatches, type Matcher } from '../filter/matcher.js';
import { Candidates } from './sources/source.js';

export const USUAL_BATCH_SIZE = 128;
const CACHE_LINE_SIZE = 64;
const MAX_TOUCHED_BYTES = 8 * CACHE_LINE_SIZE;
/** How much is prefetched of documents that each lie in another page. */
const SCATTERED_SIZE = 2 * CACHE_LINE_SIZE;

/**
 * Up to a few hundred candidates with their documents. A search mostly waits for memory, so each step from an oid to its
 * records is taken for the whole batch in one short loop, which lets the processor's cache misses overlap.
 */
export class Batch extends Candidates implements LoadedDocuments {
  readonly pages: Page[] = [];
  isLoaded = false;
  reach: number = PAGE_SIZE;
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
    const pageCount = this.loadPages(start, end);
    this.isLoaded = true;
    // The number of documents in a page is a guess at their size. Small neighbours come into the cache unasked.
    const size = pageCount < end - start ? ((pageCount * PAGE_SIZE) / (end - start)) | 0 : SCATTERED_SIZE;
    if (size > CACHE_LINE_SIZE) this.touch(start, end, Math.min(this.reach, size - CACHE_LINE_SIZE, MAX_TOUCHED_BYTES));
  }

  /** Drops the candidates that fail the filter. All must be loaded. */
  keepMatches(matcher: Matcher): void {
    this.reach = 0;
    keepMatches(this, matcher);
  }

  rootAt(slot: number): Cursor {
    return this.cursor.toRootIn(this.pages[slot], this.oids[slot], this.addresses[slot]);
  }

  private findAddresses(start: number, end: number): void {
    const { oids, addresses, directory } = this;
    for (let slot = start; slot < end; slot++) {
      addresses[slot] = directory.find(oids[slot]);
      if (addresses[slot] === 0) throw goneFromIndex(this.indexRoot, oids[slot]);
    }
  }

  /** Returns how many pages the documents lie in, where each return to a page counts again. */
  private loadPages(start: number, end: number): number {
    const { addresses, pages } = this;
    const { heap } = this.cursor.volume;
    let pageCount = 0;
    for (let slot = start; slot < end; pageCount++) {
      const page = heap.pageAt(addresses[slot]);
      const first = addresses[slot] - offsetOf(addresses[slot]);
      do pages[slot++] = page;
      while (slot < end && addresses[slot] >= first && addresses[slot] < first + OFFSET_SPAN);
    }
    return pageCount;
  }

  /** Reads a byte of each cache line in the first `reach` bytes of each document. */
  private touch(start: number, end: number, reach: number): void {
    const { addresses, pages } = this;
    let touched = 0;
    for (let slot = start; slot < end; slot++) {
      const page = pages[slot];
      const first = offsetOf(addresses[slot]);
      const last = Math.min(first + reach, PAGE_SIZE - 1);
      for (let at = first; at < last; at += CACHE_LINE_SIZE) touched |= page.getUint8(at);
      touched |= page.getUint8(last);
    }
    this.touched = touched;
  }
}

pinHiddenClass(Batch);
