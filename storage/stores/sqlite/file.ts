// Never open the file through `node:fs`: closing any descriptor drops all of this process's POSIX locks on it.

import { type Stats, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { PagechainError } from '../../errors.js';
import type { StoreOptions } from '../page-store.js';
import { sqliteDriver } from './choose-driver.js';
import type { Connection } from './drivers/driver.js';
import { confirmed, notADatabase, sqliteCodeOf, translateSqliteError } from './errors.js';
import { CHECKPOINT_PAGES, createTable, isBlank, isOurs, SQLITE_CACHE_KIB } from './layout.js';
import { LOG_LIMIT } from './log-limit.js';
import { logOf, ownerOfSideFile, unlockSideFiles } from './side-files.js';
import { retryWhileBusy } from './turns.js';

const SMALLEST_SQLITE_PAGE_SIZE = 512;

/**
 * Connects to our file, and creates it where that is allowed. A file that is not ours is left as it is.
 * The connection does not wait for locks by itself: see `retryWhileBusy`.
 */
export function openSqliteFile(file: string, options: StoreOptions): Connection {
  // A mistake in the choice of the driver is no error of SQLite.
  sqliteDriver();
  try {
    return connectTo(file, options);
  } catch (error) {
    const cause = confirmed(error, () => connectTo(file, options).close());
    throw translateSqliteError(cause, file);
  }
}

function connectTo(file: string, options: StoreOptions): Connection {
  const mayCreate = !options.readOnly && !options.mustExist;
  let db: Connection | undefined;
  try {
    const size = sizeOf(file, mayCreate);
    // SQLite takes a file of one byte for an empty one.
    if (size === 1 || (size === 0 && !mayCreate)) throw notADatabase(file);
    if (size > 0 && statOf(logOf(file))?.size) rejectForeignLog(file, options);
    if (size > 0) unlockSideFiles(file);
    // Even a reader connects for writing where it can: only such a connection removes the log when it closes.
    db = sqliteDriver()(file, { readOnly: false, mustExist: !mayCreate });
    configure(db, file, options, mayCreate);
    return db;
  } catch (error) {
    db?.close();
    throw error;
  }
}

/** Whether `path` is an SQLite database, ours or another application's, or is a side file of one. */
export function belongsToDatabase(path: string): boolean {
  const owner = ownerOfSideFile(path);
  return isDatabase(path) || (owner !== undefined && isDatabase(owner));
}

function isDatabase(file: string): boolean {
  const stats = statOf(file);
  if (!stats?.isFile() || stats.size < SMALLEST_SQLITE_PAGE_SIZE) return false;
  try {
    openSqliteFile(file, { readOnly: true, mustExist: true, durability: 'full', busyTimeout: 0 }).close();
    return true;
  } catch (error) {
    // A database that is foreign, locked or damaged is still a database.
    return !/^SQLITE_(NOTADB|CANTOPEN)/.test(sqliteCodeOf((error as Error).cause));
  }
}

function configure(db: Connection, file: string, options: StoreOptions, mayCreate: boolean): void {
  const { durability, busyTimeout } = options;
  // On macOS a plain fsync leaves data in the drive's cache. A checkpoint needs the full kind at either durability,
  // because the log is overwritten afterwards.
  const syncing = `synchronous = ${durability}; PRAGMA fullfsync = ${durability === 'full'}`;
  db.exec(`PRAGMA busy_timeout = ${busyTimeout}; PRAGMA ${syncing}; PRAGMA checkpoint_fullfsync = true`);
  if (mayCreate && isBlank(db)) createTable(db);
  if (!isOurs(db)) throw notADatabase(file);
  if (options.readOnly) db.exec('PRAGMA query_only = true');
  // The file is not mapped into memory. That would speed up a cache miss by a quarter, but the process's memory would have
  // no bound, and a failing disk would crash it.
  db.exec(`PRAGMA cache_size = -${SQLITE_CACHE_KIB}; PRAGMA journal_size_limit = ${LOG_LIMIT}`);
  db.exec(`PRAGMA wal_autocheckpoint = ${CHECKPOINT_PAGES}; PRAGMA busy_timeout = 0`);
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

/** On closing, a connection that may write would copy another application's log into that application's file. */
function rejectForeignLog(file: string, { busyTimeout }: StoreOptions): void {
  const db = sqliteDriver()(file, { readOnly: true, mustExist: true });
  try {
    if (!retryWhileBusy(busyTimeout, () => isOurs(db))) throw notADatabase(file);
  } finally {
    db.close();
  }
}
