import { sqliteDriver } from '../../storage/stores/sqlite/choose-driver.js';

/** Uses a plain SQLite connection, through the same driver as the store: two copies of SQLite defeat each other's locks. */
export function withSqlite(path: string, use, readOnly = false) {
  const db = sqliteDriver()(path, { readOnly, mustExist: false });
  try {
    return use(db);
  } finally {
    db.close();
  }
}

/** The stored bytes of every page, by number. */
export function storedPages(path: string): Buffer[] {
  const read = (db) => {
    const select = db.prepare('SELECT bytes FROM pages WHERE number = ?');
    return Array.from({ length: db.prepare('SELECT count(*) FROM pages WHERE number >= 0').get() }, (_, number) =>
      select.get(number),
    );
  };
  return withSqlite(path, read, true);
}

export function storePage(path: string, number: number, bytes: Buffer) {
  withSqlite(path, (db) => db.prepare('UPDATE pages SET bytes = ? WHERE number = ?').run(bytes, number));
}
