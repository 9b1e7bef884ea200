import type { MessagePort } from 'node:worker_threads';
import { PagechainError } from '../../../storage/errors.js';
import type { OpenOptions } from '../../engine/settings.js';
import { Channel } from './channel.js';
import { CallContext } from './context.js';
import { type CallSite, closedError } from './errors.js';
import { Command, type Request } from './protocol.js';
import { Readers } from './readers.js';

/** `ready` resolves while fewer calls than this are pending. It is enough to keep the worker busy. */
const HIGH_WATER_MARK = 2048;

/** The state of one async handle on the caller's side: which calls it admits, and when it may close. */
export class Client {
  readonly channel: Channel;
  readonly root: CallContext = new CallContext(this);
  /** The calls that were admitted and have not settled. */
  pending = 0;
  /** How many writes have finished. An iterator reads it to know whether what it has read ahead may be out of date. */
  finishedWrites = 0;
  private readers: Readers | undefined = undefined;
  private closing: Promise<void> | undefined = undefined;
  private onIdle: (() => void) | undefined = undefined;
  private readiness: { promise: Promise<void>; resolve: () => void } | undefined = undefined;

  constructor(
    private readonly maxPending: number,
    copy: MessagePort | undefined,
    readonly takesBson: boolean,
    readonly onQuery: OpenOptions['onQuery'],
  ) {
    this.channel = new Channel((errorFor) => this.root.abandon(errorFor), onQuery, copy);
  }

  get isClosing(): boolean {
    return this.closing !== undefined;
  }

  /** `opening` returns the request that opens the database in a new reader. */
  useReaders(count: number, opening: () => Request): void {
    this.readers = new Readers(this, count, opening);
    this.channel.onHandoff = this.readers.take;
  }

  /** Counts a new call as pending. A transaction that was admitted before `close` may go on making calls. */
  admit(scope: CallContext): void {
    if (scope === this.root && this.isClosing) throw closedError();
    if (scope === this.root && this.pending >= this.maxPending) {
      const message = `${this.pending} calls are pending, which is the limit. Await some, or await db.ready() between them`;
      throw new PagechainError('BUSY', message);
    }
    this.pending++;
  }

  settle(): void {
    this.pending--;
    if (this.readiness !== undefined && this.hasRoom) {
      this.readiness.resolve();
      this.readiness = undefined;
    }
    if (this.pending === 0) this.onIdle?.();
  }

  ready(): Promise<void> {
    if (this.hasRoom) return Promise.resolve();
    if (this.readiness === undefined) {
      let resolve!: () => void;
      const promise = new Promise<void>((done) => {
        resolve = done;
      });
      this.readiness = { promise, resolve };
    }
    return this.readiness.promise;
  }

  close(site: CallSite): Promise<void> {
    this.closing ??= this.closeWhenIdle(site);
    return this.closing;
  }

  private get hasRoom(): boolean {
    return this.pending < Math.min(HIGH_WATER_MARK, this.maxPending);
  }

  private async closeWhenIdle(site: CallSite): Promise<void> {
    if (this.pending > 0) {
      await new Promise<void>((resolve) => {
        this.onIdle = resolve;
      });
    }
    try {
      // The writer closes last, so that it can empty the log.
      await this.readers?.close();
      if (!this.root.hasEnded) await this.root.command(Command.Close, [], site);
    } finally {
      await this.channel.stop();
    }
  }
}
