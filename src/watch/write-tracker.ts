import type { CollectionEntry } from '../../meta/catalog.js';
import type { Documents } from '../engine/documents.js';
import type { EditObserver, WriteHook } from '../engine/write-hook.js';
import { logOf } from '../history/keep.js';

/** Beyond this many written documents, running a query again is about as cheap as testing each of them. */
const MAX_TRACKED = 10_000;

const IGNORE_EDITS: EditObserver = { before() {}, after() {}, finish() {} };

interface State {
  readonly entry: CollectionEntry | undefined;
  readonly foreignCommitCount: number;
  readonly lastSequence: number;
  readonly writeCount: number | undefined;
}

/**
 * Finds out which documents of a collection were written. As a write hook it sees the writes of its own handle. Those
 * of other handles are read from the history, if there is one. It may name too many documents, as after a rollback.
 */
export class WriteTracker implements WriteHook {
  private written: Set<number> | undefined = new Set();
  private seen: State | undefined = undefined;

  constructor(private readonly documents: Documents) {}

  added(oid: number): void {
    this.note(oid);
  }

  removing(oid: number): void {
    this.note(oid);
  }

  editing(oid: number): EditObserver {
    this.note(oid);
    return IGNORE_EDITS;
  }

  /** The documents written since the last call, or `undefined` if they are not known. Call it on committed state. */
  take(): number[] | undefined {
    const { session, entry, directory } = this.documents;
    const { seen } = this;
    const log = logOf(this.documents);
    const { foreignCommitCount } = session;
    const now: State = { entry, foreignCommitCount, lastSequence: log?.last ?? 0, writeCount: directory?.writeCount };
    if (seen === undefined || seen.entry !== entry) {
      this.written = undefined;
    } else if (entry !== undefined && seen.foreignCommitCount !== foreignCommitCount) {
      if (log !== undefined && log.floor <= seen.lastSequence && now.lastSequence - seen.lastSequence <= MAX_TRACKED) {
        for (let sequence = seen.lastSequence + 1; sequence <= now.lastSequence; sequence++) {
          this.note(log.open(sequence).oid);
        }
      } else if (now.writeCount === undefined || now.writeCount !== seen.writeCount) {
        this.written = undefined;
      }
    }
    const { written } = this;
    this.written = new Set();
    this.seen = now;
    return written && [...written];
  }

  private note(oid: number): void {
    if (this.written !== undefined && this.written.add(oid).size > MAX_TRACKED) this.written = undefined;
  }
}
