import { recognizeInCopies } from '../../storage/copies.js';
import type { CheckReport } from '../admin/check/check.js';
import type { CopyOptions } from '../admin/copy.js';
import loadAdmin from '../admin/lazy.js';
import type { Stats } from '../admin/stats.js';
import { Documents } from '../engine/documents.js';
import type { Session } from '../engine/session.js';
import { Collection } from './collection.js';
import { sessionOn } from './open-session.js';
import { openStore } from './open-store.js';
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
  collection<T = unknown>(name: string): Collection<T> {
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
    const entries = this.#session.volume.catalog.all();
    return entries.flatMap(({ name, isDropped }) => (isDropped ? [] : [name])).sort();
  }

  /** Removes a collection with its documents, indexes and schema. Returns whether there was one. */
  dropCollection(name: string): boolean {
    return loadAdmin().dropCollection(this.#documentsOf(name));
  }

  /**
   * Runs `work` now and returns its result. Its writes are committed together, and a throw undoes all of them.
   * Inside another transaction it is a savepoint.
   * @throws `TypeError` for an async function; `BUSY` where another handle writes for longer than `busyTimeout`.
   */
  transaction<Result>(work: () => Result): Result {
    return this.#session.transaction(synchronous(work, 'transaction'));
  }

  /** Runs `read` now and returns its result. All its reads see one state, and it cannot write. */
  snapshot<Result>(read: () => Result): Result {
    return this.#session.snapshot(synchronous(read, 'snapshot'));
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

  #documentsOf(name: string): Documents {
    if (typeof name !== 'string' || name === '') throw new TypeError("A collection's name must be a non-empty string");
    return new Documents(this.#session, name);
  }
}

recognizeInCopies(Database, 'Database');
