import { MemoryStore } from '../../storage/stores/memory-store.js';
import { SqliteStore } from '../../storage/stores/sqlite/store.js';
import { Session } from '../engine/session.js';
import { type OpenOptions, settingsFor } from '../engine/settings.js';
import { Database } from './database.js';

/**
 * Opens a database file, and creates it if need be. With no path, or `':memory:'`, the database lives in memory.
 *
 * @example
 * const db = open('app.pagechain');
 * const oid = db.collection('people').insert({ name: 'Ada' });
 * db.close();
 * @throws `NOT_A_DATABASE` for another kind of file, which is left untouched; `NEWER_FORMAT`, `NOT_FOUND`, `IO`.
 */
export function open(path?: string | URL, options?: OpenOptions): Database {
  return new Database(openSession(path, options));
}

/** @internal */
export function openSession(path?: string | URL, options?: OpenOptions): Session {
  const settings = settingsFor(path, options);
  const store = settings.file === undefined ? new MemoryStore() : new SqliteStore(settings.file, settings);
  const session = new Session(store, settings);
  const { volume } = session;
  try {
    session.refresh();
    if (volume.isBlank && !settings.readOnly) {
      session.write(() => {
        // Another process may have come first.
        if (volume.isBlank) volume.startAfresh();
      });
    }
  } catch (error) {
    session.close();
    throw error;
  }
  return session;
}
