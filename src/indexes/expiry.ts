// An index with `expireAfterSeconds` lists documents by the time at which they expire. A document has expired once its
// earliest date there is that old. Other values, and documents outside a partial index, never expire.

import type { CollectionEntry } from '../../meta/catalog-entry.js';
import { corrupt } from '../../storage/errors.js';
import { PathWalker, type Visitor } from '../chain/paths/path-walker.js';
import { rankAt, timeAt } from '../chain/paths/stored-values.js';
import type { Cursor } from '../chain/read/cursor.js';
import type { Documents } from '../engine/documents.js';
import type { Expiry } from '../engine/expiry.js';
import type { WriteBuffer } from '../engine/write-buffers.js';
import type { EditObserver } from '../engine/write-hook.js';
import { IGNORE_EDITS } from '../engine/write-hook.js';
import { bytesOf } from '../extended/key-parts.js';
import { Rank } from '../values/order.js';
import { ABOVE_ALL, oidKey, timeKey } from './keys/key.js';
import { type KeyRange, StoredIndex } from './rows/stored-index.js';

/** A write call removes this many expired documents, and more for each that it writes, so that removal keeps pace. */
const REMOVALS_PER_CALL = 8;
const REMOVALS_PER_DOCUMENT = 2;
/** An index cannot be read while it changes, so oids are gathered this many at a time. */
const BATCH_SIZE = 4096;
const EVER = Number.NEGATIVE_INFINITY;

export function indexedExpiry(documents: Documents, { indexes }: CollectionEntry): Expiry {
  const lifetimes = indexes
    .filter((index) => index.expireAfterSeconds !== null)
    .map((index) => new Lifetime(StoredIndex.of(documents.session.volume, index)));
  return new IndexedExpiry(documents, lifetimes);
}

/** The rule of one index. */
class Lifetime implements Visitor {
  readonly entersArrays = true;
  private readonly walker: PathWalker;
  private readonly milliseconds: number;
  private earliest = 0;

  constructor(readonly index: StoredIndex) {
    this.walker = new PathWalker(index.paths[0].tokens);
    this.milliseconds = (index.entry.expireAfterSeconds as number) * 1000;
  }

  /** The entries that expire after `since`, up to and including `now`. */
  rangeOf(since: number, now: number): KeyRange {
    const [low, high] = [since, now].map((time) => timeKey(time - this.milliseconds) + ABOVE_ALL);
    return { low, high, isPoint: false };
  }

  isOver(root: Cursor, oid: number, now: number): boolean {
    this.earliest = Number.POSITIVE_INFINITY;
    this.walker.some(root, this);
    if (this.earliest > now - this.milliseconds) return false;
    const { entry, tree } = this.index;
    // The entry tells that the document matches the filter, so a plain read needs no code for filters.
    return entry.filter === null || tree.has(bytesOf(timeKey(this.earliest) + oidKey(oid)));
  }

  value(at: Cursor): boolean {
    if (rankAt(at) === Rank.Date) this.earliest = Math.min(this.earliest, timeAt(at));
    return false;
  }

  array(): boolean {
    return false;
  }

  missing(): boolean {
    return false;
  }
}

/** What one write call will remove at its end, when no document is being read or edited. */
class Sweep implements WriteBuffer {
  readonly waitsForEnd = true;
  readonly evicted = new Set<number>();
  limit = REMOVALS_PER_CALL;

  constructor(private readonly documents: Documents) {}

  flush(): void {
    (this.documents.expiry as IndexedExpiry | undefined)?.remove(this.evicted, this.limit);
  }
}

class IndexedExpiry implements Expiry {
  /** A removal of an expired document must not ask for more of them. */
  private isRemoving = false;
  /** Each query asks several times, and many queries fit into one millisecond. */
  private answer: { time: number; stateVersion: number; since: number; hasAny: boolean } | undefined = undefined;

  constructor(
    private readonly documents: Documents,
    private readonly lifetimes: readonly Lifetime[],
  ) {}

  hasExpired(root: Cursor, oid: number): boolean {
    const { time } = this.documents.session;
    for (const lifetime of this.lifetimes) if (lifetime.isOver(root, oid, time)) return true;
    return false;
  }

  hasAny(since: number = EVER): boolean {
    const { time, stateVersion } = this.documents.session;
    const { answer } = this;
    if (answer?.time === time && answer.stateVersion === stateVersion && answer.since === since) return answer.hasAny;
    const hasAny = this.lifetimes.some(
      (lifetime) => !lifetime.index.scan(lifetime.rangeOf(since, time), false, () => false),
    );
    this.answer = { time, stateVersion, since, hasAny };
    return hasAny;
  }

  count(): number {
    const [lifetime] = this.lifetimes;
    if (this.lifetimes.length > 1 || lifetime.index.entry.multikey[0]) {
      return this.oidsUpTo(Number.POSITIVE_INFINITY).size;
    }
    return lifetime.index.count(lifetime.rangeOf(EVER, this.documents.session.time));
  }

  each(since: number, visit: (oid: number) => boolean): void {
    const { time } = this.documents.session;
    this.lifetimes.every((lifetime) => lifetime.index.eachOid(lifetime.rangeOf(since, time), visit));
  }

  evict(oid: number): boolean {
    const root = this.documents.openStored(oid);
    if (root === undefined || !this.hasExpired(root, oid)) return false;
    this.sweep().evicted.add(oid);
    return true;
  }

  removeAll(): number {
    return this.remove([], Number.POSITIVE_INFINITY);
  }

  /** Removes the evicted documents, and up to `limit` others. Returns the number of the others. */
  remove(evicted: Iterable<number>, limit: number): number {
    const { documents } = this;
    this.isRemoving = true;
    try {
      for (const oid of evicted) if (documents.addressOf(oid) === 0) documents.deleteStored(oid);
      for (let count = 0; ; ) {
        const oids = this.oidsUpTo(Math.min(limit - count, BATCH_SIZE));
        for (const oid of oids) this.removeListed(oid);
        count += oids.size;
        if (oids.size < BATCH_SIZE || count >= limit) return count;
      }
    } finally {
      this.isRemoving = false;
    }
  }

  added(): void {
    this.noteWrite();
  }

  removing(): void {
    this.noteWrite();
  }

  editing(): EditObserver {
    this.noteWrite();
    return IGNORE_EDITS;
  }

  /** The document has the last word, so that a damaged index can never remove one that has not expired. */
  private removeListed(oid: number): void {
    if (this.documents.addressOf(oid) === 0 && this.documents.deleteStored(oid)) return;
    const { root } = this.lifetimes[0].index.tree;
    throw corrupt(root, `the index under it lists document ${oid} as expired, which it is not`);
  }

  private oidsUpTo(limit: number): Set<number> {
    const oids = new Set<number>();
    this.each(EVER, (oid) => oids.add(oid).size < limit);
    return oids;
  }

  private noteWrite(): void {
    if (!this.isRemoving) this.sweep().limit += REMOVALS_PER_DOCUMENT;
  }

  private sweep(): Sweep {
    return this.documents.session.writeBuffers.get(this, () => new Sweep(this.documents));
  }
}
