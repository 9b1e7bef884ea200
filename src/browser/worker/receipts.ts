// A commit can land while its reply is lost with the owner's tab. So each commit also stores the outcomes of its writes,
// and a request that is repeated gets its answer from there.
//
// A handle has one document in the system collection. It holds the outcomes that the handle may not have received.
import { SYSTEM_COLLECTION } from '../../../meta/catalog-entry.js';
import { deserialize, serialize } from '../../../storage/platform/index.js';
import { type ErrorRecord, errorOf, recordOf } from '../../api/async/errors.js';
import { buildObject } from '../../chain/build.js';
import { Documents } from '../../engine/documents.js';
import type { Session } from '../../engine/session.js';
import { type Cloneable, cloneable, fromClone } from '../../extended/cloning.js';
import { lineOf } from '../messages.js';

export type Outcome = [id: number, hasFailed: boolean, valueOrError: unknown];

/** The outcomes of one commit. */
interface Receipt {
  readonly lastId: number;
  readonly outcomes: Uint8Array;
}

interface Stored {
  readonly handle?: string;
  readonly receipts: Receipt[];
}

export class Receipts {
  /** The handle has the replies to all that it has sent with a lower id. */
  oldest = 0;
  /** What earlier visits have stored, by the id of the request. */
  private readonly earlier = new Map<number, Outcome>();
  private oid = 0;
  private receipts: Receipt[] = [];
  /** A write that has failed might succeed behind later ones. So the next commit records the failure too. */
  private failures: Outcome[] = [];
  /** The documents of handles that have ended. The next commit removes them. */
  private abandoned: number[] = [];
  private readonly collections = new WeakMap<Session, Documents>();

  constructor(
    session: Session,
    private readonly handle: string,
  ) {
    const others = new Map<number, string>();
    session.snapshot(() =>
      this.collectionOf(session).stored?.each((oid, root) => {
        const stored = buildObject(session.builder, root) as Stored;
        if (stored.handle === handle) [this.oid, this.receipts] = [oid, stored.receipts];
        else if (stored.handle !== undefined) others.set(oid, lineOf(stored.handle));
      }),
    );
    for (const { outcomes } of this.receipts) {
      for (const outcome of fromClone(deserialize(Buffer.from(outcomes)) as Cloneable<Outcome>))
        this.earlier.set(outcome[0], outcome);
    }
    // A handle takes its lock before its first write, so one that lacks it now has ended.
    if (others.size === 0) return;
    void navigator.locks.query().then(({ held = [] }) => {
      this.abandoned = [...others].filter(([, lock]) => !held.some(({ name }) => name === lock)).map(([oid]) => oid);
    });
  }

  has(id: number): boolean {
    return this.earlier.has(id);
  }

  /** Returns or throws what the request did. */
  replay(id: number): unknown {
    const [, hasFailed, valueOrError] = this.earlier.get(id) as Outcome;
    if (hasFailed) throw errorOf(valueOrError as ErrorRecord);
    return valueOrError;
  }

  noteFailure(id: number, error: unknown): void {
    if (!this.has(id)) this.failures = [...this.failures.filter(([each]) => each >= this.oldest), [id, true, error]];
  }

  /** Must run inside the transaction that has made the writes. */
  record(session: Session, outcomes: readonly Outcome[]): void {
    const { oid, receipts, failures, abandoned, handle } = this;
    const plain = [...failures, ...outcomes].map(
      ([id, hasFailed, value]): Outcome => [id, hasFailed, hasFailed ? recordOf(value) : value],
    );
    const lastId = plain.reduce((last, [id]) => Math.max(last, id), 0);
    session.write(() => {
      session.current?.onRollback(() => Object.assign(this, { oid, receipts, failures }));
      this.failures = [];
      this.receipts = [
        ...receipts.filter((each) => each.lastId >= this.oldest),
        { lastId, outcomes: serialize(cloneable(plain)) },
      ];
      const documents = this.collectionOf(session);
      const stored: Stored = { handle, receipts: this.receipts };
      if (oid === 0) this.oid = documents.insert(stored);
      else documents.edit(oid, (tree) => tree.replaceRoot(stored));
      for (const other of abandoned.splice(0)) documents.delete(other);
    });
  }

  private collectionOf(session: Session): Documents {
    const documents = this.collections.get(session) ?? new Documents(session, SYSTEM_COLLECTION);
    this.collections.set(session, documents);
    return documents;
  }
}
