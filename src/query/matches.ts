import type { Documents } from '../engine/documents.js';
import { parseSelection } from './arguments/options.js';
import { lazyOids } from './execute/lazy.js';
import { Search } from './execute/search.js';

/** The oids that `iterate` would give, as lazily. A bad filter is refused by this call. */
export function matchingOids(documents: Documents, filter: unknown, options?: unknown): IterableIterator<number> {
  return lazyOids(Search.start(documents, filter, parseSelection(options)));
}
