import { PagechainError } from '../../../storage/errors.js';
import type { PageStore, StoredPage } from '../../../storage/stores/page-store.js';

export type StoreCall = Exclude<keyof PageStore, 'end' | 'connect' | 'close'>;

/** Decides which calls fail, for all connections to one store. */
export class Faults {
  /** How many calls have failed. */
  count = 0;
  /** Whether the latest failure was that of a commit which took effect all the same. */
  hasCommitted = false;
  private plan: { calls: readonly StoreCall[]; skip: number; isLate: boolean } | undefined;

  /** Lets `skip` of these calls pass and fails the next: before it does its work or, if `isLate`, after. */
  arm(calls: readonly StoreCall[], skip = 0, isLate = false): void {
    this.plan = { calls, skip, isLate };
    this.hasCommitted = false;
  }

  disarm(): void {
    this.plan = undefined;
  }

  around<Result>(call: StoreCall, work: () => Result): Result {
    const { plan } = this;
    if (plan === undefined || !plan.calls.includes(call) || plan.skip-- > 0) return work();
    this.plan = undefined;
    // A begin that fails leaves no transaction behind.
    if (plan.isLate && !call.startsWith('begin')) work();
    this.hasCommitted = plan.isLate && call === 'commit';
    this.count++;
    throw new PagechainError('IO', `The store failed in ${call}, as planned`);
  }
}

/** Another store with planned failures. It also holds the engine to its side of the `PageStore` contract. */
export class FaultyStore implements PageStore {
  private state: 'idle' | 'reading' | 'writing' | 'failed' = 'idle';

  constructor(
    private readonly inner: PageStore,
    private readonly faults: Faults,
  ) {}

  beginRead(): boolean {
    const changed = this.run('beginRead', ['idle'], () => this.inner.beginRead());
    this.state = 'reading';
    return changed;
  }

  beginWrite(): boolean {
    const changed = this.run('beginWrite', ['idle'], () => this.inner.beginWrite());
    this.state = 'writing';
    return changed;
  }

  commit(): void {
    this.run('commit', ['writing'], () => this.inner.commit());
    this.state = 'idle';
  }

  end(): void {
    this.inner.end();
    this.state = 'idle';
  }

  read(numbers: readonly number[]): (Buffer | undefined)[] {
    return this.run('read', ['reading', 'writing'], () => this.inner.read(numbers));
  }

  write(pages: readonly StoredPage[]): void {
    this.run('write', ['writing'], () => this.inner.write(pages));
  }

  truncate(count: number): void {
    this.run('truncate', ['writing'], () => this.inner.truncate(count));
  }

  pageCount(): number {
    return this.run('pageCount', ['reading', 'writing'], () => this.inner.pageCount());
  }

  savepoint(): void {
    this.run('savepoint', ['writing'], () => this.inner.savepoint());
  }

  releaseSavepoint(): void {
    this.run('releaseSavepoint', ['writing'], () => this.inner.releaseSavepoint());
  }

  rollbackSavepoint(): void {
    this.run('rollbackSavepoint', ['writing'], () => this.inner.rollbackSavepoint());
  }

  problems(): string[] {
    return this.run('problems', ['reading', 'writing'], () => this.inner.problems());
  }

  shrink(): void {
    this.run('shrink', ['idle'], () => this.inner.shrink());
  }

  connect(): FaultyStore {
    return new FaultyStore(this.inner.connect(), this.faults);
  }

  close(): void {
    this.inner.close();
  }

  private run<Result>(call: StoreCall, allowed: readonly FaultyStore['state'][], work: () => Result): Result {
    if (!allowed.includes(this.state)) throw new Error(`The engine called ${call} on a store that is ${this.state}`);
    try {
      return this.faults.around(call, work);
    } catch (error) {
      if (this.state === 'writing') this.state = 'failed';
      throw error;
    }
  }
}
