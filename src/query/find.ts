import { buildObject } from '../chain/build.js';
import { PathWalker, type Visitor } from '../chain/paths/path-walker.js';
import type { Cursor } from '../chain/read/cursor.js';
import type { Documents } from '../engine/documents.js';
import { pinHiddenClass } from '../shared/hidden-class.js';
import { ErrorLocation } from '../values/error-location.js';
import { compareValues } from '../values/order.js';
import { OID_NAME, parsePath } from '../values/path.js';
import { EVERYTHING, parseSelection } from './arguments/options.js';
import { project } from './arguments/projection.js';
import { lazyOids } from './execute/lazy.js';
import { Search } from './execute/search.js';
import { sortedOids } from './execute/sorted.js';
import { ValueSet } from './filter/value-set.js';
import { OID_CEILING } from './plan/oid-bounds.js';
import { Order } from './plan/probe.js';
import type { Entry, Explanation } from './types/types.js';

const DISTINCT_PATH = ErrorLocation.rootOf('the path', 'INVALID_POINTER');

/** Makes `{ oid, value }`. `plainConstructor` says why this is no literal. */
const PlainEntry = function (this: Entry<unknown>, oid: number, value: unknown): void {
  this.oid = oid;
  this.value = value;
} as unknown as new (
  oid: number,
  value: unknown,
) => Entry<unknown>;
PlainEntry.prototype = Object.prototype;
pinHiddenClass(PlainEntry, 0, null);

export function find(documents: Documents, filter: unknown, options: unknown): Entry<unknown>[] {
  return entriesOf(Search.start(documents, filter, parseSelection(options)));
}

export function findOne(documents: Documents, filter: unknown, options: unknown): Entry<unknown> | undefined {
  const { sort, skip, projection } = parseSelection(options);
  return entriesOf(Search.start(documents, filter, { sort, skip, limit: 1, projection }))[0];
}

export function iterate(documents: Documents, filter: unknown, options: unknown): IterableIterator<Entry<unknown>> {
  const search = Search.start(documents, filter, parseSelection(options));
  return lazyEntries(search, lazyOids(search));
}

export function count(documents: Documents, filter: unknown): number {
  return Search.start(documents, filter, EVERYTHING).count();
}

/** In the order of a sort. An array counts as its elements. */
export function distinct(documents: Documents, path: unknown, filter: unknown): unknown[] {
  if (typeof path !== 'string') throw new TypeError("distinct takes a path, such as 'home.city'");
  const reach = new PathWalker(parsePath(path, DISTINCT_PATH).tokens);
  const search = Search.start(documents, filter, EVERYTHING);
  if (path === OID_NAME) return search.take(1, OID_CEILING, Number.POSITIVE_INFINITY);
  const seen = new ValueSet();
  const values: unknown[] = [];
  const collector: Visitor = {
    entersArrays: true,
    array: () => false,
    missing: () => false,
    value(at): boolean {
      const value = buildObject(documents.session.resultBuilder, at);
      if (seen.add(value)) values.push(value);
      return false;
    },
  };
  search.inOidOrder(1, OID_CEILING, false, (_oid, root) => !reach.some(root, collector));
  return values.sort(compareValues);
}

export function explain(documents: Documents, filter: unknown, options: unknown): Explanation {
  const { plan, selection } = Search.start(documents, filter, parseSelection(options));
  const indexes = [...new Set(plan.probes.map(({ index }) => index.entry.name))];
  const isSorted = selection.sort.some((key) => key.subject !== 'oid');
  return {
    index: indexes[0] ?? null,
    indexes,
    access: indexes.length > 0 ? 'index' : plan.oids === undefined ? 'scan' : 'oid',
    sort: !isSorted ? 'none' : plan.order === Order.Whole ? 'index' : 'memory',
  };
}

function entriesOf(search: Search): Entry<unknown>[] {
  const { sort, skip, limit } = search.selection;
  if (sort.length > 0) {
    const oids = sortedOids(search, search.lastOid, skip + limit).slice(skip);
    return oids.map((oid) => entryOf(search, oid, search.open(oid) as Cursor));
  }
  const entries: Entry<unknown>[] = [];
  let toSkip = skip;
  search.inOidOrder(1, OID_CEILING, limit < Number.POSITIVE_INFINITY, (oid, root) => {
    return toSkip-- > 0 || entries.push(entryOf(search, oid, root)) < limit;
  });
  return entries;
}

function* lazyEntries(search: Search, oids: Iterable<number>): IterableIterator<Entry<unknown>> {
  for (const oid of oids) yield entryOf(search, oid, search.open(oid) as Cursor);
}

function entryOf({ documents, selection }: Search, oid: number, root: Cursor): Entry<unknown> {
  const { resultBuilder } = documents.session;
  const { projection } = selection;
  const value = projection === undefined ? buildObject(resultBuilder, root) : project(resultBuilder, root, projection);
  return new PlainEntry(oid, value);
}
