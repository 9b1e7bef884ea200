// Has the system write a large transaction's log to the disk while SQLite is still filling it. The commit's own sync then
// finds little left to do. Durability does not depend on any of this.
//
// SQLite takes no locks on its log, so unlike the database and the log's index, that may be opened and closed here.
// Only Linux is known to report a failed write to every descriptor, so that a sync here cannot hide one from SQLite.
import { close, fdatasync, openSync } from 'node:fs';
import { logOf } from './side-files.js';

/** 2 MiB. */
const PAGES_PER_SYNC = 256;

export class Writeback {
  private pageCount = 0;
  private descriptor: number | undefined = undefined;
  /** The syncs on `descriptor` whose end the event loop has not reported yet. */
  private pendingCount = 0;

  constructor(private readonly file: string) {}

  pageWritten(): void {
    if (++this.pageCount % PAGES_PER_SYNC === 0 && process.platform === 'linux') this.startSync();
  }

  transactionEnded(): void {
    this.pageCount = 0;
  }

  private startSync(): void {
    try {
      this.descriptor ??= openSync(logOf(this.file), 'r');
    } catch {
      // The database has no log, or the process has no descriptor to spare.
      return;
    }
    const { descriptor } = this;
    this.pendingCount++;
    fdatasync(descriptor, () => {
      if (--this.pendingCount > 0) return;
      this.descriptor = undefined;
      close(descriptor, () => {});
    });
  }
}
