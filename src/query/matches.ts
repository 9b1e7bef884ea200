import type { Cursor } from '../chain/read/cursor.js';
import type { Documents } from '../engine/documents.js';
import { findOptions } from './arguments/options.js';
import { Finder } from './execute/finder.js';
import { lazyOids } from './execute/iteration.js';

/** The oids that `iterate` would give, as lazily. A bad filter is refused by this call. */
export function matchingOids(documents: Documents, filter: unknown, options?: unknown): IterableIterator<number> {
  return lazyOids(Finder.startFind(documents, filter, findOptions(options)));
}

/** Returns the function that builds what `fields` leaves of a match. No bigint is rounded. */
export function projectorOf(documents: Documents, filter: unknown, options: unknown): (root: Cursor) => unknown {
  const finder = Finder.startFind(documents, filter, findOptions(options));
  return (root) => finder.read(root, documents.session.builder);
}
