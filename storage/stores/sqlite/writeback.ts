// Has the system write a large transaction's log to the disk while SQLite is still filling it. The commit's own sync then
// finds little left to do. Durability does not depend on any of this.
//
// SQLite takes no locks on its log, so unlike the database and the log's index, that may be opened and closed here.
import { close, fdatasync, openSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { logOf } from './side-files.js';

/** 2 MiB. */
const PAGES_PER_SYNC = 256;

function ignoreResult(): void {}

export class Writeback {
  private pageCount = 0;
  private descriptor: number | undefined = undefined;

  constructor(private readonly file: string) {}

  pageWritten(): void {
    if (++this.pageCount % PAGES_PER_SYNC !== 0) return;
    // Only Linux is known to report a failed write to every descriptor, so that a sync here cannot hide one from SQLite.
    // On a slow disk these syncs fill Node's thread pool, which a worker must not take away from a running main thread.
    if (process.platform !== 'linux' || !isMainThread) return;
    try {
      this.descriptor ??= openSync(logOf(this.file), 'r');
      fdatasync(this.descriptor, ignoreResult);
    } catch {
      // The database has no log, or the process has no descriptor to spare.
    }
  }

  /** The thread pool closes the descriptor after it has taken up the syncs, even if the event loop never runs again. */
  transactionEnded(): void {
    if (this.descriptor !== undefined) close(this.descriptor, ignoreResult);
    this.descriptor = undefined;
    this.pageCount = 0;
  }
}
