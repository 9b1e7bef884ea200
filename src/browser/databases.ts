// The calls on a database that no tab has open.
import { PagechainError } from '../../storage/errors.js';
import { checkOptions, FLAG } from '../json/value/options.js';
import { acquire } from './locks.js';
import { type Job, openLockOf } from './messages.js';
import { startWorker } from './start-worker.js';

const MAX_NAME_LENGTH = 200;
/** In milliseconds. The lock of a tab that has just closed lingers for a moment. */
const LOCK_TIMEOUT = 1000;

export interface ImportBlobOptions {
  /** Replace a database of that name. By default, that gives `CONFLICT`. */
  replace?: boolean;
}

export function checkName(name: unknown): string {
  const isName = typeof name === 'string' && name !== '' && name !== ':memory:' && name.isWellFormed();
  if (isName && encodeURIComponent(name).length <= MAX_NAME_LENGTH && !name.includes('://')) return name;
  throw new TypeError(`In a browser, a database has a short name, such as 'notes', and no URL`);
}

/**
 * Stores a database file, from `exportBlob` or from Node.js, under a name. It stores all of it or nothing.
 * @throws `CONFLICT` if there is a database of that name; `BUSY` if it is open; `NOT_A_DATABASE`, `CORRUPT`, `IO`.
 */
export async function importBlob(name: string, blob: Blob, options?: ImportBlobOptions): Promise<void> {
  const { replace = false } = checkOptions<ImportBlobOptions>(options, { replace: FLAG });
  if (!(blob instanceof Blob)) throw new TypeError('importBlob takes a name, and a Blob or a File');
  await runAlone({ type: 'import', name: checkName(name), content: blob, replaces: replace });
}

/**
 * Removes a database and its files. Returns `false` if it did not exist.
 * @throws `BUSY` if it is open.
 */
export async function deleteDatabase(name: string): Promise<boolean> {
  return (await runAlone({ type: 'delete', name: checkName(name) })) as boolean;
}

async function runAlone(job: Job & { name: string }): Promise<unknown> {
  const signal = AbortSignal.timeout(LOCK_TIMEOUT);
  const release = await acquire(openLockOf(job.name), { signal }).catch((error) => {
    const message = `The database ${JSON.stringify(job.name)} is open. Close it in every tab`;
    throw signal.aborted ? new PagechainError('BUSY', message) : error;
  });
  try {
    return await startWorker(job).done;
  } finally {
    await release();
  }
}
