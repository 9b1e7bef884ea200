import type { Documents } from '../engine/documents.js';
import { findOptions } from './arguments/options.js';
import { Finder } from './execute/finder.js';
import { lazyOids } from './execute/iteration.js';

/** The oids that `iterate` would give, as lazily. A bad filter is refused by this call. */
export function matchingOids(documents: Documents, filter: unknown, options?: unknown): IterableIterator<number> {
  return lazyOids(Finder.startFind(documents, filter, findOptions(options)));
}
