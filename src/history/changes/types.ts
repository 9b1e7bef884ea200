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
  /** Shared by the changes of one call or transaction. It rises in commit order, and is 0 if an older format recorded it. */
  transaction: number;
  /** The option `meta` of its transaction, if that had one. */
  meta?: unknown;
  /** Set after `eraseHistory`. Both patches are then empty. */
  erased?: true;
  time: Date;
  oid: number;
  type: ChangeType;
  /** Turns the old document into the new one. For an insert, it is one `add` at `""`. */
  patch: ChangeOperation[];
  /** Turns the new document into the old one. For a delete, it is one `add` at `""`. */
  inverse: ChangeOperation[];
}

/** A change among those of all collections. */
export interface DatabaseChange extends Change {
  collection: string;
}

export interface MetaOptions {
  /** A small JSON value, such as the user. Each recorded change of the transaction has it as `meta`. */
  meta?: unknown;
}

export interface UndoResult {
  /** The transaction that made the reversal. Undo it to redo. */
  transaction: number;
  /** The number of changes that were reversed. */
  count: number;
}

export interface DatabaseChangesOptions {
  /** Only what follows this transaction, or this change. */
  after?: number | Pick<DatabaseChange, 'collection' | 'sequence'> | undefined;
  /** Only what precedes this transaction, or this change. */
  before?: number | Pick<DatabaseChange, 'collection' | 'sequence'> | undefined;
  newestFirst?: boolean | undefined;
  /** At most this many. 0 means no limit, as in `find`. */
  limit?: number | undefined;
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
  /** Only the changes with a lower sequence. */
  before?: number | undefined;
  newestFirst?: boolean | undefined;
  /** Only the changes of this document. */
  oid?: DocumentId | undefined;
  /** At most this many. 0 means no limit, as in `find`. */
  limit?: number | undefined;
}
