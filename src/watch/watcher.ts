import { PagechainError } from '../../storage/errors.js';
import type { Session } from '../engine/session.js';
import type { Listener } from '../shared/listener.js';
import { type Subscriber, unsubscribe } from './monitor.js';

/** One turn of the event loop reads no more than this, so a long backlog takes bounded memory and blocks nothing. */
export const MAX_BATCH_COUNT = 1000;
export const MAX_BATCH_BYTES = 1024 * 1024;

/** Reads recorded changes in batches, and hands them to a listener. */
export abstract class Watcher<Item> implements Subscriber {
  private isStopped = false;
  /** Identifies the last change that was read, since a server that loses commits gives their numbers out again. */
  private mark: string | undefined = undefined;
  private resetCount = 0;

  constructor(
    protected readonly session: Session,
    private readonly listener: Listener<Item>,
  ) {}

  poll(): boolean {
    const batch: Item[] = [];
    try {
      return this.session.snapshot(() => this.readInto(batch));
    } finally {
      // The changes before one that cannot be read are delivered too.
      for (const change of batch) if (!this.isStopped) this.listener.call(change);
    }
  }

  report(error: unknown): void {
    const mayPass = error instanceof PagechainError && (error.code === 'BUSY' || error.code === 'IO');
    if (!mayPass) this.stop();
    this.listener.report(error);
  }

  stop(): void {
    this.isStopped = true;
    unsubscribe(this.session, this);
  }

  /** Returns whether more changes follow. */
  protected abstract readInto(batch: Item[]): boolean;

  protected setMark(mark: string | undefined): void {
    this.mark = mark;
    this.resetCount = this.session.volume.pager.resetCount;
  }

  /** Throws if the store has lost commits, unless the last change that was read has survived. */
  protected checkNothingLost(
    unit: 'change' | 'transaction',
    position: number,
    storedMark: () => string | undefined,
  ): void {
    const { mark } = this;
    if (this.session.volume.pager.resetCount === this.resetCount || position === 0) return;
    if (mark === undefined || mark !== storedMark()) {
      const message = `The server has lost commits, as in a failover, and ${unit} ${position} may be among them. Read the documents again, and start a new watcher`;
      throw new PagechainError('NOT_FOUND', message);
    }
    this.setMark(mark);
  }
}

/** Reads the latest commit. The numbers of an open transaction may still be rolled back and used again. */
export function committed<Result>(session: Session, read: (session: Session) => Result): Result {
  if (!session.volume.pager.isWriting) return read(session);
  const fork = session.fork();
  try {
    return read(fork);
  } finally {
    fork.close();
  }
}
