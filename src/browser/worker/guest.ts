// Schedules the requests of one visit of one handle. The guests of an owner take turns on its thread.
import { PagechainError } from '../../../storage/errors.js';
import { clearTimeout, now, setTimeout } from '../../../storage/platform/timers.js';
import { Command, type Reply, type Request, ROOT_SCOPE } from '../../api/async/protocol.js';
import { kindOf, type Result, Scheduler } from '../../api/async/worker/scheduler.js';
import type { Cloneable } from '../../extended/cloning.js';
import type { GuestMessage } from '../messages.js';
import { GuestExecutor, needsWriteLock, type Served } from './guest-executor.js';
import { GuestOutbox } from './guest-outbox.js';
import type { Outcome } from './receipts.js';
import type { WriteQueue } from './write-queue.js';

/** In milliseconds. A page ends its own transactions in time, unless its thread is stuck. */
const GRACE = 1000;
/** The page's own timer starts a little later, and should be the first to end a transaction. */
const SLACK = 100;
const MAX_DELAY = 2 ** 31 - 1;

export interface Visit {
  readonly handle: string;
  readonly visit: number;
  post(replies: Cloneable<Reply>): void;
  dismiss(): void;
}

export class Guest extends Scheduler {
  declare protected readonly outbox: GuestOutbox;
  declare protected readonly executor: GuestExecutor;
  /** When each open transaction or snapshot times out. */
  private readonly deadlines = new Map<number, number>();
  private dismissal: ReturnType<typeof setTimeout> | undefined = undefined;
  /** The flags of the requests that have a signal, and have not run. */
  private readonly abortFlags = new Map<number, Int32Array>();
  private oldest = 0;
  /** The latest transaction that has taken the write lock. */
  private lockHolder = ROOT_SCOPE;

  constructor(
    served: Served,
    private readonly writeQueue: WriteQueue,
    readonly visit: Visit,
  ) {
    const outbox = new GuestOutbox(visit.post);
    super(outbox, new GuestExecutor(outbox, served, visit.handle));
  }

  receive(message: Exclude<GuestMessage, { type: 'leave' }>): void {
    if (message.type === 'answer') this.outbox.answered(message.answer);
    else if (message.type === 'abort') for (const id of message.ids) this.abortFlags.get(id)?.fill(1);
    else {
      this.executor.stepCount = message.stepCount;
      this.oldest = message.oldest;
      for (const request of message.requests) {
        const text = message.texts?.get(request[0]);
        if (text !== undefined) request[4][0] = JSON.parse(text);
        this.queue.push(request);
        if (request[6] !== undefined) this.abortFlags.set(request[0], request[6]);
      }
    }
    // Where the handle has several messages under way, a write waits for one turn, so that they share its commit.
    const next = this.queue.peek();
    if (next !== undefined && next[0] > this.oldest && kindOf(next) === 'write') this.wake();
    else this.runNow();
  }

  close(): void {
    clearTimeout(this.dismissal);
    this.queue.takeAll();
    this.executor.close();
    this.writeQueue.leave(this);
    this.writeQueue.wakeFirst();
  }

  protected mustWait(request: Request): boolean {
    const { executor, writeQueue } = this;
    if (this.outbox.isAsking) return true;
    const isDecided = !executor.isOpen || request[6]?.[0] === 1 || executor.receipts?.has(request[0]);
    if (!isDecided && needsWriteLock(request)) return writeQueue.mustWait(this, executor.primary.settings.busyTimeout);
    writeQueue.leave(this);
    return false;
  }

  /** A write that is aborted, or committed already, needs no transaction. Another guest may have one open. */
  protected override startsGroup(request: Request): boolean {
    const { isOpen, receipts } = this.executor;
    return isOpen && request[6]?.[0] !== 1 && !receipts?.has(request[0]) && super.startsGroup(request);
  }

  protected override isVoid(): boolean {
    return this.outbox.isAsking;
  }

  protected override beforeCommit(results: readonly Result[]): void {
    const writes = results.filter(([request]) => kindOf(request) === 'write');
    if (writes.every(([, hasFailed]) => hasFailed)) return;
    const outcomes = writes.map(([[id], hasFailed, value]): Outcome => [id, hasFailed, value]);
    this.executor.receipts?.record(this.executor.primary, outcomes);
  }

  /** No message arrives during a call, so the worker looks at the clock by itself. */
  protected override attempt(request: Request, onPageRead?: () => void): Result {
    const [id, scope, , action, args] = request;
    const { receipts } = this.executor;
    if (receipts !== undefined) receipts.oldest = this.oldest;
    const deadline = typeof action === 'string' ? this.deadlines.get(scope) : undefined;
    const check = (): void => {
      if (now() > (deadline as number)) throw timeoutError();
    };
    const result = super.attempt(request, Number.isFinite(deadline) ? check : onPageRead);
    if (!this.isVoid()) this.abortFlags.delete(id);
    const isBegin = action === Command.BeginTransaction || action === Command.BeginSnapshot;
    if (isBegin && !result[1]) this.began(id, scope, args[2] as number, action === Command.BeginTransaction);
    if (action === Command.Commit || action === Command.Rollback) this.ended(args[0] as number);
    return result;
  }

  protected override reply(result: Result): void {
    const [request, hasFailed, error] = result;
    if (hasFailed && needsWriteLock(request)) this.executor.receipts?.noteFailure(request[0], error);
    super.reply(result);
  }

  private began(scope: number, parent: number, timeout: number, isTransaction: boolean): void {
    this.deadlines.set(
      scope,
      Math.min(now() + timeout + SLACK, this.deadlines.get(parent) ?? Number.POSITIVE_INFINITY),
    );
    if (!isTransaction || parent !== ROOT_SCOPE) return;
    this.lockHolder = scope;
    if (timeout + GRACE <= MAX_DELAY) this.dismissal = setTimeout(this.visit.dismiss, timeout + GRACE);
  }

  private ended(scope: number): void {
    this.deadlines.delete(scope);
    if (scope !== this.lockHolder) return;
    clearTimeout(this.dismissal);
    this.writeQueue.wakeFirst();
  }
}

/** The page puts its own error first, unless its timer is late, as in a hidden tab. */
function timeoutError(): PagechainError {
  return new PagechainError(
    'BUSY',
    'The transaction or snapshot ran past its timeout. Do less in it, or pass a larger timeout',
  );
}
