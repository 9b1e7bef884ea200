// Gives a query's matches one by one, while the caller may write in between. An execution is used for as long as the
// state stays the same, and a new one goes on from where it stopped.

import { intersection } from '../../values/ranges.js';
import type { OidRange } from '../plan/oid-bounds.js';
import type { Query } from '../plan/plan.js';
import { MAX_CHEAP_VALUES, valueCountOf } from '../plan/planner.js';
import { type Finder, oidsAfter } from './finder.js';

/** Each oid that it gives matches at that moment. Documents that are inserted after this call are left out. */
export function lazyOids(finder: Finder): IterableIterator<number> {
  const query = { ...finder.query(), isLazy: true };
  const existing: OidRange = { low: 1, high: finder.lastOid + 1, isPoint: false };
  return (finder.ordering.keys.length === 0 ? inOidOrder : inSortedOrder)(finder, query, existing);
}

function* inOidOrder(finder: Finder, first: Query, existing: OidRange): IterableIterator<number> {
  const { session } = finder.documents;
  const valueCount = valueCountOf(finder.condition);
  session.refresh();
  for (let query = first, left = first.end - first.skip; ; ) {
    const version = session.stateVersion;
    let last = 0;
    for (last of untilWrite(finder, within(finder, query, existing))) {
      yield last;
      if (--left === 0) return;
    }
    if (session.stateVersion === version) return;
    for (let tries = valueCount; valueCount > MAX_CHEAP_VALUES && tries > 0; tries--) {
      // A long filter is slow to plan. After each write, the next match is first looked for among the neighbours.
      last = neighbourOf(finder, last, existing);
      if (last === 0) return;
      if (!finder.matches(last)) continue;
      yield last;
      if (--left === 0) return;
      session.refresh();
      tries = valueCount;
    }
    query = { ...first, oids: oidsAfter(last, finder.ordering), skip: 0, end: left };
  }
}

/** The next oid in the order, or 0. */
function neighbourOf({ documents: { stored }, ordering }: Finder, oid: number, existing: OidRange): number {
  const next = (ordering.oidDirection > 0 ? stored?.firstFrom(oid + 1) : stored?.lastUpTo(oid - 1)) ?? 0;
  return next < existing.high ? next : 0;
}

/**
 * A write can move a document across the place that was reached. So the first change fixes the order of all that are
 * still to come, and from then on each is only tested again.
 */
function* inSortedOrder(finder: Finder, query: Query, existing: OidRange): IterableIterator<number> {
  const { session } = finder.documents;
  const limit = query.end - query.skip;
  const given = new OidSet();
  session.refresh();
  const firstVersion = session.stateVersion;
  let { after } = query;
  for (const oid of untilWrite(finder, within(finder, query, existing))) {
    if (given.size === 0 && query.skip > 0) after = finder.positionOf(oid);
    given.add(oid);
    yield oid;
    if (given.size === limit) return;
  }
  for (let isDone = session.stateVersion === firstVersion; !isDone; ) {
    const version = session.stateVersion;
    const end = given.size + limit;
    const oids = finder.oids(within(finder, { ...query, after, skip: 0, end, isLazy: false }, existing));
    for (const oid of oids) {
      const mayBeGone = session.stateVersion !== version || finder.documents.expiry !== undefined;
      if (given.has(oid) || (mayBeGone && !finder.matches(oid))) continue;
      given.add(oid);
      yield oid;
      if (given.size === limit) return;
      session.refresh();
    }
    isDone = oids.length < end;
  }
}

/** Ends early if the state changes. A document that expires changes it as a delete would. */
function* untilWrite(finder: Finder, query: Query): IterableIterator<number> {
  const { session, expiry } = finder.documents;
  const startTime = expiry && session.time;
  const version = session.stateVersion;
  const execution = finder.execute(query);
  try {
    while (execution?.advance()) {
      for (let slot = execution.start; slot < execution.end; slot++) {
        yield execution.run.batch.oids[slot];
        session.refresh();
        if (session.stateVersion === version && expiry?.hasAny(startTime)) session.stateVersion++;
        if (session.stateVersion !== version) return;
      }
    }
  } finally {
    execution?.close();
  }
}

/** A bound on the oids can keep an index from skipping by its counts, so it is left out until there are newer ones. */
function within(finder: Finder, query: Query, existing: OidRange): Query {
  if (finder.lastOid < existing.high) return query;
  const [oids = { ...existing, high: existing.low }] = intersection([query.oids ?? existing], [existing]);
  return { ...query, oids };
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
