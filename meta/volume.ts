import { Blobs } from '../storage/heap/blob.js';
import { Heap } from '../storage/heap/heap.js';
import { resetHeader } from '../storage/pager/header.js';
import { commitStampOf } from '../storage/pager/invalidation.js';
import { Pager } from '../storage/pager/pager.js';
import { SpaceMap } from '../storage/pager/space-map.js';
import type { PageStore } from '../storage/stores/page-store.js';
import { Catalog } from './catalog.js';
import { MetaIndex } from './meta-index.js';

/** The structures of one file, as one handle sees them. */
export class Volume {
  readonly pager: Pager;
  readonly space: SpaceMap;
  readonly heap: Heap;
  readonly blobs: Blobs;
  readonly meta: MetaIndex;
  readonly catalog: Catalog;
  private resetCount = 0;

  constructor(store: PageStore, cacheSize: number) {
    this.pager = new Pager(store, cacheSize);
    this.space = new SpaceMap(this.pager);
    this.heap = new Heap(this.pager, this.space);
    this.blobs = new Blobs(this.pager, this.space);
    this.meta = new MetaIndex(this.pager.header.view, this.blobs);
    this.catalog = new Catalog(this.pager.header.view, this.blobs);
  }

  /** No commit has reached the store yet. */
  get isBlank(): boolean {
    return commitStampOf(this.pager.header.view) === 0;
  }

  /** Forgets all content, within a write transaction. Pages are handed out from the first one again. */
  startAfresh(): void {
    resetHeader(this.pager.header);
    this.catchUp();
  }

  /** Brings what is decoded in memory up to the pages, after the header has changed under it. */
  catchUp(): void {
    if (this.resetCount !== this.pager.resetCount) {
      // Lost commits may have been replaced by others that left the same counters in the header.
      this.resetCount = this.pager.resetCount;
      this.catalog.forgetAll();
      this.meta.forgetAll();
    }
    this.catalog.forgetIfChanged();
    this.meta.catchUp();
  }

  /** Undoes the innermost savepoint, or the transaction, in the pages and in memory. Does not throw. */
  rollback(): void {
    const { pager } = this;
    const { onRead } = pager;
    // What has stopped the write must not stop its undoing.
    pager.onRead = undefined;
    pager.rollback();
    this.catalog.forgetIfChanged();
    this.meta.forgetUndone();
    pager.onRead = onRead;
  }
}
