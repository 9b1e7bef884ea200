// The types of the async API, with web streams and `Blob`s in place of Node's streams and of paths.
import type { CopyOptions as NodeCopyOptions } from '../admin/copy-options.js';
import type { MigrateOptions, Migration } from '../admin/migration-plan.js';
import type {
  AbortOptions,
  AsyncCollection as NodeCollection,
  AsyncDatabase as NodeDatabase,
  AsyncOpenOptions as NodeOptions,
  AsyncTransaction as NodeTransaction,
  SnapshotOptions,
  TransactionOptions,
} from '../api/async/types.js';
import type { CollectionOptions } from '../api/standard-schema.js';
import type { PostgresOptions } from '../engine/settings.js';
import type { NotInferred } from '../query/types/if-resolved.js';
import type { ExportOptions, ImportOptions, ImportResult } from '../transfer/options.js';

export type AsyncOpenOptions = Omit<NodeOptions, keyof PostgresOptions | 'readers'>;
export type CopyOptions = Omit<NodeCopyOptions, keyof PostgresOptions>;

type Chunk = string | Uint8Array;

export interface AsyncCollection<T = unknown, Input = NotInferred<T>>
  extends Omit<NodeCollection<T, Input>, 'importFile' | 'importStream' | 'exportFile' | 'exportStream'> {
  /** Stores all documents of a file, or none. The name of a `File` tells its format. */
  importFile(file: Blob, options?: ImportOptions & AbortOptions): Promise<ImportResult>;
  importStream(
    source: ReadableStream<Chunk> | Blob | AsyncIterable<Chunk> | Iterable<Chunk>,
    options?: ImportOptions,
  ): Promise<ImportResult>;
  /** The documents of one committed state, as NDJSON unless told otherwise. */
  exportStream(options?: ExportOptions<T> & AbortOptions): Promise<ReadableStream<Uint8Array>>;
}

/** What the function of a transaction or a snapshot receives. Only the calls made through it belong to that. */
export interface AsyncTransaction
  extends Omit<NodeTransaction, 'collection' | 'migrate' | 'copyTo' | 'backup' | 'transaction' | 'snapshot'> {
  collection<Input, Output>(name: string, options: CollectionOptions<Input, Output>): AsyncCollection<Output, Input>;
  collection<T = unknown>(name: string): AsyncCollection<T>;
  /** Runs the steps that are due. From then on, this handle writes only while the database has run no other steps. */
  migrate(steps: readonly Migration<AsyncTransaction>[], options?: MigrateOptions): Promise<string[]>;
  /** Copies one committed state into memory, and returns a handle on the copy. */
  copyTo(name: ':memory:', options?: CopyOptions): Promise<AsyncDatabase>;
  /** Copies one committed state to a new database, which has the `key` or `password` that is given here, or none. */
  copyTo(name: string, options?: CopyOptions): Promise<void>;
  /**
   * Runs `work`, which may await, and commits its writes together. The writes of all tabs wait meanwhile.
   * @throws `BUSY` if it runs past its timeout, or if the tab that owns the database goes away.
   */
  transaction<Result>(work: (tx: AsyncTransaction) => Result, options?: TransactionOptions): Promise<Awaited<Result>>;
  /** Runs `read`, which may await. All reads through `tx` see one state, and it cannot write. */
  snapshot<Result>(read: (tx: AsyncTransaction) => Result, options?: SnapshotOptions): Promise<Awaited<Result>>;
}

/** One handle on a database that all tabs share. Get it from `openAsync`. */
export interface AsyncDatabase extends AsyncTransaction, Omit<NodeDatabase, keyof NodeTransaction> {
  /** One committed state as a database file, which Node.js opens and `importBlob` takes. */
  exportBlob(): Promise<Blob>;
}
