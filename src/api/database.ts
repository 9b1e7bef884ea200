import { recognizeInCopies } from '../../storage/copies.js';
import type { CheckReport } from '../admin/check/check.js';
import type { CopyOptions } from '../admin/copy.js';
import loadAdmin from '../admin/lazy.js';
import type { MigrateOptions, Migration } from '../admin/migration-plan.js';
import type { MigrationRecord } from '../admin/migrations.js';
import type { Stats } from '../admin/stats.js';
import type { Metrics } from '../engine/activity.js';
import { Documents } from '../engine/documents.js';
import type { Session } from '../engine/session.js';
import type { DatabaseChange, DatabaseChangesOptions, MetaOptions, UndoResult } from '../history/changes/types.js';
import loadHistory from '../history/lazy.js';
import loadWatching from '../watch/lazy.js';
import type { DatabaseWatchOptions } from '../watch/types.js';
import { Collection } from './collection.js';
import { metaOption } from './meta-option.js';
import { migrate } from './migrate.js';
import { metricsOf } from './observe/metrics.js';
import { sessionOn } from './open-session.js';
import { openStore } from './open-store.js';
import { type CollectionOptions, modelOf, schemaOption } from './standard-schema.js';
import { synchronous } from './synchronous.js';

const MIN_KNOWN_COLLECTIONS = 1000;

/** One handle on a database. Get it from `open`. Calls are synchronous unless they return a promise. */
export class Database {
  readonly #session: Session;
  readonly #collections = new Map<string, [Collection, Documents]>();
  #pruneAt = MIN_KNOWN_COLLECTIONS;

  /** @internal */
  constructor(session: Session) {
    this.#session = session;
  }

  /** The collection of that name. It comes into being at its first write. */
  collection<Input, Output>(name: string, options: CollectionOptions<Input, Output>): Collection<Output, Input>;
  collection<T = unknown>(name: string): Collection<T>;
  collection<T>(name: string, options?: unknown): Collection<T> {
    const schema = options === undefined ? undefined : schemaOption(options);
    if (schema !== undefined) return new Collection(this.#documentsOf(name, modelOf(schema)));
    let known = this.#collections.get(name);
    if (known === undefined) {
      const documents = this.#documentsOf(name);
      if (this.#collections.size >= this.#pruneAt) this.#prune();
      known = [new Collection(documents), documents];
      this.#collections.set(name, known);
    }
    return known[0] as Collection<T>;
  }

  /** The names of the collections that have been written to, sorted. */
  collections(): string[] {
    this.#session.refresh();
    return this.#session.volume.catalog
      .visible()
      .map(({ name }) => name)
      .sort();
  }

  /** Removes a collection with its documents, indexes and schema. Returns whether there was one. */
  dropCollection(name: string): boolean {
    return loadAdmin().dropCollection(this.#documentsOf(name));
  }

  /**
   * Gives a collection another name. It keeps its documents, oids, indexes, references and history.
   * @throws `NOT_FOUND` if there is none of the old name; `CONFLICT` if there is one of the new name.
   */
  renameCollection(from: string, to: string): void {
    loadAdmin().renameCollection(this.#documentsOf(from), this.#documentsOf(to));
  }

  /**
   * Runs each step that this database has not run, in order and each in one transaction, and returns their names.
   * @throws `CONFLICT` if the list disagrees with the steps that have run.
   */
  migrate(steps: readonly Migration<Database>[], options?: MigrateOptions): string[] {
    return migrate<Database>(this.#session, this, steps, options);
  }

  /** The steps that have run, in their order. */
  migrations(): MigrationRecord[] {
    return loadAdmin().migrationsOf(this.#session);
  }

  /**
   * Runs `work` now and returns its result. Its writes are committed together, and a throw undoes all of them.
   * Inside another transaction it is a savepoint.
   * @throws `TypeError` for an async function; `BUSY` where another handle writes for longer than `busyTimeout`.
   */
  transaction<Result>(work: () => Result, options?: MetaOptions): Result {
    return this.#session.transaction(synchronous(work, 'transaction'), metaOption(options));
  }

  /** Runs `read` now and returns its result. All its reads see one state, and it cannot write. */
  snapshot<Result>(read: () => Result): Result {
    return this.#session.snapshot(synchronous(read, 'snapshot'));
  }

  /**
   * The recorded changes of all collections, in commit order.
   * @throws `NOT_FOUND` if some of the changes that follow `after` are no longer kept.
   */
  changes(options?: DatabaseChangesOptions): DatabaseChange[] {
    return loadHistory().databaseChanges(this.#session, options);
  }

  /** Calls `listener` with each committed change of the collections that keep history. Returns a function that stops it. */
  watch(listener: (change: DatabaseChange) => unknown, options?: DatabaseWatchOptions): () => void {
    return loadWatching().watchDatabase(this.#session, listener, options);
  }

  /**
   * Reverses all recorded changes of a transaction, or none.
   * @throws `CONFLICT` if one of their places has changed since; `NOT_FOUND` if one of them is not kept.
   */
  undo(transaction: number): UndoResult {
    return loadHistory().undoTransaction(this.#session, transaction);
  }

  /** Counters since the handle was opened. It reads no page. */
  metrics(): Metrics {
    return metricsOf(this.#session);
  }

  /** Counts of documents, layouts and pages. */
  stats(): Stats {
    return loadAdmin().statsOf(this.#session);
  }

  /** Verifies every page, link and index. Damage is reported in `problems`, not thrown. */
  check(): CheckReport {
    return loadAdmin().checkDatabase(this.#session);
  }

  /** Makes every chain contiguous and gives free space back to the file system. Oids stay as they are. */
  compact(): void {
    loadAdmin().compact(this.#session);
  }

  /** Copies one committed state to another file, while writes go on. */
  backup(path: string): Promise<void> {
    return loadAdmin().backup(this.#session, path);
  }

  /** Copies one committed state into memory, and returns a handle on the copy. */
  copyTo(path: ':memory:', options?: CopyOptions): Promise<Database>;
  /**
   * Copies one committed state to a new file or a PostgreSQL server, while writes go on. The copy has the `key` or
   * `password` that is given here, or none.
   * @throws `IO` if the target holds data.
   */
  copyTo(pathOrUrl: string | URL, options?: CopyOptions): Promise<void>;
  copyTo(path: string | URL, options?: CopyOptions): Promise<unknown> {
    return loadAdmin()
      .copyDatabase(this.#session, path, options, openStore)
      .then((copy) => copy && new Database(sessionOn(copy.store, copy.settings)));
  }

  /** Releases the file. Later calls give `CLOSED`; closing again does nothing. */
  close(): void {
    this.#session.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Names may come from requests, and need not exist. */
  #prune(): void {
    for (const [name, [, documents]] of this.#collections) if (!documents.wasFound) this.#collections.delete(name);
    this.#pruneAt = MIN_KNOWN_COLLECTIONS + 2 * this.#collections.size;
  }

  #documentsOf(name: string, model?: (value: unknown) => unknown): Documents {
    if (typeof name !== 'string' || name === '') throw new TypeError("A collection's name must be a non-empty string");
    return new Documents(this.#session, name, model);
  }
}

recognizeInCopies(Database, 'Database');
