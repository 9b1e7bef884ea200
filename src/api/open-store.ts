import { MemoryStore } from '../../storage/stores/memory-store.js';
import type { PageStore } from '../../storage/stores/page-store.js';
import loadPostgres from '../../storage/stores/postgres/lazy.js';
import { SqliteStore } from '../../storage/stores/sqlite/store.js';
import type { Settings } from '../engine/settings.js';
import { withSecret } from './with-secret.js';

/** Connects to the page store that the settings name. */
export function openStore(settings: Settings): PageStore {
  const { file, server, secret } = settings;
  let store: PageStore;
  if (server !== undefined) store = new (loadPostgres().PostgresStore)(server, settings);
  else store = file === undefined ? new MemoryStore() : new SqliteStore(file, settings);
  return withSecret(store, secret);
}
