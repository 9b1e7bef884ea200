import { compareWithKey, keyOf, oidOfEntry, oidStart } from '../../indexes/key.js';
import { type KeyRange, type StoredIndex, startingWith } from '../../indexes/stored-index.js';
import { Order, type Probe } from '../plan/probe.js';
import type { MatchVisitor } from './batch.js';
import type { Search } from './search.js';
import { Sorter } from './sorter.js';

/** Up to this many ties are turned round in memory. A longer run is read again from its start. */
const MAX_HELD_TIES = 64;
const FIRST_WINDOW = 16;

/** Whether the first matches in sorted order cost less to find than all of them. */
export function isPresorted(search: Search): boolean {
  return search.selection.sort[0].subject === 'oid' || search.plan.order !== Order.None;
}

/** The first `wanted` matches up to the oid `last`, in the order of the search's sort. */
export function sortedOids(search: Search, last: number, wanted: number): number[] {
  const { sort } = search.selection;
  if (sort[0].subject === 'oid') return newestOids(search, last, wanted);
  const { probes, order } = search.plan;
  const isDescending = sort[0].direction < 0;
  if (order === Order.Whole) {
    const oids: number[] = [];
    inIndexOrder(search, probes[0], isDescending, (oid) => oid > last || oids.push(oid) < wanted);
    return oids;
  }
  const sorter = new Sorter(sort, wanted, search.documents.session.builder);
  if (order === Order.FirstKey) {
    inIndexOrder(search, probes[0], isDescending, (oid, root) => oid > last || sorter.add(oid, root));
  } else {
    search.inOidOrder(1, last, false, (oid, root) => {
      sorter.add(oid, root);
      return true;
    });
  }
  return sorter.oids();
}

/** The directory is read upward only, so this goes down in windows that double. */
function newestOids(search: Search, last: number, wanted: number): number[] {
  const oids: number[] = [];
  for (let end = last, width = FIRST_WINDOW; end > 0 && oids.length < wanted; end -= width, width *= 2) {
    const window = search.take(Math.max(1, end - width + 1), end, Number.POSITIVE_INFINITY);
    while (window.length > 0 && oids.length < wanted) oids.push(window.pop() as number);
  }
  return oids;
}

function inIndexOrder(search: Search, probe: Probe, isDescending: boolean, visit: MatchVisitor): void {
  const { index, ranges } = probe;
  const batch = search.batchFor(probe, true, visit);
  const add = (oid: number): boolean => batch.add(oid);
  const isComplete = isDescending
    ? ranges.toReversed().every((range) => descend(index, range, add))
    : ranges.every((range) => index.eachOid(range, add));
  if (isComplete) batch.flush();
}

/** Goes down the rows of a range, but up the oids of each row. Returns false if `visit` did. */
function descend(index: StoredIndex, range: KeyRange, visit: (oid: number) => boolean): boolean {
  for (let { high } = range; ; ) {
    let row = '';
    let ties: number[] = [];
    const isComplete = index.scan({ ...range, high }, true, (bytes, start, end) => {
      const rowEnd = oidStart(bytes, start, end);
      if (compareWithKey(bytes, start, rowEnd, row) !== 0) {
        if (!ties.toReversed().every(visit)) return false;
        row = keyOf(bytes, start, rowEnd);
        ties = [];
      }
      return ties.push(oidOfEntry(bytes, start, end)) <= MAX_HELD_TIES;
    });
    if (isComplete) return ties.toReversed().every(visit);
    if (ties.length <= MAX_HELD_TIES || !index.eachOid(startingWith(row), visit)) return false;
    high = row;
  }
}
