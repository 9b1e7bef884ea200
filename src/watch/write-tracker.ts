import type { CollectionEntry } from '../../meta/catalog-entry.js';
import type { ChainTree } from '../chain/edit/tree.js';
import type { Documents } from '../engine/documents.js';
import type { EditObserver, WriteHook } from '../engine/write-hook.js';
import { logOf } from '../history/keep.js';

/** Beyond this many written documents, running a query again is about as cheap as testing each of them. */
const MAX_TRACKED = 10_000;

interface State {
  readonly entry: CollectionEntry | undefined;
  /** Rises when a server has lost commits, after which sequences and counts say nothing. */
  readonly resetCount: number;
  /** The time that decided which documents have expired, or 0 if none can. */
  readonly time: number;
  readonly lastSequence: number;
  readonly writeCount: number | undefined;
  readonly foreignStamp: number;
}

/**
 * Finds out which documents of a collection were written. As a write hook it sees the writes of its own handle. Those
 * of other handles are read from the history, if there is one. It may name too many documents, as after a rollback.
 */
export class WriteTracker implements WriteHook {
  private written: Set<number> | undefined = new Set();
  private seen: State | undefined = undefined;
  /** What this handle has added to the directory's count of writes since `seen`. NaN once some were undone. */
  private ownWriteCount = 0;
  private readonly loseCount = (): void => {
    this.ownWriteCount = Number.NaN;
  };

  constructor(private readonly documents: Documents) {}

  added(oid: number): void {
    this.noteOwn(oid);
  }

  removing(oid: number): void {
    this.noteOwn(oid);
  }

  editing(oid: number, tree: ChainTree): EditObserver {
    const finish = (): void => {
      if (tree.isEdited) this.noteOwn(oid);
    };
    return { before() {}, after() {}, finish };
  }

  /** The documents written or expired since the last call, or `undefined` if unknown. Call it on committed state. */
  take(): number[] | undefined {
    const { session, entry, stored, expiry } = this.documents;
    const { seen } = this;
    const log = logOf(this.documents);
    const { resetCount, foreignStamp } = session.volume.pager;
    const [lastSequence, writeCount] = [log?.last ?? 0, stored?.writeCount];
    const time = expiry === undefined ? 0 : session.time;
    const now: State = { entry, foreignStamp, resetCount, time, lastSequence, writeCount };
    if (seen === undefined || seen.entry !== entry || seen.resetCount !== resetCount || seen.time > time) {
      this.written = undefined;
    } else if (entry !== undefined && seen.foreignStamp !== foreignStamp) {
      if (log !== undefined && log.floor <= seen.lastSequence && now.lastSequence - seen.lastSequence <= MAX_TRACKED) {
        for (let sequence = seen.lastSequence + 1; sequence <= now.lastSequence; sequence++) {
          this.note(log.open(sequence).oid);
        }
      } else if (!this.wroteAlone(seen, now)) {
        this.written = undefined;
      }
    }
    if (seen !== undefined && this.written !== undefined) expiry?.each(seen.time, (oid) => this.note(oid));
    const { written } = this;
    this.written = new Set();
    this.seen = now;
    this.ownWriteCount = 0;
    return written && [...written];
  }

  /** Whether this handle's writes explain all that were counted. */
  private wroteAlone(seen: State, now: State): boolean {
    if (seen.writeCount === undefined || now.writeCount === undefined) return false;
    return (now.writeCount - seen.writeCount) >>> 0 === this.ownWriteCount;
  }

  private noteOwn(oid: number): void {
    this.ownWriteCount++;
    this.documents.session.current?.onRollback(this.loseCount);
    this.note(oid);
  }

  /** Returns false once there are too many to track. */
  private note(oid: number): boolean {
    if (this.written !== undefined && this.written.add(oid).size > MAX_TRACKED) this.written = undefined;
    return this.written !== undefined;
  }
}
