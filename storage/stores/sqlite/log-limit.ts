// Keeps the write-ahead log short beside readers that never pause.
//
// SQLite starts the log over only at a moment when all of it has been copied into the file and no reader uses it. Its
// own checkpoints never wait for that moment, and readers that overlap each commit leave none. So once the log is too
// long, both sides make room for one:
//
// - After its commit, a writer runs a checkpoint that keeps other writers out and waits for the readers. A reader may
//   hold a snapshot for good, so the first wait is short, the next few are longer, and then the writer stops waiting.
// - When a long read ends, the reader copies the log itself and pauses, since no writer could have waited for it.
import { statSync } from 'node:fs';
import { now, sleep } from '../../platform/node/timers.js';
import type { Connection } from './drivers/driver.js';
import { logOf } from './side-files.js';

/** SQLite cuts the file back to this size when it starts the log over. So a larger file is a longer log. */
export const LOG_LIMIT: number = 16 * 1024 * 1024;
/** After a restart has failed, the log grows by this much before the next attempt. */
const GROWTH_PER_ATTEMPT = 8 * 1024 * 1024;
/** A commit may wait for the lock during another writer's attempt, and then make its own. Both together stay below a second. */
const WAITS_MS = [20, 100, 400, 400, 400];
/** A look at the log's size makes the next commit slower, so a writer looks only after this many pages. */
const PAGES_PER_LOOK = 128;
const LONG_READ_MS = 50;
const READER_PAUSE_MS = 30;
/** SQLite waits for one reader's slot, which busy readers can take in turns. A new attempt looks at all slots again. */
const SLOT_WAIT_MS = 5;

export class LogLimit {
  /** A process that makes only one commit looks too. */
  private pageCount = PAGES_PER_LOOK;
  private failureCount = 0;
  private sizeAfterRead = 0;
  private nextAttemptAt = LOG_LIMIT;
  private readonly log: string;

  constructor(
    private readonly db: Connection,
    file: string,
  ) {
    this.log = logOf(file);
  }

  pageWritten(): void {
    this.pageCount++;
  }

  committed(): void {
    if (this.pageCount < PAGES_PER_LOOK) return;
    this.pageCount = 0;
    const size = this.size();
    if (size > LOG_LIMIT && size <= this.nextAttemptAt) return;
    const isShort = size <= LOG_LIMIT || this.restart(WAITS_MS[this.failureCount] ?? 0);
    this.failureCount = isShort ? 0 : this.failureCount + 1;
    this.nextAttemptAt = isShort ? LOG_LIMIT : size + GROWTH_PER_ATTEMPT;
  }

  readEnded(duration: number): void {
    const size = duration > LONG_READ_MS ? this.size() : 0;
    // A log that has not grown has no writer that would start it over.
    if (size <= LOG_LIMIT || size === this.sizeAfterRead) return;
    this.sizeAfterRead = size;
    try {
      this.db.exec('PRAGMA wal_checkpoint(PASSIVE)');
    } catch {
      // This process may not write to the file.
    }
    for (const end = now() + READER_PAUSE_MS; this.size() > LOG_LIMIT && now() < end; ) sleep(1);
  }

  /** Returns whether the next commit will start the log over. It never throws, since the commit before it has succeeded. */
  private restart(wait: number): boolean {
    const deadline = now() + wait;
    try {
      this.db.exec(`PRAGMA busy_timeout = ${SLOT_WAIT_MS}`);
      try {
        const checkpoint = this.db.prepare('PRAGMA wal_checkpoint(RESTART)');
        // The first column says whether it was kept from finishing.
        while (checkpoint.get() !== 0) {
          if (now() >= deadline) return false;
          sleep(Math.random());
        }
        return true;
      } finally {
        this.db.exec('PRAGMA busy_timeout = 0');
      }
    } catch {
      // The next write reports whatever is wrong with the disk.
      return false;
    }
  }

  private size(): number {
    try {
      return statSync(this.log).size;
    } catch {
      return 0;
    }
  }
}
