// Keeps a read transaction from one turn of the event loop to the next, while turns follow each other closely.
//
// Beginning and ending a transaction takes two locks from the system, and costs several times a `get`. So a busy reader
// stays in its transaction, and asks a second connection, the probe, whether anybody has committed. SQLite answers that
// without the system, because this process holds the lock already.
//
// Invariants:
// - The probe's version is read before the transaction begins. While it stays the same, the snapshot is the latest.
// - A snapshot is kept for a moment only, and the next few are not kept. A checkpoint finds its gap in those.
import { idleReads } from '../../idle-reads.js';
import { clearTimeout, now, setTimeout } from '../../platform/node/timers.js';
import type { Connection, Statement } from './drivers/driver.js';

/** With longer gaps between reads, the cost of a transaction does not matter. */
const LONGEST_GAP_MS = 0.1;
const READS_BEFORE_KEEPING = 16;
const KEEP_MS = 4;

export class KeptSnapshot {
  private probe: { readonly db: Connection; readonly version: Statement } | undefined;
  /** The probe's version when the transaction began, or `undefined` if that transaction is not to be kept. */
  private version: unknown;
  private closeReadCount = 0;
  lastBeginAt = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    /** Opens another connection to the same file, if that is possible. */
    private readonly connect: () => Connection | undefined,
    /** Ends the transaction, unless a read is using it. */
    private readonly onExpiry: () => void,
  ) {}

  /** Called before a read transaction begins. */
  willBegin(): void {
    const time = now();
    this.closeReadCount = time - this.lastBeginAt < LONGEST_GAP_MS ? this.closeReadCount + 1 : 0;
    this.lastBeginAt = time;
    if (this.closeReadCount < READS_BEFORE_KEEPING) return;
    this.closeReadCount = 0;
    this.version = this.latestVersion();
    if (this.version === undefined) return;
    this.timer = setTimeout(this.expire, KEEP_MS).unref();
    idleReads.add(this.expire);
  }

  /** Whether the transaction is to stay open when its read ends. */
  get isWanted(): boolean {
    return this.version !== undefined;
  }

  isLatest(): boolean {
    return this.latestVersion() === this.version;
  }

  /** Called whenever a transaction has ended. */
  ended(): void {
    if (this.version === undefined) return;
    this.version = undefined;
    clearTimeout(this.timer);
    idleReads.delete(this.expire);
  }

  close(): void {
    this.probe?.db.close();
    this.probe = undefined;
  }

  private latestVersion(): unknown {
    try {
      this.probe ??= this.openProbe();
      return this.probe?.version.get();
    } catch {
      // The reader begins a transaction of its own, which reports whatever is wrong.
      return undefined;
    }
  }

  private openProbe(): KeptSnapshot['probe'] {
    const db = this.connect();
    try {
      return db && { db, version: db.prepare('PRAGMA data_version') };
    } catch (error) {
      db?.close();
      throw error;
    }
  }

  private readonly expire = (): void => {
    this.ended();
    this.onExpiry();
  };
}
