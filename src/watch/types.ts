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
