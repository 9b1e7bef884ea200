// Stands in for src/api/open-store.ts in a worker. Every path is a file in one pool of the private file system.
import { withSecret } from '../../../../src/api/with-secret.js';
import type { Settings } from '../../../../src/engine/settings.js';
import { LayeredStore, SharedPages } from '../../../../storage/stores/layered-store.js';
import { Folder } from '../../../../storage/stores/opfs/folder.js';
import { WasmPages } from '../../../../storage/stores/opfs/pages.js';
import { loadSqlite, WasmConnection } from '../../../../storage/stores/opfs/sqlite.js';
import type { PageStore } from '../../../../storage/stores/page-store.js';
import { onTestFinished } from './vitest.js';

Object.assign(self, { Buffer });
const sqlite = await loadSqlite('/browser/sqlite3.wasm');
const lasting = (await Folder.open(sqlite, 'tests')).openDatabase();
const files = new Map<string | undefined, SharedPages>();

/** The first file of each test is the lasting one, emptied. SQLite keeps any others in memory. */
export function openStore({ file, secret }: Settings): PageStore {
  let shared = files.get(file);
  if (shared === undefined) {
    const isFirst = file !== undefined && files.size === 0;
    if (isFirst) {
      lasting.apply(new Map([[0, undefined]]), false);
      onTestFinished(() => files.clear());
    }
    shared = new SharedPages(isFirst ? lasting : new WasmPages(WasmConnection.inMemory(sqlite, 'memory')));
    if (file !== undefined) files.set(file, shared);
  }
  return withSecret(new LayeredStore(shared, false), secret);
}
