// A database's folder in the origin's private file system. It holds SQLite's pool of files, and the scratch file.
// Only one worker at a time can have these open.
import type { SAHPoolUtil } from '@sqlite.org/sqlite-wasm';
import { PagechainError } from '../../errors.js';
import { keepScratchFilesIn } from '../../platform/browser/scratch-file.js';
import { isQuotaError, noStorageError, quotaError } from '../../platform/browser/storage-errors.js';
import { now, setTimeout } from '../../platform/browser/timers.js';
import { WasmPages } from './pages.js';
import { type Sqlite, WasmConnection } from './sqlite.js';

const PARENT = 'pagechain';
const DATABASE = '/database';
const INCOMING = '/incoming';
/** The database, its log or journal, and a file that is being imported. */
const FILE_COUNT = 4;
/** In milliseconds. A worker that is ended in the middle of a call keeps its files for about two seconds. */
const RELEASE_TIMEOUT = 20_000;
const RETRY_PAUSE = 20;

let poolCount = 0;

export class Folder {
  private constructor(
    private readonly sqlite: Sqlite,
    private readonly name: string,
    private readonly pool: SAHPoolUtil,
    private readonly scratch: FileSystemSyncAccessHandle,
  ) {}

  /** The caller must hold the database's lock. */
  static open(sqlite: Sqlite, name: string): Promise<Folder> {
    return whenReleased(name, async (parent) => {
      const folder = await parent.getDirectoryHandle(folderNameOf(name), { create: true });
      const scratch = await (await folder.getFileHandle('scratch', { create: true })).createSyncAccessHandle();
      try {
        keepScratchFilesIn(scratch);
        // By default, a pool that fails to start deletes its files. Its name stays taken after a failure.
        const options = {
          name: `pagechain-${++poolCount}`,
          directory: `${PARENT}/${folder.name}`,
          preserveOnInitFailure: true,
        };
        const pool = await sqlite.installOpfsSAHPoolVfs({ ...options, initialCapacity: FILE_COUNT });
        await pool.reserveMinimumCapacity(FILE_COUNT);
        pool.unlink(INCOMING);
        return new Folder(sqlite, name, pool, scratch);
      } catch (error) {
        scratch.close();
        throw error;
      }
    });
  }

  /** Returns whether there was such a folder. The caller must hold the database's lock. */
  static remove(name: string): Promise<boolean> {
    return whenReleased(name, (parent) =>
      parent.removeEntry(folderNameOf(name), { recursive: true }).then(
        () => true,
        (error) => (error.name === 'NotFoundError' ? false : Promise.reject(error)),
      ),
    );
  }

  openDatabase(): WasmPages {
    const pages = this.connect(DATABASE, `The database ${JSON.stringify(this.name)}`);
    pages.useLog();
    return pages;
  }

  /** Stores a file beside the database for as long as `use` runs. */
  async withIncoming(blob: Blob, use: (pages: WasmPages) => void): Promise<void> {
    const reader = blob.stream().getReader();
    try {
      await this.pool.importDb(INCOMING, async () => (await reader.read()).value);
      const pages = this.connect(INCOMING, 'The blob');
      try {
        use(pages);
      } finally {
        pages.close();
      }
    } catch (error) {
      throw storageErrorOf(error);
    } finally {
      this.pool.unlink(INCOMING);
    }
  }

  /** Lets go of the files. The database must be closed. */
  close(): void {
    this.pool.pauseVfs();
    this.scratch.close();
  }

  private connect(file: string, name: string): WasmPages {
    const db = new WasmConnection(this.sqlite, new this.pool.OpfsSAHPoolDb(file), name);
    try {
      return new WasmPages(db);
    } catch (error) {
      db.close();
      throw error;
    }
  }
}

/** The prefix keeps `.` and `..` from being special. */
function folderNameOf(name: string): string {
  return `db-${encodeURIComponent(name)}`;
}

/** Repeats `attempt` while the worker of an earlier owner still has the files open. */
async function whenReleased<Result>(
  name: string,
  attempt: (parent: FileSystemDirectoryHandle) => Promise<Result>,
): Promise<Result> {
  for (const start = now(); ; ) {
    try {
      const root = await navigator.storage.getDirectory().catch((cause) => Promise.reject(noStorageError(cause)));
      return await attempt(await root.getDirectoryHandle(PARENT, { create: true }));
    } catch (cause) {
      if (!/^(NoModificationAllowed|InvalidState)Error$/.test((cause as Error).name)) throw storageErrorOf(cause);
      if (now() - start > RELEASE_TIMEOUT) {
        const message = `Another tab does not let go of the database ${JSON.stringify(name)}. Close that tab`;
        throw new PagechainError('BUSY', message, {}, { cause });
      }
      await new Promise((resolve) => setTimeout(resolve, RETRY_PAUSE));
    }
  }
}

function storageErrorOf(cause: unknown): PagechainError {
  if (cause instanceof PagechainError) return cause;
  if (isQuotaError(cause)) return quotaError(cause);
  return new PagechainError('IO', `The browser's storage failed (${(cause as Error).message})`, {}, { cause });
}
