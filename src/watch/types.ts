import type { ChangesOptions, DatabaseChangesOptions } from '../history/changes/types.js';
import type { Filter, MatchOptions } from '../query/types/types.js';

export interface ListenerOptions {
  /** Gets what the listener throws, and errors in reading. Without it, they are printed as process warnings. */
  onError?: ((error: unknown) => void) | undefined;
}

export interface WatchOptions<T = unknown> extends ListenerOptions, MatchOptions {
  /** Start with the change after this sequence. The default is to start with the next change. */
  after?: number | undefined;
  /** Only the changes of documents that match before the change or after it. */
  filter?: Filter<T> | undefined;
}

export interface FilteredChangesOptions<T = unknown>
  extends ChangesOptions,
    MatchOptions,
    Pick<WatchOptions<T>, 'filter'> {}

export interface DatabaseWatchOptions extends ListenerOptions {
  /** Start with what follows this transaction, or this change. The default is to start with the next change. */
  after?: DatabaseChangesOptions['after'];
}
