import type { OpenOptions } from '../engine/settings.js';
import { Database } from './database.js';
import { openSession } from './open-session.js';

/**
 * Opens a database file, and creates it if need be. With no path, or `':memory:'`, the database lives in memory.
 * With a `postgres://` URL, it lives on that server.
 *
 * @example
 * const db = open('app.pagechain');
 * const oid = db.collection('people').insert({ name: 'Ada' });
 * db.close();
 * @throws `NOT_A_DATABASE` for another kind of file, which is left untouched; `NEWER_FORMAT`, `WRONG_KEY`, `NOT_FOUND`, `IO`.
 */
export function open(path?: string | URL, options?: OpenOptions): Database {
  return new Database(openSession(path, options));
}
