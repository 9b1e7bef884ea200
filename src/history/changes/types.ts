import type { DocumentId } from '../../engine/key.js';

/** An operation of a recorded JSON Patch (RFC 6902). Array positions are always numbers, never `-`. */
export type ChangeOperation =
  | { op: 'add' | 'replace'; path: string; value: unknown }
  | { op: 'remove'; path: string }
  | { op: 'move'; from: string; path: string };

export type ChangeType = 'insert' | 'update' | 'delete';

/** What one call did to one document. */
export interface Change {
  /** Rises by one with each change of the collection. */
  sequence: number;
  time: Date;
  oid: number;
  type: ChangeType;
  /** Turns the old document into the new one. For an insert, it is one `add` at `""`. */
  patch: ChangeOperation[];
  /** Turns the new document into the old one. For a delete, it is one `add` at `""`. */
  inverse: ChangeOperation[];
}

/** How much history to keep. Without either limit, every change is kept. */
export interface HistoryOptions {
  /** Keep at most this many of the latest changes. */
  maxChanges?: number | undefined;
  /** Each write trims the changes that are older than this. */
  maxAgeSeconds?: number | undefined;
}

/** The limits and the extent of a collection's history. */
export interface HistoryInfo extends HistoryOptions {
  /** The number of changes that are kept. */
  count: number;
  /** The sequence of the latest change. The next change gets the number after it. */
  lastSequence: number;
}

export interface ChangesOptions {
  /** Only the changes with a higher sequence. The default is to start with the oldest change that is kept. */
  after?: number | undefined;
  /** Only the changes of this document. */
  oid?: DocumentId | undefined;
  /** At most this many. 0 means no limit, as in `find`. */
  limit?: number | undefined;
}
