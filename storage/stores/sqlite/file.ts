import { chmodSync, lstatSync, type Stats, statSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import { PagechainError } from '../../errors.js';
import { notADatabase, sqliteCodeOf, translateSqliteError } from './errors.js';

// Never open the file through `node:fs`: closing any descriptor drops all of this process's POSIX locks on it.

/** "pgch" */
const APPLICATION_ID = 0x70676368;
export /** Two of our pages. Larger ones make bulk writes cheaper still, and every small commit dearer. */
const SQLITE_PAGE_SIZE = 16_384;
/** Pages are cached by the pager. SQLite needs room only for the upper levels of its tree. */
const SQLITE_CACHE_KIB = 384;
/** 4 MiB. A commit that lengthens the log is slower than one that overwrites it, so the log starts over early. */
const CHECKPOINT_PAGES = 256;
const WAL_BYTES_KEPT = 16 * 1024 * 1024;
const OWNER_WRITE = 0o200;

export interface SqliteOptions {
  readOnly: boolean;
  mustExist: boolean;
  durability: 'full' | 'normal';
  busyTimeout: number;
}

/** Connects to our file, creating it where that is allowed. A file that is not ours is left as it is. */
export function openSqliteFile(file: string, options: SqliteOptions): Sqlite.Database {
  const mayCreate = !options.readOnly && !options.mustExist;
  let db: Sqlite.Database | undefined;
  try {
    const size = sizeOf(file, mayCreate);
    // SQLite takes a file of one byte for an empty one.
    if (size === 1 || (size === 0 && !mayCreate)) throw notADatabase(file);
    if (size > 0 && statOf(`${file}-wal`)?.size) refuseForeignLog(file, options);
    if (size > 0) unlockSideFiles(file);
    // Even a reader connects for writing where it can: only such a connection removes the WAL when it closes.
    db = new Sqlite(file, { fileMustExist: !mayCreate, timeout: options.busyTimeout });
    db.exec(`PRAGMA synchronous = ${options.durability}; PRAGMA fullfsync = ${options.durability === 'full'}`);
    if (mayCreate && isBlank(db)) createTable(db);
    if (!isOurs(db)) throw notADatabase(file);
    if (options.readOnly) db.exec('PRAGMA query_only = true');
    else enterWalMode(db, options.busyTimeout);
    db.exec(`PRAGMA cache_size = -${SQLITE_CACHE_KIB}; PRAGMA journal_size_limit = ${WAL_BYTES_KEPT}`);
    db.exec(`PRAGMA wal_autocheckpoint = ${CHECKPOINT_PAGES}`);
    return db;
  } catch (error) {
    db?.close();
    throw translateSqliteError(error, file);
  }
}

function statOf(path: string): Stats | undefined {
  return statSync(path, { throwIfNoEntry: false });
}

function sizeOf(file: string, mayCreate: boolean): number {
  const stats = statOf(file);
  if (stats !== undefined && !stats.isFile()) throw notADatabase(file);
  if (stats !== undefined) return stats.size;
  if (statOf(dirname(file)) === undefined) {
    const message = `The folder ${dirname(file)} does not exist. Create it, or check the path`;
    throw new PagechainError(mayCreate ? 'IO' : 'NOT_FOUND', message, { file });
  }
  if (!mayCreate) throw new PagechainError('NOT_FOUND', `${file} does not exist. Check the path`, { file });
  return 0;
}

/** Reading a file without write permission leaves SQLite's files beside it without one, even once the file has it. */
function unlockSideFiles(file: string): void {
  for (const side of [`${file}-wal`, `${file}-shm`]) {
    const stats = lstatSync(side, { throwIfNoEntry: false });
    if (!stats?.isFile() || stats.mode & OWNER_WRITE || stats.uid !== process.geteuid?.()) continue;
    if (statSync(file).mode & OWNER_WRITE) chmodSync(side, stats.mode | OWNER_WRITE);
  }
}

/** A connection that may write would fold another application's log into its file on closing. */
function refuseForeignLog(file: string, options: SqliteOptions): void {
  const db = new Sqlite(file, { readonly: true, timeout: options.busyTimeout });
  try {
    if (!isOurs(db)) throw notADatabase(file);
  } finally {
    db.close();
  }
}

function isOurs(db: Sqlite.Database): boolean {
  return db.pragma('application_id', { simple: true }) === APPLICATION_ID;
}

/** No commit has ever reached the file. Every commit to a table, a pragma or the journal mode leaves a trace here. */
function isBlank(db: Sqlite.Database): boolean {
  return db.pragma('page_count', { simple: true }) === 0;
}

/** The mark and the table arrive in one commit, so a file is blank, ours or foreign, and never in between. */
function createTable(db: Sqlite.Database): void {
  db.exec(`
    PRAGMA page_size = ${SQLITE_PAGE_SIZE};
    BEGIN IMMEDIATE;
    PRAGMA application_id = ${APPLICATION_ID};
    CREATE TABLE IF NOT EXISTS pages (number INTEGER PRIMARY KEY, bytes BLOB NOT NULL);
    COMMIT`);
}

/** SQLite does not wait for the lock that this takes, and two processes may create the same file at once. */
function enterWalMode(db: Sqlite.Database, busyTimeout: number): void {
  const pauseMs = 5;
  for (let waitedMs = 0; ; waitedMs += pauseMs) {
    try {
      db.exec('PRAGMA journal_mode = WAL');
      return;
    } catch (error) {
      if (!sqliteCodeOf(error).startsWith('SQLITE_BUSY') || waitedMs >= busyTimeout) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pauseMs);
    }
  }
}
