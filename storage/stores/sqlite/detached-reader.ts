import type { PagechainError } from '../../errors.js';
import type { PageStore } from '../page-store.js';

/**
 * Stands in for a second connection to a file that is no longer at its path, so that it can still be backed up.
 * It reads through the connection that has the file open. Nobody commits to such a file, so it needs no transaction.
 */
export class DetachedReader implements PageStore {
  private isClosed = false;

  constructor(
    private readonly source: PageStore,
    private readonly writeError: PagechainError,
    private readonly onClose: () => void,
  ) {}

  beginRead(): boolean {
    return true;
  }

  end(): void {}

  read(numbers: readonly number[]): (Buffer | undefined)[] {
    return this.source.read(numbers);
  }

  pageCount(): number {
    return this.source.pageCount();
  }

  problems(): string[] {
    return [this.writeError.message, ...this.source.problems()];
  }

  connect(): PageStore {
    return this.source.connect();
  }

  close(): void {
    if (!this.isClosed) this.onClose();
    this.isClosed = true;
  }

  private readonly rejectWrite = (): never => {
    throw this.writeError;
  };

  readonly beginWrite = this.rejectWrite;
  readonly commit = this.rejectWrite;
  readonly write = this.rejectWrite;
  readonly truncate = this.rejectWrite;
  readonly savepoint = this.rejectWrite;
  readonly releaseSavepoint = this.rejectWrite;
  readonly rollbackSavepoint = this.rejectWrite;
  readonly shrink = this.rejectWrite;
}
