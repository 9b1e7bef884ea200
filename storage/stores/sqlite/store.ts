// Keeps pages as the rows of one table in an SQLite file, in WAL mode.
//
// States: idle; reading, where a deferred transaction pins one commit; lingering, where that read has ended and its
// transaction is kept for the next one; and writing, where the connection has the write lock.
//
// Invariant: a commit is made only while the file and its log are still the ones at their paths. Once they are not,
// the store is detached: it can still be read and copied, and every write fails.

import { resolve } from 'node:path';
import type { PagechainError } from '../../errors.js';
import { endIdleReads } from '../../idle-reads.js';
import { warn } from '../../platform/index.js';
import { now } from '../../platform/node/timers.js';
import type { DiskUsage, PageStore, StoredPage, StoreOptions } from '../page-store.js';
import { sqliteDriver } from './choose-driver.js';
import { DetachedReader } from './detached-reader.js';
import type { Connection, Statement } from './drivers/driver.js';
import { confirmed, translateSqliteError } from './errors.js';
import { openSqliteFile } from './file.js';
import { FileIdentity } from './identity.js';
import { KeptSnapshot } from './kept-snapshot.js';
import { DELETE_PAGES, PAGE_COUNT, problemsOf, SELECT_PAGE, UPSERT_PAGE } from './layout.js';
import { LogLimit } from './log-limit.js';
import { PageTable } from './page-table.js';
import { logSizeOf, sizeOnDisk } from './side-files.js';
import { retryWhileBusy, WriteTurns } from './turns.js';
import { Writeback } from './writeback.js';

/** A checkpoint keeps writers out while it waits, so it waits only for readers that are about to finish. */
const CHECKPOINT_WAIT_MS = 100;
const KEPT_FOR_READER =
  'A reader still holds an older state, so the file keeps its size and its deleted values. Compact it again afterwards';

export class SqliteStore implements PageStore {
  readonly file: string;
  private readonly db: Connection;
  private readonly statements = new Map<string, Statement>();
  private identity: FileIdentity;
  private readonly turns: WriteTurns;
  private readonly writeback: Writeback;
  private readonly logLimit: LogLimit;
  private readonly pages = new PageTable({
    get: (number) => {
      const bytes = this.select(SELECT_PAGE, number);
      return Buffer.isBuffer(bytes) ? bytes : undefined;
    },
    put: (number, bytes) => {
      this.run(UPSERT_PAGE, number, bytes);
      this.writeback.pageWritten();
      this.logLimit.pageWritten();
    },
    remove: (first, end) => this.run(DELETE_PAGES, first, end),
  });
  private state: 'idle' | 'reading' | 'lingering' | 'writing' = 'idle';
  private readonly kept = new KeptSnapshot(
    () => this.connectProbe(),
    () => {
      if (this.state === 'lingering') this.rollback();
    },
  );
  private versionSeen: unknown;
  /** The `DetachedReader`s that share this connection. It stays open for them. */
  private readerCount = 0;
  private isInWalMode = false;
  private isClosed = false;

  constructor(
    path: string,
    private readonly options: StoreOptions,
  ) {
    this.file = resolve(path);
    this.db = openSqliteFile(this.file, options);
    this.identity = new FileIdentity(this.file);
    this.turns = new WriteTurns(options.busyTimeout);
    this.writeback = new Writeback(this.file);
    this.logLimit = new LogLimit(this.db, this.file);
  }

  /** A new file and a backup are not in WAL mode yet. */
  prepareToWrite(): void {
    if (this.isInWalMode) return;
    if (!this.identity.holds()) throw this.identity.error();
    // The read opens the log, whose identity counts from then on.
    this.exec('PRAGMA journal_mode = WAL; PRAGMA data_version');
    this.identity = new FileIdentity(this.file);
    this.isInWalMode = true;
  }

  beginRead(): boolean {
    if (this.state === 'lingering' && this.kept.isLatest()) {
      this.state = 'reading';
      return false;
    }
    this.rollback();
    this.kept.willBegin();
    try {
      return retryWhileBusy(this.options.busyTimeout, this.tryToRead);
    } catch (error) {
      this.kept.ended();
      throw this.translated(error);
    }
  }

  beginWrite(): boolean {
    if (this.readerCount > 0) throw this.identity.error();
    this.rollback();
    endIdleReads();
    this.prepareToWrite();
    try {
      return this.turns.take(this.tryToWrite);
    } catch (error) {
      throw this.translated(error);
    }
  }

  /** A file that is deleted during the commit is no different from one deleted just after it, so one check is enough. */
  commit(): void {
    if (!this.identity.holds()) throw this.identity.error();
    this.run('COMMIT');
    this.becomeIdle();
    this.logLimit.committed();
  }

  end(): void {
    if (this.kept.isWanted) this.state = 'lingering';
    else this.rollback();
  }

  read(numbers: readonly number[]): (Buffer | undefined)[] {
    return numbers.map((number) => this.pages.read(number));
  }

  write(pages: readonly StoredPage[]): void {
    this.pages.write(pages);
  }

  truncate(count: number): void {
    this.pages.truncate(count);
  }

  pageCount(): number {
    return Number(this.select(PAGE_COUNT));
  }

  savepoint(): void {
    this.run('SAVEPOINT spill');
  }

  releaseSavepoint(): void {
    this.run('RELEASE spill');
  }

  rollbackSavepoint(): void {
    this.pages.forget();
    this.run('ROLLBACK TO spill');
    this.releaseSavepoint();
  }

  problems(): string[] {
    return problemsOf((sql) => this.select(sql));
  }

  /**
   * Truncates the file in place. `VACUUM` writes a whole copy to the system's temporary folder, so it runs only once,
   * to convert a file created in format 1. While a reader holds an older state, the room comes back at a later checkpoint.
   */
  shrink(): void {
    const isConverted = this.select('PRAGMA auto_vacuum') !== 0;
    this.exec(isConverted ? 'PRAGMA incremental_vacuum' : 'PRAGMA auto_vacuum = INCREMENTAL; VACUUM');
    if (!this.checkpoint()) warn(KEPT_FOR_READER, this.file);
  }

  /** Moves the log into the file for good, so that it can be read where no log can be made. A writer undoes this. */
  makeSelfContained(): void {
    this.exec('PRAGMA journal_mode = DELETE');
  }

  diskUsage(): DiskUsage {
    return { total: sizeOnDisk(this.file), log: logSizeOf(this.file) };
  }

  connect(): PageStore {
    if (this.identity.holds()) return new SqliteStore(this.file, { ...this.options, mustExist: true });
    // A reader on this connection would see the open transaction's pages.
    if (this.state === 'writing') throw this.identity.error();
    this.readerCount++;
    return new DetachedReader(this, this.identity.error(), () => {
      if (--this.readerCount === 0 && this.isClosed) this.disconnect();
    });
  }

  close(): void {
    if (this.isClosed) return;
    this.rollback();
    this.kept.close();
    if (this.pages.hasWrittenDeltas) this.foldDeltas();
    this.isClosed = true;
    if (this.readerCount === 0) this.disconnect();
  }

  /** Leaves each page whole in its own row, where salvage finds it even if the start of the file is lost. */
  private foldDeltas(): void {
    try {
      this.tryToWrite();
      this.pages.foldAll();
      this.commit();
    } catch {
      // The deltas stay, as they would after a crash. If another writer has the lock, it folds them when it closes.
      this.rollback();
    }
  }

  private disconnect(): void {
    try {
      // SQLite skips its last checkpoint for a file that was renamed, and leaves the commits under the old name.
      if (this.identity.isPathVacant()) this.checkpoint();
    } catch {
      // The log stays, as it would after a crash.
    }
    this.db.close();
  }

  /** Returns false if a reader has kept it from emptying the log. */
  private checkpoint(): boolean {
    const wait = Math.min(this.options.busyTimeout, CHECKPOINT_WAIT_MS);
    try {
      this.exec(`PRAGMA busy_timeout = ${wait}`);
      return this.select('PRAGMA wal_checkpoint(TRUNCATE)') === 0;
    } finally {
      this.exec('PRAGMA busy_timeout = 0');
    }
  }

  private readonly tryToRead = (): boolean => this.begin('BEGIN', 'reading');
  private readonly tryToWrite = (): boolean => this.begin('BEGIN IMMEDIATE', 'writing');

  /** Returns whether another connection has committed since the last begin. Throws the driver's own errors. */
  private begin(sql: string, state: 'reading' | 'writing'): boolean {
    this.prepared(sql).run();
    this.state = state;
    try {
      // Asking for the version also pins the snapshot, which a bare BEGIN leaves to the first read.
      const version = this.prepared('PRAGMA data_version').get();
      const changed = version !== this.versionSeen;
      this.versionSeen = version;
      if (changed) this.pages.forget();
      return changed;
    } catch (error) {
      this.rollback();
      throw error;
    }
  }

  private rollback(): void {
    if (this.state === 'idle') return;
    const wasWriting = this.state === 'writing';
    if (wasWriting) this.pages.forget();
    try {
      this.run('ROLLBACK');
    } catch {
      // SQLite ends a transaction by itself after some errors. Uncommitted frames in the log are ignored in any case.
    }
    this.becomeIdle();
    if (!wasWriting) this.logLimit.readEnded(now() - this.kept.lastBeginAt);
  }

  /** Without a log, a reader's lock keeps writers out, and so is not kept. */
  private connectProbe(): Connection | undefined {
    if (this.select('PRAGMA journal_mode') !== 'wal' || !this.identity.holds()) return undefined;
    const db = sqliteDriver()(this.file, { readOnly: true, mustExist: true });
    if (this.identity.holds()) return db;
    db.close();
    return undefined;
  }

  private becomeIdle(): void {
    if (this.state === 'writing') this.turns.released();
    this.state = 'idle';
    this.kept.ended();
    this.writeback.transactionEnded();
  }

  private exec(sql: string): void {
    if (this.state === 'lingering') this.rollback();
    try {
      retryWhileBusy(this.options.busyTimeout, () => this.db.exec(sql));
    } catch (error) {
      throw this.translated(error);
    }
  }

  private run(sql: string, ...parameters: (number | Buffer)[]): void {
    try {
      this.prepared(sql).run(...parameters);
    } catch (error) {
      throw this.translated(error);
    }
  }

  private select(sql: string, pageNumber?: number): unknown {
    try {
      return this.get(sql, pageNumber);
    } catch (error) {
      const cause = confirmed(error, () => this.get(sql, pageNumber));
      throw translateSqliteError(cause, this.file, pageNumber && Math.max(pageNumber, 0));
    }
  }

  private get(sql: string, pageNumber?: number): unknown {
    return pageNumber === undefined ? this.prepared(sql).get() : this.prepared(sql).get(pageNumber);
  }

  /** A statement that writes cannot be repeated, and nobody knows which of SQLite's pages it failed to read. */
  private translated(error: unknown): PagechainError {
    const cause = confirmed(error, () => this.get('PRAGMA quick_check(1)') === 'ok');
    return translateSqliteError(cause, this.file);
  }

  private prepared(sql: string): Statement {
    let statement = this.statements.get(sql);
    if (statement === undefined) {
      statement = this.db.prepare(sql);
      this.statements.set(sql, statement);
    }
    return statement;
  }
}
