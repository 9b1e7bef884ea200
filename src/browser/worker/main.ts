// What a worker does with its job.
import { PagechainError } from '../../../storage/errors.js';
import { checkBlob, replacePages } from '../../../storage/stores/opfs/blobs.js';
import { Folder } from '../../../storage/stores/opfs/folder.js';
import { WasmPages } from '../../../storage/stores/opfs/pages.js';
import { loadSqlite, type Sqlite, WasmConnection } from '../../../storage/stores/opfs/sqlite.js';
import { recordOf } from '../../api/async/errors.js';
import { acquire } from '../locks.js';
import { type FromWorker, type Job, ownerLockOf, type Start, type ToWorker } from '../messages.js';
import { Owner } from './owner.js';

type JobOf<Type> = Extract<Job, { type: Type }>;

export function run({ job, files }: Start): void {
  // The dependencies look for a global `Buffer`, and must make the kind that the engine takes.
  Object.assign(self, { Buffer, onmessage: null });
  const post = (message: FromWorker): void => self.postMessage(message);
  carryOut(job, files.sqlite3).then(
    (result) => post({ type: 'done', result }),
    (error) => post({ type: 'failed', error: recordOf(error) }),
  );
}

export function downloadError(url: string, cause: unknown): PagechainError {
  const advice = 'Check the connection. If the application has been updated, reload the page';
  return new PagechainError(
    'IO',
    `This call needs ${url}, which could not be loaded. ${advice}`,
    { file: url },
    { cause },
  );
}

async function carryOut(job: Job, wasmUrl: string): Promise<unknown> {
  // SQLite is loaded before the lock is asked for, so that a hand-over need not wait for it.
  if (job.type === 'serve') return serve(await loadSqlite(wasmUrl), job);
  if (job.type === 'import') return store(await loadSqlite(wasmUrl), job);
  await acquire(ownerLockOf(job.name));
  return Folder.remove(job.name);
}

async function serve(sqlite: Sqlite, job: JobOf<'serve'>): Promise<void> {
  self.postMessage({ type: 'loaded' } satisfies FromWorker);
  const untilStopped = (pages: WasmPages): Promise<void> =>
    new Promise((resolve) => {
      const owner = new Owner(sqlite, pages, job);
      self.onmessage = ({ data }: MessageEvent<ToWorker>): void => {
        if (data.type === 'stop') resolve(owner.close());
        else owner.receiveFromPage(data);
      };
    });
  if (job.name !== undefined) return withDatabase(sqlite, job.name, untilStopped);
  const db = WasmConnection.inMemory(sqlite, 'The database in memory');
  if (job.content !== undefined) db.fillWith(new Uint8Array(await job.content.arrayBuffer()));
  return untilStopped(new WasmPages(db));
}

async function store(sqlite: Sqlite, { name, content, replaces }: JobOf<'import'>): Promise<void> {
  await checkBlob(content);
  await withDatabase(sqlite, name, async (pages, folder) => {
    // A database that was opened and never written to has only its header.
    if (!replaces && pages.pageCount() > 1) {
      throw new PagechainError(
        'CONFLICT',
        `${pages.db.name} exists already. Choose another name, or pass replace: true to importBlob`,
      );
    }
    await folder.withIncoming(content, (source) => replacePages(pages, source));
    pages.shrink();
  });
}

/** Waits until this worker is the owner. */
async function withDatabase(
  sqlite: Sqlite,
  name: string,
  use: (pages: WasmPages, folder: Folder) => Promise<void>,
): Promise<void> {
  const release = await acquire(ownerLockOf(name));
  const folder = await Folder.open(sqlite, name);
  const pages = folder.openDatabase();
  try {
    await use(pages, folder);
  } finally {
    pages.close();
    folder.close();
    await release();
  }
}
