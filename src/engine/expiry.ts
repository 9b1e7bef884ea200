import type { Cursor } from '../chain/read/cursor.js';
import type { WriteHook } from './write-hook.js';

/**
 * Knows which documents of a collection have expired by `Session.time`. They stay stored until a write removes them,
 * so every read has to leave them out. As a write hook, it removes a few at the end of each write call.
 */
export interface Expiry extends WriteHook {
  hasExpired(root: Cursor, oid: number): boolean;
  /** Whether any stored document has expired, or has done so after the time `since`. */
  hasAny(since?: number): boolean;
  /** The number of expired documents that are still stored. */
  count(): number;
  /** Visits those that expired after the time `since`, some maybe twice, until `visit` returns false. */
  each(since: number, visit: (oid: number) => boolean): void;
  /** If the document has expired, it is removed at the end of the running write call, and the result is true. */
  evict(oid: number): boolean;
  /** Returns their number. Runs inside `Session.write`. */
  removeAll(): number;
}
