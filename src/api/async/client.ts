import { PagechainError } from '../../../storage/errors.js';
import type { OpenOptions } from '../../engine/settings.js';
import type { Channel, DeathListener } from './channel.js';
import { CallContext } from './context.js';
import { type CallSite, closedError } from './errors.js';
import { Command } from './protocol.js';
import type { AsyncOpenOptions } from './types.js';

/** `ready` resolves while fewer calls than this are pending. It is enough to keep the worker busy. */
const HIGH_WATER_MARK = 2048;
const DEFAULT_MAX_PENDING = 1_000_000;

/** The state of one async handle on the caller's side: which calls it admits, and when it may close. */
export class Client<Link extends Channel = Channel> {
  readonly channel: Link;
  readonly root: CallContext = new CallContext(this);
  readonly takesBson: boolean;
  readonly onQuery: OpenOptions['onQuery'];
  /** The calls that were admitted and have not settled. */
  pending = 0;
  /** How many writes have finished. An iterator reads it to know whether what it has read ahead may be out of date. */
  finishedWrites = 0;
  readers: { close(): Promise<void> } | undefined = undefined;
  /** Returns the error for a call that comes after `close`. */
  closedError: () => Error = closedError;
  private readonly maxPending: number;
  private closing: Promise<void> | undefined = undefined;
  private onIdle: (() => void) | undefined = undefined;
  private readiness: { promise: Promise<void>; resolve: () => void } | undefined = undefined;

  constructor(options: AsyncOpenOptions | undefined, connect: (onDeath: DeathListener) => Link) {
    this.maxPending = options?.maxPending ?? DEFAULT_MAX_PENDING;
    if (typeof this.maxPending !== 'number' || !(this.maxPending >= 1)) {
      throw new TypeError('The option maxPending must be a number from 1');
    }
    this.takesBson = options?.bson === true;
    this.onQuery = options?.onQuery;
    this.channel = connect((errorFor) => this.root.abandon(errorFor));
  }

  get isClosing(): boolean {
    return this.closing !== undefined;
  }

  /** Counts a new call as pending. A transaction that was admitted before `close` may go on making calls. */
  admit(scope: CallContext): void {
    if (scope === this.root && this.isClosing) throw this.closedError();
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
