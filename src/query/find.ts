import type { Cursor } from '../chain/read/cursor.js';
import type { Documents } from '../engine/documents.js';
import { BUILT_BLOCK_SIZE, HeapGuard } from '../shared/heap.js';
import { pinHiddenClass } from '../shared/hidden-class.js';
import { findOptions, parseMatchOptions } from './arguments/options.js';
import { rememberedPositions } from './arguments/remembered.js';
import { Finder } from './execute/finder.js';
import { lazyOids } from './execute/iteration.js';
import { findByKey } from './execute/key-lookup.js';
import type { Entry } from './types/types.js';

const UNWATCHED_COUNT = 1000;

/** Makes `{ oid, value }`. `plainConstructor` says why this is no literal. */
const PlainEntry = function (this: Entry<unknown>, oid: number, value: unknown): void {
  this.oid = oid;
  this.value = value;
} as unknown as new (
  oid: number | null,
  value: unknown,
) => Entry<unknown>;
PlainEntry.prototype = Object.prototype;
// Once both fields have held a number and an object, V8 has no reason to replace the class that is pinned.
pinHiddenClass(PlainEntry, null, 0);
pinHiddenClass(PlainEntry, 0, null);

function plainEntry(oid: number, value: unknown): Entry<unknown> {
  return new PlainEntry(oid, value);
}

export function find(documents: Documents, filter: unknown, options: unknown): Entry<unknown>[] {
  return entriesOf(Finder.startFind(documents, filter, findOptions(options)));
}

export function findOne(documents: Documents, filter: unknown, options: unknown): Entry<unknown> | undefined {
  const found = options === undefined ? findByKey(documents, filter, plainEntry) : null;
  if (found !== null) return found;
  return entriesOf(Finder.startFind(documents, filter, findOptions(options), 1))[0];
}

export function iterate(documents: Documents, filter: unknown, options: unknown): IterableIterator<Entry<unknown>> {
  const finder = Finder.startFind(documents, filter, findOptions(options));
  return lazyEntries(finder, lazyOids(finder));
}

export function count(documents: Documents, filter: unknown, options?: unknown): number {
  return Finder.start(documents, filter, parseMatchOptions(options)).count();
}

export function entriesOf(finder: Finder): Entry<unknown>[] {
  const entries: Entry<unknown>[] = [];
  const guard = new HeapGuard();
  finder.each((oid, root) => {
    // Most results are short, and need not be watched.
    if (entries.push(entryOf(finder, oid, root)) > UNWATCHED_COUNT) guard.count(BUILT_BLOCK_SIZE);
    return true;
  });
  return entries;
}

function* lazyEntries(finder: Finder, oids: Iterable<number>): IterableIterator<Entry<unknown>> {
  for (const oid of oids) yield entryOf(finder, oid, finder.open(oid) as Cursor);
}

export function entryOf(finder: Finder, oid: number, root: Cursor): Entry<unknown> {
  const sort = finder.hiddenSort;
  const position = sort === undefined ? undefined : { sort, values: finder.positionOf(oid, root).values };
  const entry = new PlainEntry(oid, finder.read(root));
  if (position !== undefined) rememberedPositions.set(entry, position);
  return entry;
}
