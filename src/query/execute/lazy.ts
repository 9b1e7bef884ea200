import type { Search } from './search.js';
import { isPresorted, sortedOids } from './sorted.js';

// Matches one by one, while the caller may write in between. Nothing is held but oids, so there is nothing to release.

const MAX_BATCH = 2 ** 16;
const FIRST_SORTED_BATCH = 32;
const SORTED_BATCH_GROWTH = 8;

/** Each oid that it gives matches at that moment. Documents that are inserted after this call are left out. */
export function lazyOids(search: Search): IterableIterator<number> {
  const { sort, skip, limit } = search.selection;
  const { lastOid } = search;
  return slice(sort.length === 0 ? inOidOrder(search, lastOid) : inSortedOrder(search, lastOid), skip, skip + limit);
}

function* slice(oids: Iterable<number>, start: number, end: number): IterableIterator<number> {
  let count = 0;
  for (const oid of oids) {
    if (count++ >= start) yield oid;
    if (count >= end) return;
  }
}

/** Looks ahead in batches that double while the state stays the same. A change discards what was looked ahead. */
function* inOidOrder(search: Search, last: number): IterableIterator<number> {
  const { session } = search.documents;
  session.refresh();
  for (let next = 1, size = 1; ; ) {
    const version = session.stateVersion;
    const oids = search.take(next, last, size);
    for (const oid of oids) {
      next = oid + 1;
      yield oid;
      session.refresh();
      if (session.stateVersion !== version) break;
    }
    const isUnchanged = session.stateVersion === version;
    if (isUnchanged && oids.length < size) return;
    size = isUnchanged ? Math.min(size * 2, MAX_BATCH) : 1;
  }
}

/**
 * A write can move a document across the place that was reached. So the first change fixes the order of all that are
 * still to come, and from then on each is only tested again.
 */
function* inSortedOrder(search: Search, last: number): IterableIterator<number> {
  const { session } = search.documents;
  const { skip, limit } = search.selection;
  const given = new OidSet();
  session.refresh();
  let isFixed = false;
  for (let batch = isPresorted(search) ? skip + FIRST_SORTED_BATCH : Number.POSITIVE_INFINITY; ; ) {
    const version = session.stateVersion;
    const wanted = isFixed ? given.size + skip + limit : Math.min(batch, skip + limit);
    const oids = sortedOids(search, last, wanted);
    for (const oid of oids) {
      if (given.has(oid) || (session.stateVersion !== version && !search.matches(oid))) continue;
      given.add(oid);
      yield oid;
      session.refresh();
      if (!isFixed && session.stateVersion !== version) break;
    }
    if (!isFixed && session.stateVersion !== version) isFixed = true;
    else if (oids.length < wanted) return;
    batch *= SORTED_BATCH_GROWTH;
  }
}

const OIDS_PER_WORD = 16;

/** A bit for each oid, since a `Set` is too heavy for millions of them. */
class OidSet {
  size = 0;
  private readonly words = new Map<number, number>();

  has(oid: number): boolean {
    return ((this.words.get(Math.floor(oid / OIDS_PER_WORD)) ?? 0) & (1 << (oid % OIDS_PER_WORD))) !== 0;
  }

  add(oid: number): void {
    const word = Math.floor(oid / OIDS_PER_WORD);
    this.words.set(word, (this.words.get(word) ?? 0) | (1 << (oid % OIDS_PER_WORD)));
    this.size++;
  }
}
