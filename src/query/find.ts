import { buildObject } from '../chain/build.js';
import type { Cursor } from '../chain/read/cursor.js';
import type { Documents } from '../engine/documents.js';
import { pinHiddenClass } from '../shared/hidden-class.js';
import { FIRST, parseMatchOptions, parseSelection } from './arguments/options.js';
import { project } from './arguments/projection.js';
import { rememberedPositions } from './arguments/remembered.js';
import { findByKey } from './execute/key-lookup.js';
import { lazyOids } from './execute/lazy.js';
import { Search } from './execute/search.js';
import type { Entry } from './types/types.js';

/** Makes `{ oid, value }`. `plainConstructor` says why this is no literal. */
const PlainEntry = function (this: Entry<unknown>, oid: number, value: unknown): void {
  this.oid = oid;
  this.value = value;
} as unknown as new (
  oid: number,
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
  return entriesOf(Search.start(documents, filter, parseSelection(options)));
}

export function findOne(documents: Documents, filter: unknown, options: unknown): Entry<unknown> | undefined {
  const found = options === undefined ? findByKey(documents, filter, plainEntry) : null;
  if (found !== null) return found;
  const selection = options === undefined ? FIRST : { ...parseSelection(options), limit: 1 };
  return entriesOf(Search.start(documents, filter, selection))[0];
}

export function iterate(documents: Documents, filter: unknown, options: unknown): IterableIterator<Entry<unknown>> {
  const search = Search.start(documents, filter, parseSelection(options));
  return lazyEntries(search, lazyOids(search));
}

export function count(documents: Documents, filter: unknown, options?: unknown): number {
  return Search.start(documents, filter, parseMatchOptions(options)).count();
}

export function entriesOf(search: Search): Entry<unknown>[] {
  const entries: Entry<unknown>[] = [];
  search.each((oid, root) => entries.push(entryOf(search, oid, root)) > 0);
  return entries;
}

function* lazyEntries(search: Search, oids: Iterable<number>): IterableIterator<Entry<unknown>> {
  for (const oid of oids) yield entryOf(search, oid, search.open(oid) as Cursor);
}

export function entryOf(search: Search, oid: number, root: Cursor): Entry<unknown> {
  const { resultBuilder } = search.documents.session;
  const { projection, sort } = search.selection;
  const position = search.hidesPositions ? { sort, values: search.positionOf(oid, root).values } : undefined;
  const value = projection === undefined ? buildObject(resultBuilder, root) : project(resultBuilder, root, projection);
  const entry = new PlainEntry(oid, value);
  if (position !== undefined) rememberedPositions.set(entry, position);
  return entry;
}
