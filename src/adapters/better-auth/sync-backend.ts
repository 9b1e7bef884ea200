// Transactions that await, over the synchronous API.
//
// A synchronous handle cannot hold the write lock across an await: the application's own writes on that thread would
// either join the transaction or block it forever. So the transaction is optimistic. It keeps a log of its calls and
// their results. Each new call runs after the logged writes, in a transaction that is then rolled back. The commit runs
// the whole log in one transaction, and fails if any call now has another result. That makes it serializable.
//
// The adapter's other writes wait for an open transaction, so only a write from elsewhere can make one fail.
import { isDeepStrictEqual } from 'node:util';
import { PagechainError } from '../../../storage/errors.js';
import type { Database } from '../../api/database.js';
import { type Backend, callOn, type Results } from './backend.js';

const READS: ReadonlySet<keyof Results> = new Set(['count', 'find', 'indexes']);
const ROLL_BACK = Symbol('roll back');
const MAX_DELAY = 2 ** 31 - 1;

interface Step {
  readonly collection: string;
  readonly name: keyof Results;
  readonly args: readonly unknown[];
}

/** The end of the queue of each database's writers. All adapters on one handle share it. */
const queues = new WeakMap<Database, Promise<unknown>>();

export class SyncBackend implements Backend {
  constructor(
    private readonly db: Database,
    private readonly timeout: number,
  ) {}

  async call<Name extends keyof Results>(collection: string, name: Name, ...args: unknown[]): Promise<Results[Name]> {
    const run = (): Results[Name] => runStep(this.db, { collection, name, args }) as Results[Name];
    return READS.has(name) ? run() : this.inTurn(run);
  }

  transaction<Result>(work: (tx: Backend) => Promise<Result>): Promise<Result> {
    return this.inTurn(async () => {
      const tx = new OptimisticTransaction(this.db);
      let timer: NodeJS.Timeout | undefined;
      const expiry = new Promise<never>((_, reject) => {
        const message = `The transaction ran past its timeout of ${this.timeout} ms and was undone. Make its writes through its own adapter, or raise transactionTimeout`;
        timer = setTimeout(() => reject(new PagechainError('BUSY', message)), Math.min(this.timeout, MAX_DELAY));
      });
      try {
        const result = await Promise.race([work(tx), expiry]);
        tx.commit();
        return result;
      } finally {
        tx.hasEnded = true;
        clearTimeout(timer);
      }
    });
  }

  private inTurn<Result>(write: () => Result | Promise<Result>): Promise<Result> {
    const result = (queues.get(this.db) ?? Promise.resolve()).then(write);
    queues.set(this.db, result.then(ignore, ignore));
    return result;
  }
}

class OptimisticTransaction implements Backend {
  hasEnded = false;
  private readonly log: { step: Step; result: unknown }[] = [];
  private readonly writes: Step[] = [];

  constructor(private readonly db: Database) {}

  async call<Name extends keyof Results>(collection: string, name: Name, ...args: unknown[]): Promise<Results[Name]> {
    if (this.hasEnded) throw new PagechainError('CLOSED', 'The transaction has ended. Await its calls inside it');
    const step = { collection, name, args: structuredClone(args) };
    const result = READS.has(name) && this.writes.length === 0 ? runStep(this.db, step) : this.preview(step);
    this.log.push({ step, result: structuredClone(result) });
    if (!READS.has(name)) this.writes.push(step);
    return result as Results[Name];
  }

  /** Joins this transaction. The adapter nests only to make several calls atomic, which they are here already. */
  transaction<Result>(work: (tx: Backend) => Promise<Result>): Promise<Result> {
    return work(this);
  }

  commit(): void {
    const replay = (): void => {
      for (const { step, result } of this.log) {
        if (isDeepStrictEqual(runStep(this.db, step), result)) continue;
        const message = `Another writer changed ${JSON.stringify(step.collection)} during the transaction, which was undone. Try again`;
        throw new PagechainError('BUSY', message);
      }
    };
    if (this.writes.length > 0) this.db.transaction(replay);
    else this.db.snapshot(replay);
  }

  private preview(step: Step): unknown {
    let result: unknown;
    try {
      this.db.transaction(() => {
        for (const write of this.writes) runStep(this.db, write);
        result = runStep(this.db, step);
        throw ROLL_BACK;
      });
    } catch (error) {
      if (error !== ROLL_BACK) throw error;
    }
    return result;
  }
}

function runStep(db: Database, { collection, name, args }: Step): unknown {
  return callOn(db.collection(collection), name, args);
}

function ignore(): void {}
