import type { AsyncDatabase, AsyncOpenOptions } from '../types.js';
import loadClient from './lazy.js';

/**
 * Like `open`, but the database runs on a worker thread and its calls return promises. Writes that wait at the same
 * time share one commit.
 *
 * @example
 * const db = await openAsync('app.pagechain');
 * const oid = await db.collection('people').insert({ name: 'Ada' });
 * await db.close();
 */
export function openAsync(path?: string | URL, options?: AsyncOpenOptions): Promise<AsyncDatabase> {
  return loadClient().connect(path, options) as Promise<AsyncDatabase>;
}
