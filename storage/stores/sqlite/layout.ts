// What makes an SQLite file ours, and the statements on its one table. Node.js and browsers share all of it.
import type { Connection } from './drivers/driver.js';

/** "pgch" */
const APPLICATION_ID = 0x70676368;
/** Two of our pages. Larger ones make bulk writes cheaper still, and every small commit dearer. */
export const SQLITE_PAGE_SIZE = 16_384;
/** Pages are cached by the pager. SQLite needs room only for the upper levels of its tree. */
export const SQLITE_CACHE_KIB = 384;
/** 4 MiB. A commit that lengthens the log is slower than one that overwrites it, so the log starts over early. */
export const CHECKPOINT_PAGES = 256;

export const SELECT_PAGE = 'SELECT bytes FROM pages WHERE number = ?';
export const UPSERT_PAGE = 'INSERT INTO pages VALUES (?, ?) ON CONFLICT (number) DO UPDATE SET bytes = excluded.bytes';
export const DELETE_PAGES = 'DELETE FROM pages WHERE number >= ? AND number < ?';
export const PAGE_COUNT = 'SELECT coalesce(max(number) + 1, 0) FROM pages';

export function isOurs(db: Connection): boolean {
  return db.prepare('PRAGMA application_id').get() === APPLICATION_ID;
}

/** Whether no commit has ever reached the file. Any change to a table, a pragma or the journal mode adds a page. */
export function isBlank(db: Connection): boolean {
  return db.prepare('PRAGMA page_count').get() === 0;
}

/**
 * The application id and the table arrive in one commit, so a file is blank, ours or foreign, and never in between.
 * `auto_vacuum` must be the first write: BEGIN IMMEDIATE would make the first page without it.
 */
export function createTable(db: Connection): void {
  db.exec(`
    PRAGMA page_size = ${SQLITE_PAGE_SIZE};
    BEGIN;
    PRAGMA auto_vacuum = INCREMENTAL;
    PRAGMA application_id = ${APPLICATION_ID};
    CREATE TABLE IF NOT EXISTS pages (number INTEGER PRIMARY KEY, bytes BLOB NOT NULL);
    COMMIT`);
}

/** What SQLite finds wrong with its own structures. */
export function problemsOf(select: (sql: string) => unknown): string[] {
  const check = (): string => String(select('PRAGMA quick_check(10)'));
  // It takes a read that fails for damage too.
  const verdict = check() === 'ok' ? 'ok' : check();
  const lines = verdict === 'ok' ? [] : verdict.split('\n').filter((line) => !line.startsWith('***'));
  return lines.map((line) => `SQLite finds its own part of the file damaged: ${line}`);
}
