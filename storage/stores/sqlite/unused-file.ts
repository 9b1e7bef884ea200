import { unlinkSync } from 'node:fs';
import { openSqliteFile } from './file.js';

/**
 * Removes a database that holds nothing but its header, unless another process is using it.
 *
 * SQLite leaves WAL mode only for a file's sole connection, and outside WAL mode it refuses to write to a file that
 * was deleted. So a process that opens the file at this very moment gets an error, and never loses a write.
 */
export function removeIfUnused(file: string): void {
  try {
    const db = openSqliteFile(file, { readOnly: false, mustExist: true, durability: 'full', busyTimeout: 0 });
    try {
      db.exec('PRAGMA journal_mode = DELETE; BEGIN EXCLUSIVE');
      const isAlone = db.prepare('PRAGMA journal_mode').get() === 'delete';
      if (isAlone && db.prepare('SELECT 1 FROM pages WHERE number > 0').get() === undefined) unlinkSync(file);
      else db.exec('ROLLBACK; PRAGMA journal_mode = WAL');
    } finally {
      db.close();
    }
  } catch {
    // The file is in use, or the system will not let it go. An empty database does no harm.
  }
}
