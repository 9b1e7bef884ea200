// The pager gives the layers above it numbered pages under transactions, in bounded memory. It caches pages, tracks the
// changed ones, and runs the page store's transactions. Only copying and salvage use a store without it.
//
// Invariants:
// - A cached page is as the current snapshot has it, or as this transaction changed it. A begin drops the pages that the
//   header's invalidation log names.
// - A page gets its checksum when it goes to the store, and is verified when it comes back.
// - A dirty page is never evicted. When dirty pages fill half of the cache, they are spilled: written into the store's
//   open transaction, where nobody else sees them.
//
// A commit seals the dirty pages, records their numbers and a new commit stamp in the header, writes the header and those
// pages to the store, and has the store commit. It is durable when the store returns.

import { corrupt } from '../errors.js';
import { CHECKS_INVARIANTS, invariant } from '../invariants.js';
import { PAGE_SIZE, Page, PageKind, seal } from '../page.js';
import { clock } from '../platform/index.js';
import type { PageStore, StoredPage } from '../stores/page-store.js';
import { PageCache } from './cache.js';
import { HEADER_PAGE, Header, newHeader, verifiedHeader } from './header.js';
import { ChangedPages, changedSince, commitStampOf } from './invalidation.js';
import { Journal } from './journal.js';

const MIN_CACHED_PAGES = 4;
/** What a cached page costs: its bytes and the objects around them. */
const BYTES_PER_PAGE = PAGE_SIZE + 512;
/** V8 collects evicted pages only once about this much has gathered. A large cache leaves room for them. */
const GARBAGE_BYTES = 64 * 1024 * 1024;

enum State {
  /** The store has no transaction. The cache stays, and is brought up to date by the next begin. */
  Idle,
  /** The store holds one snapshot. */
  Reading,
  /** This is the store's only writer. The journal has one savepoint for the transaction, and one for each nested one. */
  Writing,
  /** The store threw during a write. Every call throws that error again until the transaction is rolled back. */
  Failed,
}

const NEXT_STATES: Record<State, readonly State[]> = {
  [State.Idle]: [State.Reading, State.Writing],
  [State.Reading]: [State.Idle],
  [State.Writing]: [State.Idle, State.Failed],
  [State.Failed]: [State.Idle],
};

export class PagerCounts {
  pageReads = 0;
  cacheMisses = 0;
  commits = 0;
  lockWaitMs = 0;
}

/**
 * A page from `read` is good until that page number is next written. A page from `write` or `create` may be changed
 * until the next `spillIfFull` or savepoint: after that, ask for it again.
 */
export class Pager {
  /** Always in memory, and free to be changed in any write transaction. */
  readonly header: Page = newHeader();
  /** Runs before each page is read, like SQLite's progress handler. It stops a long call by throwing. */
  onRead: (() => void) | undefined = undefined;
  /** The connections of one handle share these. */
  counts: PagerCounts = new PagerCounts();
  private readonly cache = new PageCache();
  private readonly journal = new Journal(this.header);
  private readonly changed = new ChangedPages();
  private readonly capacity: number;
  /** The store's `resetCount` when the cache was last brought up to date. */
  resetCount = 0;
  /** The stamp of the latest commit that came from another handle. */
  foreignStamp = 0;
  private state = State.Idle;
  private headerIsStale = true;
  /** A failure of the store ends the whole transaction, whoever catches it on the way out. */
  private failure: unknown;

  constructor(
    readonly store: PageStore,
    cacheSize: number,
  ) {
    const reserve = Math.min(GARBAGE_BYTES, Math.max(0, cacheSize - GARBAGE_BYTES) / 3);
    this.capacity = Math.max(MIN_CACHED_PAGES, Math.floor((cacheSize - reserve) / BYTES_PER_PAGE));
  }

  get pageCount(): number {
    return this.header.view.getUint32(Header.PageCount, true);
  }

  get isWriting(): boolean {
    return this.state >= State.Writing;
  }

  /** Called before a walk over all pages, which a wrong count could make endless. */
  verifyPageCount(): void {
    const storedCount =
      Math.max(
        this.guarded(() => this.store.pageCount()),
        1,
      ) + this.journal.dirty.length;
    if (storedCount < this.pageCount) {
      throw corrupt(HEADER_PAGE, `it counts ${this.pageCount} pages, and the file ends after ${storedCount}`);
    }
  }

  read(number: number, kind: PageKind): Page {
    const page = this.readAny(number);
    if (page.kind !== kind) throw corrupt(number, `a link to a ${PageKind[kind]} page leads to it`);
    return page;
  }

  readAny(number: number): Page {
    if (this.onRead !== undefined) this.onRead();
    this.counts.pageReads++;
    return this.cache.find(number) ?? this.load(number);
  }

  write(number: number, kind: PageKind): Page {
    const page = this.read(number, kind);
    if (page.changedUnder !== this.journal.currentId) this.journal.remember(page);
    return page;
  }

  /** Like `write`, but only the bytes from `start` up to `end` may be changed. */
  writeBytes(number: number, kind: PageKind, start: number, end: number): Page {
    const page = this.read(number, kind);
    if (page.changedUnder !== this.journal.currentId) this.journal.rememberBytes(page, start, end);
    return page;
  }

  /** A blank page under `number`, whatever was there. */
  create(number: number, kind: PageKind): Page {
    const cached = this.cache.find(number);
    const page = cached ?? this.admit(Page.blank(number, kind));
    if (page.changedUnder !== this.journal.currentId) this.journal.remember(page);
    cached?.clear(kind);
    return page;
  }

  /** Moves the dirty pages into the store's transaction once they fill half of the cache. */
  spillIfFull(): void {
    if ((this.journal.dirty.length + this.journal.imageCount) * 2 > this.capacity) this.spill();
  }

  /** Returns whether another handle has committed since this one last looked. */
  beginRead(): boolean {
    const changed = this.catchUp(this.store.beginRead());
    this.enter(State.Reading);
    return changed;
  }

  endRead(): void {
    this.enter(State.Idle);
    this.store.end();
  }

  /** Returns whether another handle has committed since this one last looked. */
  beginWrite(): boolean {
    const start = clock.now();
    let othersCommitted: boolean;
    try {
      othersCommitted = this.store.beginWrite();
    } finally {
      this.counts.lockWaitMs += clock.now() - start;
    }
    const changed = this.catchUp(othersCommitted);
    this.journal.open();
    this.enter(State.Writing);
    return changed;
  }

  /** Opens a savepoint inside the write transaction. */
  beginNested(): void {
    if (this.state === State.Failed) throw this.failure;
    this.journal.open();
  }

  /** Keeps the changes of the innermost savepoint, or commits. After a throw, call `rollback`. */
  commit(): void {
    const { journal, store } = this;
    if (this.state === State.Failed) throw this.failure;
    if (journal.depth > 1) {
      if (journal.storedCount === journal.depth) this.guarded(() => store.releaseSavepoint());
    } else if (journal.storedCount > 0 || journal.dirty.length > 0 || journal.headerHasChanged()) {
      const pages = this.outgoing([...journal.dirty]);
      this.changed.enterInto(this.header.view);
      this.guarded(() => {
        store.write([{ number: HEADER_PAGE, bytes: seal(this.header.bytes) }, ...pages]);
        store.commit();
      });
      this.counts.commits++;
      journal.markStored();
      this.changed.clear();
    } else {
      store.end();
    }
    journal.release();
    if (journal.depth === 0) this.enter(State.Idle);
    else if (CHECKS_INVARIANTS) this.checkInvariants();
  }

  /** Undoes the innermost savepoint, or the transaction. Does not throw. */
  rollback(): void {
    const { journal } = this;
    const isStored = journal.storedCount === journal.depth;
    for (const page of journal.rollback()) this.cache.remove(page);
    if (isStored) this.cache.clear();
    if (journal.depth === 0) {
      this.store.end();
      this.changed.clear();
      // A commit that reported failure may have reached the file all the same.
      this.headerIsStale ||= this.state === State.Failed;
      this.failure = undefined;
      this.enter(State.Idle);
    } else if (isStored && this.state === State.Writing) {
      try {
        this.store.rollbackSavepoint();
      } catch (error) {
        this.fail(error);
      }
    }
    if (CHECKS_INVARIANTS) this.checkInvariants();
  }

  close(): void {
    this.cache.clear();
    this.store.close();
  }

  private enter(state: State): void {
    if (CHECKS_INVARIANTS) {
      invariant(
        NEXT_STATES[this.state].includes(state),
        `a pager does not go from ${State[this.state]} to ${State[state]}`,
      );
    }
    this.state = state;
    if (CHECKS_INVARIANTS) this.checkInvariants();
  }

  private fail(error: unknown): void {
    this.failure = error;
    this.enter(State.Failed);
  }

  private checkInvariants(): void {
    const { journal, cache, isWriting } = this;
    invariant(journal.depth > 0 === isWriting, 'the journal has savepoints exactly while the pager writes');
    invariant(journal.storedCount <= journal.depth, 'the store holds no savepoint that has ended');
    invariant(isWriting || journal.dirty.length + journal.imageCount === 0, 'no change outlasts its transaction');
    // Looking at all of them would make a long transaction quadratic.
    const isKept = (page: Page): boolean => page.changedUnder !== 0 && cache.holds(page);
    invariant(journal.dirty.slice(-8).every(isKept), 'a dirty page stays in the cache');
  }

  private load(number: number): Page {
    this.counts.cacheMisses++;
    if (number === HEADER_PAGE || number >= this.pageCount)
      throw corrupt(number, 'a link leads to it, out of the file');
    const [bytes] = this.guarded(() => this.store.read([number]));
    return this.admit(Page.verified(number, bytes));
  }

  private admit(page: Page): Page {
    const { cache, journal } = this;
    while (cache.size + journal.imageCount >= this.capacity && cache.size > journal.dirty.length) cache.evict();
    cache.add(page);
    return page;
  }

  /** The store must be able to undo each open savepoint, so it first gets the pages as they were at that point. */
  private spill(): void {
    const { journal } = this;
    this.guarded(() => {
      for (let index = Math.max(journal.storedCount, 1); index < journal.depth; index++) {
        this.store.write(this.outgoing(journal.pagesAt(index)));
        this.store.savepoint();
      }
      this.store.write(this.outgoing([...journal.dirty]));
    });
    journal.markStored();
  }

  /** In order of number, which lets a store write each of its own pages once. */
  private outgoing(pages: StoredPage[]): StoredPage[] {
    pages.sort((a, b) => a.number - b.number);
    for (const { number, bytes } of pages) {
      seal(bytes);
      this.changed.add(number);
    }
    return pages;
  }

  private guarded<Result>(useStore: () => Result): Result {
    if (this.state === State.Failed) throw this.failure;
    try {
      return useStore();
    } catch (error) {
      if (this.state === State.Writing) this.fail(error);
      throw error;
    }
  }

  /** Takes the latest header, and drops the pages that were changed since the one before. */
  private catchUp(othersCommitted: boolean): boolean {
    if (!othersCommitted && !this.headerIsStale) return false;
    this.headerIsStale = true;
    try {
      const [bytes] = this.store.read([HEADER_PAGE]);
      // A store without pages is an empty database: its first commit writes the header.
      const latest = bytes === undefined && this.store.pageCount() === 0 ? newHeader() : verifiedHeader(bytes);
      const { resetCount = 0 } = this.store;
      const ranges =
        resetCount === this.resetCount ? changedSince(latest.view, commitStampOf(this.header.view)) : undefined;
      this.resetCount = resetCount;
      if (ranges === undefined) this.cache.clear();
      for (const { first, count } of ranges ?? []) this.cache.removeRange(first, count);
      this.header.restore(latest.bytes);
      this.foreignStamp = commitStampOf(latest.view);
    } catch (error) {
      this.store.end();
      throw error;
    }
    this.headerIsStale = false;
    return true;
  }
}
