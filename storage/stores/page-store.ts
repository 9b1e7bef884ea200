export interface StoredPage {
  readonly number: number;
  readonly bytes: Buffer;
}

export interface StoreOptions {
  readonly readOnly: boolean;
  readonly mustExist: boolean;
  readonly durability: 'full' | 'normal';
  readonly busyTimeout: number;
}

/** In bytes. The total includes the write-ahead log. */
export interface DiskUsage {
  readonly total: number;
  readonly log: number;
}

/**
 * All that the engine knows of persistence: numbered pages under transactions. One instance is one connection.
 * Failures are `PagechainError`s. After one in a write transaction, the engine calls nothing but `end`.
 */
export interface PageStore {
  /**
   * Rises in a begin whose state may not follow from the one before, as after a failover that lost commits. The caller
   * must then forget all that it has read. A store whose commits are never lost leaves it out.
   */
  readonly resetCount?: number | undefined;

  /**
   * Called outside a transaction, once the header has been accepted, on a store that was opened for writing. Until
   * then a store must change nothing that exists, since the caller may still reject it.
   */
  prepareToWrite?(): void;

  /**
   * For callers that poll, and so must not wait for a server that is away. It returns false while the store reconnects
   * in the background, and throws once a begin would have given up. A store that has no server leaves it out.
   */
  isReady?(): boolean;

  /** Starts to see one committed state. False promises that no other connection committed since the last begin. */
  beginRead(): boolean;
  /** The same as the only writer. Gives `BUSY` when another does not finish in time. Never blocks readers. */
  beginWrite(): boolean;
  /** Makes all writes of the transaction durable and visible at once, and ends it. */
  commit(): void;
  /** Ends the transaction, if there is one, and discards its writes. Does not throw. */
  end(): void;

  /** The caller owns the buffers. A page that was never written is `undefined`. */
  read(numbers: readonly number[]): (Buffer | undefined)[];
  /** The store copies the bytes. */
  write(pages: readonly StoredPage[]): void;
  /** Removes the pages numbered `count` and higher. */
  truncate(count: number): void;
  /** One more than the highest page number, or 0 in a new store. */
  pageCount(): number;

  /** Savepoints nest within a write transaction. */
  savepoint(): void;
  /** Ends the innermost savepoint and keeps its writes. */
  releaseSavepoint(): void;
  /** Ends the innermost savepoint and discards its writes. */
  rollbackSavepoint(): void;

  /** What is wrong with the store's own structures, around the pages. It may read all of the store. */
  problems(): string[];
  /** Gives the room of removed pages back to the system. Called outside a transaction. */
  shrink(): void;
  /** A store that has no file leaves it out. */
  diskUsage?(): DiskUsage;
  /** Another connection to the same pages. */
  connect(): PageStore;
  close(): void;
}
