import { vi } from 'vitest';
import { Database } from '../../src/api/database.js';
import { sessionOn } from '../../src/api/open-session.js';
import { settingsFor } from '../../src/files/open-options.js';
import { MemoryStore } from '../../storage/stores/memory-store.js';

/** A database whose calls can be run on a cold cache, to count the pages that they read and write. */
export function countingDatabase() {
  const store = new MemoryStore();
  const handleOn = (connection) => new Database(sessionOn(connection, settingsFor()));
  return {
    db: handleOn(store),
    pagesUsedBy(call) {
      const connection = store.connect();
      const [read, write] = [vi.spyOn(connection, 'read'), vi.spyOn(connection, 'write')];
      const db = handleOn(connection);
      call(db);
      db.close();
      return { read: read.mock.calls.flat(2).length, written: write.mock.calls.flat(2).length };
    },
  };
}
