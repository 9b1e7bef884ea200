import Sqlite from 'better-sqlite3';
import { seal } from '../../storage/page.js';

/** Changes a page of a closed file. With `isSealed` its checksum is mended, so that only its content is wrong. */
export function tamper(path: string, page: number, change: (bytes: Buffer) => void, isSealed = false) {
  const db = new Sqlite(path);
  const bytes = db.prepare('SELECT bytes FROM pages WHERE number = ?').pluck().get(page) as Buffer;
  change(bytes);
  db.prepare('UPDATE pages SET bytes = ? WHERE number = ?').run(isSealed ? seal(bytes) : bytes, page);
  db.close();
}
