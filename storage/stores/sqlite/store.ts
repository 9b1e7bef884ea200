import { resolve } from 'node:path';
import type Sqlite from 'better-sqlite3';
import type { PageStore, StoredPage } from '../page-store.js';
import { translateSqliteError } from './errors.js';
import { openSqliteFile, type SqliteOptions } from './file.js';
import { WriteBack } from './write-back.js';

const SELECT_PAGE = 'SELECT bytes FROM pages WHERE number = ?';
const UPSERT_PAGE = 'INSERT INTO pages VALUES (?, ?) ON CONFLICT (number) DO UPDATE SET bytes = excluded.bytes';
/** A checkpoint keeps writers out while it waits, so it waits only for readers that are about to finish. */
const CHECKPOINT_WAIT_MS = 100;

/** Pages as the rows of one table in an SQLite file. */
export class SqliteStore implements PageStore {
  readonly file: string;
  private readonly db: Sqlite.Database;
  private readonly statements = new Map<string, Sqlite.Statement>();
  private readonly writeBack: WriteBack;
  private versionSeen: unknown;

  constructor(
    path: string,
    private readonly options: SqliteOptions,
  ) {
    this.file = resolve(path);
    this.db = openSqliteFile(this.file, options);
    this.writeBack = new WriteBack(`${this.file}-wal`);
  }

  beginRead(): boolean {
    return this.begin('BEGIN');
  }

  beginWrite(): boolean {
    this.writeBack.transactionBegins();
    return this.begin('BEGIN IMMEDIATE');
  }

  commit(): void {
    this.run('COMMIT');
  }

  end(): void {
    try {
      if (this.db.inTransaction) this.run('ROLLBACK');
    } catch {
      // Uncommitted frames in a WAL count for nothing, whatever became of the rollback.
    }
  }

  read(numbers: readonly number[]): (Buffer | undefined)[] {
    return numbers.map((number) => {
      const bytes = this.select(SELECT_PAGE, number);
      return Buffer.isBuffer(bytes) ? bytes : undefined;
    });
  }

  write(pages: readonly StoredPage[]): void {
    for (const { number, bytes } of pages) {
      this.run(UPSERT_PAGE, number, bytes);
      this.writeBack.pageWritten();
    }
  }

  truncate(count: number): void {
    this.run('DELETE FROM pages WHERE number >= ?', count);
  }

  pageCount(): number {
    return Number(this.select('SELECT coalesce(max(number) + 1, 0) FROM pages'));
  }

  savepoint(): void {
    this.run('SAVEPOINT spill');
  }

  releaseSavepoint(): void {
    this.run('RELEASE spill');
  }

  rollbackSavepoint(): void {
    this.run('ROLLBACK TO spill');
    this.releaseSavepoint();
  }

  problems(): string[] {
    const verdict = String(this.select('PRAGMA quick_check(10)'));
    const lines = verdict === 'ok' ? [] : verdict.split('\n').filter((line) => !line.startsWith('***'));
    return lines.map((line) => `SQLite finds its own part of the file damaged: ${line}`);
  }

  /** While a reader holds an older state, the room comes back at a later checkpoint. */
  shrink(): void {
    this.run('VACUUM');
    const { busyTimeout } = this.options;
    this.db.pragma(`busy_timeout = ${Math.min(busyTimeout, CHECKPOINT_WAIT_MS)}`);
    try {
      this.select('PRAGMA wal_checkpoint(TRUNCATE)');
    } finally {
      this.db.pragma(`busy_timeout = ${busyTimeout}`);
    }
  }

  /** Folds the log in for good, so that the file can be read where no log can be made. A writer undoes this. */
  leaveWalMode(): void {
    this.select('PRAGMA journal_mode = DELETE');
  }

  connect(): SqliteStore {
    return new SqliteStore(this.file, { ...this.options, mustExist: true });
  }

  close(): void {
    this.db.close();
  }

  private begin(sql: string): boolean {
    this.run(sql);
    try {
      // Asking for the version also pins the snapshot, which a bare BEGIN leaves to the first read.
      const version = this.select('PRAGMA data_version');
      const changed = version !== this.versionSeen;
      this.versionSeen = version;
      return changed;
    } catch (error) {
      this.end();
      throw error;
    }
  }

  private run(sql: string, ...parameters: unknown[]): void {
    try {
      this.prepared(sql).run(...parameters);
    } catch (error) {
      throw translateSqliteError(error, this.file);
    }
  }

  private select(sql: string, pageNumber?: number): unknown {
    try {
      return pageNumber === undefined ? this.prepared(sql).get() : this.prepared(sql).get(pageNumber);
    } catch (error) {
      throw translateSqliteError(error, this.file, pageNumber);
    }
  }

  private prepared(sql: string): Sqlite.Statement {
    let statement = this.statements.get(sql);
    if (statement === undefined) {
      statement = this.db.prepare(sql);
      if (statement.reader) statement.pluck();
      this.statements.set(sql, statement);
    }
    return statement;
  }
}
