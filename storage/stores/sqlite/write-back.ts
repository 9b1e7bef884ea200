import { close, fdatasync, openSync } from 'node:fs';

/** 4 MiB */
const PAGES_PER_START = 512;

/**
 * Has the system write a large transaction's log to disk while the rest is still being produced, so that the commit's
 * own sync finds little left to do. Durability rests on that sync alone. This runs only on Linux, which reports a failed
 * write to every descriptor: elsewhere ours could take the report that SQLite needs. SQLite holds no lock on the log.
 */
export class WriteBack {
  private pageCount = 0;
  private descriptor = -1;
  private pendingCount = 0;

  constructor(private readonly logFile: string) {}

  transactionBegins(): void {
    this.pageCount = 0;
  }

  pageWritten(): void {
    if (++this.pageCount % PAGES_PER_START !== 0 || process.platform !== 'linux') return;
    try {
      if (this.pendingCount === 0) this.descriptor = openSync(this.logFile, 'r');
    } catch {
      // The commit just takes longer.
      return;
    }
    this.pendingCount++;
    // The thread pool starts on this at once, though the event loop is not running.
    fdatasync(this.descriptor, () => {
      if (--this.pendingCount === 0) close(this.descriptor, () => {});
    });
  }
}
