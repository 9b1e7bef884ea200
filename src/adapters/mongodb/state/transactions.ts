// The transactions of clients. They are serializable.
//
// A transaction reads from a snapshot until its first write, and holds the write lock from then on. It can be *parked*:
// all that it did is rolled back, and only its commands are kept, each with a digest of its result. At its next command
// they run again. If a result differs, the client has acted on a state that is gone, and is told to start over.
import { type Transaction as Level, TransactionKind } from '../../../engine/transaction.js';
import type { Members } from '../../../json/value/members.js';
import { Store } from '../translate/namespace.js';
import { Encoded, encode } from '../wire/bson-writer.js';
import { crypto } from '../wire/crypto.js';
import { CommandError, commandErrorOf, transient } from '../wire/errors.js';
import { MAX_TRANSACTION_BYTES, MAX_TRANSACTIONS, TRANSACTION_TIMEOUT } from '../wire/limits.js';
import { newSpool, Results, sourceOf } from './cursors.js';
import { type Attempt, receiptOf, storeReceipt } from './receipts.js';
import type { Holder, WriteLock } from './write-lock.js';

/** Each is a connection to the file or to PostgreSQL. Beyond these, the transaction that was used longest ago is parked. */
const MAX_STORES = 16;
const MAX_IDLE_STORES = 2;
const CACHE_SIZE = 16 * 1024 * 1024;
/** What keeping a command costs besides its message. */
const STEP_SIZE = 1024;

export interface Step {
  readonly writes: boolean;
  /** The length of its message. */
  readonly size: number;
  /** Gives the same result whenever it runs on the same state. */
  run(store: Store): Members | Results;
  /** Surrounds `run` and the reading of its results. */
  around<Result>(store: Store, work: () => Result): Result;
}

class Transaction implements Holder {
  readonly startedAt = Date.now();
  readonly log: [step: Step, digest: string][] = [];
  size = 0;
  hasWritten = false;
  /** Absent while it is parked. */
  live: { readonly store: Store; readonly level: Level } | undefined = undefined;

  constructor(
    readonly attempt: Attempt,
    readonly yieldLock: () => void,
  ) {}

  get hasLock(): boolean {
    return this.live?.level.kind === TransactionKind.Write;
  }
}

export class Transactions {
  /** By session. */
  private readonly open = new Map<string, Transaction>();
  /** Those that are not parked, from the one that was used longest ago. */
  private readonly live = new Set<Transaction>();
  private readonly idle: Store[] = [];
  /** The latest commits that wrote nothing, and so left no receipt. */
  private readonly emptyCommits = new Map<string, number>();
  private size = 0;

  constructor(
    private readonly primary: Store,
    private readonly lock: WriteLock,
  ) {}

  get count(): number {
    return this.open.size;
  }

  begin(attempt: Attempt): void {
    const { sessionId, number } = attempt;
    if ((this.open.get(sessionId)?.attempt.number ?? -1) > number) {
      throw new CommandError('TransactionTooOld', `The session has begun a later transaction than ${number}`);
    }
    this.endSession(sessionId);
    if (this.open.size >= MAX_TRANSACTIONS) {
      const [oldest] = this.open.values();
      this.end(oldest);
    }
    const transaction: Transaction = new Transaction(attempt, () => this.park(transaction));
    this.open.set(sessionId, transaction);
  }

  /** A command that fails ends the transaction, as in MongoDB. */
  run(attempt: Attempt, step: Step): Promise<Members | Results> {
    return this.resume(attempt, step.writes, (transaction, store) => {
      this.makeRoom(transaction, step.size + STEP_SIZE);
      const [result, digest] = step.around(store, () => this.perform(step, store, true));
      transaction.log.push([step, digest]);
      transaction.hasWritten ||= step.writes;
      if (!(result instanceof Results) && (result.writeErrors || result.nErrors)) this.end(transaction);
      return result;
    });
  }

  async commit(attempt: Attempt): Promise<void> {
    const transaction = this.find(attempt);
    if (transaction?.hasWritten) {
      await this.resume(attempt, true, (_, store) => {
        storeReceipt(store, attempt, {});
        this.end(transaction, true);
      });
    } else if (transaction !== undefined) {
      this.end(transaction);
      this.emptyCommits.delete(attempt.sessionId);
      this.emptyCommits.set(attempt.sessionId, attempt.number);
      const [oldest] = this.emptyCommits.keys();
      if (this.emptyCommits.size > MAX_TRANSACTIONS) this.emptyCommits.delete(oldest);
    } else if (!this.isCommitted(attempt)) throw noSuch(attempt);
  }

  abort(attempt: Attempt): void {
    if (this.isCommitted(attempt)) throw new CommandError('TransactionCommitted', 'The transaction has been committed');
    this.end(this.require(attempt));
  }

  require(attempt: Attempt): Transaction {
    const transaction = this.find(attempt);
    if (transaction === undefined) throw noSuch(attempt);
    return transaction;
  }

  endSession(sessionId: string): void {
    const transaction = this.open.get(sessionId);
    if (transaction !== undefined) this.end(transaction);
  }

  endOlderThan(time: number): void {
    for (const transaction of this.open.values()) if (transaction.startedAt < time) this.end(transaction);
  }

  close(): void {
    this.endOlderThan(Number.POSITIVE_INFINITY);
    for (const { session } of this.idle.splice(0)) session.close();
  }

  private find({ sessionId, number }: Attempt): Transaction | undefined {
    const transaction = this.open.get(sessionId);
    if (transaction?.attempt.number !== number) return undefined;
    return Date.now() - transaction.startedAt < TRANSACTION_TIMEOUT ? transaction : void this.end(transaction);
  }

  private isCommitted(attempt: Attempt): boolean {
    if (this.emptyCommits.get(attempt.sessionId) === attempt.number) return true;
    return this.primary.session.snapshot(() => receiptOf(this.primary, attempt)) !== undefined;
  }

  private async resume<Result>(
    attempt: Attempt,
    writes: boolean,
    work: (transaction: Transaction, store: Store) => Result,
  ): Promise<Result> {
    const { hasWritten, hasLock } = this.require(attempt);
    const needsLock = writes || hasWritten;
    const run = (): Result => {
      // It may have ended while it waited.
      const transaction = this.require(attempt);
      try {
        const result = work(transaction, this.revive(transaction, needsLock));
        if (transaction.hasLock) this.lock.hold(transaction);
        return result;
      } catch (error) {
        this.end(transaction);
        const { codeName, message } = commandErrorOf(error);
        throw codeName === 'LockTimeout' ? transient(codeName, message) : error;
      }
    };
    return needsLock && !hasLock ? this.lock.alone(run) : run();
  }

  /** Brings the transaction to where its last command left it. */
  private revive(transaction: Transaction, needsLock: boolean): Store {
    if (needsLock && !transaction.hasLock) this.park(transaction);
    this.live.delete(transaction);
    this.live.add(transaction);
    if (transaction.live !== undefined) return transaction.live.store;
    const [oldest] = this.live;
    if (this.live.size > MAX_STORES) this.park(oldest);
    const store = this.idle.pop() ?? new Store(this.primary.session.connect(CACHE_SIZE), this.primary.defaultDatabase);
    try {
      const level = store.session.begin(needsLock ? TransactionKind.Write : TransactionKind.Snapshot);
      transaction.live = { store, level };
    } catch (error) {
      this.giveBack(store);
      throw error;
    }
    if (transaction.log.every(([step, digest]) => this.replay(step, store) === digest)) return store;
    throw transient(
      'WriteConflict',
      'Another write has changed what this transaction saw. Please retry the transaction',
    );
  }

  private replay(step: Step, store: Store): string | undefined {
    try {
      return step.around(store, () => this.perform(step, store, false))[1];
    } catch {
      return undefined;
    }
  }

  /** A cursor's results are all read now, since its store may serve another transaction by the next batch. */
  private perform(step: Step, store: Store, keepsResults: boolean): [Members | Results, string] {
    const hash = crypto().createHash('sha256');
    const result = step.run(store);
    if (!(result instanceof Results)) return [result, hash.update(encode(result)).digest('base64')];
    const { namespace, source, options } = result;
    const spool = newSpool<Uint8Array>(this.primary.session);
    try {
      for (let document = source.next(); document !== undefined; document = source.next()) {
        const bytes = encode(document);
        hash.update(bytes);
        if (keepsResults) spool.add(new Uint8Array(bytes));
      }
    } catch (error) {
      spool.close();
      throw error;
    } finally {
      source.close?.();
    }
    const spooled = sourceOf(encodedIn(spool), () => spool.close());
    return [new Results(namespace, spooled, options), hash.digest('base64')];
  }

  /** Over the budget, the largest transaction ends. */
  private makeRoom(transaction: Transaction, size: number): void {
    transaction.size += size;
    this.size += size;
    while (this.size > MAX_TRANSACTION_BYTES) {
      const largest = [...this.open.values()].reduce((most, each) => (each.size > most.size ? each : most));
      const message = `The commands of open transactions may have ${MAX_TRANSACTION_BYTES} bytes. Split this one`;
      if (largest === transaction) throw new CommandError('TransactionTooLarge', message);
      this.end(largest);
    }
  }

  private park(transaction: Transaction, commits = false): void {
    const { live, hasLock } = transaction;
    this.live.delete(transaction);
    if (live === undefined) return;
    transaction.live = undefined;
    try {
      live.store.session[commits ? 'commit' : 'rollback'](live.level);
    } finally {
      this.giveBack(live.store);
      if (hasLock) this.lock.release();
    }
  }

  private end(transaction: Transaction, commits = false): void {
    const { sessionId } = transaction.attempt;
    if (this.open.get(sessionId) !== transaction) return;
    this.open.delete(sessionId);
    this.size -= transaction.size;
    this.park(transaction, commits);
  }

  private giveBack(store: Store): void {
    if (this.idle.length < MAX_IDLE_STORES) this.idle.push(store);
    else store.session.close();
  }
}

function* encodedIn(documents: Iterable<Uint8Array>): Generator<Encoded> {
  for (const { buffer, byteOffset, length } of documents) yield new Encoded(Buffer.from(buffer, byteOffset, length));
}

function noSuch({ number }: Attempt): CommandError {
  return transient('NoSuchTransaction', `Transaction ${number} has been aborted, or was never begun`);
}
