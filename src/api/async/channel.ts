// The caller's end of the connection to the worker. A subclass carries the messages, between threads or between tabs.
//
// Requests reach the worker in the order in which they are sent here. Those made in one turn of the event loop travel
// together. The worker has at most WINDOW of them at a time, and the rest wait in `outbox`.
//
// Invariants:
// - Every call that was sent is settled exactly once: by its reply, or when the worker stops.
// - The worker can finish every request that it has without a later one, so a full window cannot deadlock. Writes that
//   must wait for a transaction are held back earlier, by `CallContext`.

import { PagechainError } from '../../../storage/errors.js';
import { nextTick } from '../../../storage/platform/timers.js';
import type { QueryEvent } from '../../engine/activity.js';
import type { OpenOptions } from '../../engine/settings.js';
import { type Cloneable, fromClone } from '../../extended/cloning.js';
import { publish } from '../observe/calls.js';
import { type Callback, Capture, isListenerKey } from './capture.js';
import { type CallSite, closedError, type ErrorRecord, errorOf, withStack } from './errors.js';
import { restorePositions } from './positions.js';
import { type Answer, type Invocation, Outcome, type Reply, type Request } from './protocol.js';
import { Queue } from './queue.js';

const WINDOW = 1024;
const CALLS_PER_MAP = 64;

export interface Call {
  readonly request: Request;
  readonly site: CallSite;
  readonly callbacks: readonly Callback[] | undefined;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

export interface Subscriber {
  notify(functionIndex: number, args: unknown[]): void;
  /** The worker has stopped, so no event will follow. */
  fail(error: Error): void;
}

/** Runs if the worker stops by itself, before the unanswered calls are rejected. */
export type DeathListener = (errorFor: () => Error) => void;

export abstract class Channel {
  /** Set once the worker has stopped. Returns the error for a later call. */
  protected failure: (() => Error) | undefined = undefined;
  protected readonly outbox = new Queue<Call>();
  /** In the order in which they were posted. */
  protected unanswered = new Map<number, Call>();
  protected readonly subscribers = new Map<number, Subscriber>();
  /** What a callback threw, by its call. The call rejects with this very value. */
  private readonly thrown = new WeakMap<Call, unknown>();
  private lastId = 0;
  private takenCount = 0;
  private isFlushDue = false;

  constructor(
    private readonly onDeath: DeathListener,
    private readonly onQuery: OpenOptions['onQuery'],
  ) {}

  newId(): number {
    return ++this.lastId;
  }

  isAlive(): boolean {
    return this.failure === undefined;
  }

  send(call: Call): void {
    if (!this.isAlive()) {
      call.reject(withStack((this.failure as () => Error)(), call.site));
      return;
    }
    this.enqueue(call);
    if (!this.isFlushDue) nextTick(this.runFlush);
    this.isFlushDue = true;
  }

  /** Stops the requests that carry this flag. */
  abort(flag: Int32Array): void {
    Atomics.store(flag, 0, 1);
  }

  subscribe(id: number, subscriber: Subscriber): void {
    this.subscribers.set(id, subscriber);
  }

  /** Returns whether the subscription was active. */
  unsubscribe(id: number): boolean {
    return this.subscribers.delete(id);
  }

  /** Ends the worker, which must have nothing left to do. */
  stop(): Promise<void> {
    this.failure ??= closedError;
    this.subscribers.clear();
    return this.end();
  }

  protected abstract end(): Promise<void>;
  /** Throws if the requests cannot be cloned. */
  protected abstract postMessage(requests: Request[]): void;
  /** Takes a reply that does not simply settle a call. */
  protected abstract receiveOther(reply: Reply): void;

  protected enqueue(call: Call): void {
    this.outbox.push(call);
  }

  /** Runs once the calls of a turn have been made. */
  protected flush(): void {
    this.postOutbox();
  }

  protected postOutbox(): void {
    const requests: Request[] = [];
    while (this.outbox.size > 0 && this.unanswered.size < WINDOW) {
      const call = this.outbox.shift() as Call;
      this.unanswered.set(call.request[0], call);
      requests.push(call.request);
    }
    if (requests.length > 0) this.post(requests);
  }

  protected receive(replies: Cloneable<Reply>): void {
    for (const reply of fromClone(replies)) {
      const [id, outcome, payload, positions] = reply;
      if (outcome !== Outcome.Slices && positions !== undefined) restorePositions(payload, positions);
      if (outcome === Outcome.Value) this.take(id)?.resolve(payload);
      else if (outcome === Outcome.Error) this.reject(id, payload as ErrorRecord);
      else if (outcome === Outcome.Report) publish(payload as QueryEvent, this.onQuery);
      else this.receiveOther(reply);
    }
    // The callers go on in microtasks. Flushing after them sends their next calls along with the backlog.
    if (!this.isFlushDue) void Promise.resolve().then(() => nextTick(this.runFlush));
    this.isFlushDue = true;
  }

  protected take(id: number): Call | undefined {
    const call = this.unanswered.get(id);
    this.unanswered.delete(id);
    // V8 links each outgrown table of a map to the next. Once one is old, all later calls would outlive the young generation.
    if (++this.takenCount > CALLS_PER_MAP + this.unanswered.size) {
      this.unanswered = new Map(this.unanswered);
      this.takenCount = 0;
    }
    return call;
  }

  /** Runs a function among the arguments of a call. */
  protected answer(id: number, invocation: Invocation): Answer {
    const call = this.unanswered.get(id);
    try {
      const [key, run] = (call?.callbacks ?? [])[invocation[0]];
      const result = run(...argumentsOf(invocation));
      // The result of a listener could be any object of the application.
      const capture = new Capture();
      const copy = capture.arguments('', [isListenerKey(key) ? undefined : result]);
      return [copy as [unknown], capture.patches];
    } catch (error) {
      if (call !== undefined) this.thrown.set(call, error);
      return undefined;
    }
  }

  protected deliver(id: number, invocation: Invocation): void {
    this.subscribers.get(id)?.notify(invocation[0], argumentsOf(invocation));
  }

  /** The worker is gone for good. Calls that were made get the error of `interrupted`, and later ones that of `later`. */
  protected fail(interrupted: () => Error, later: () => Error): void {
    this.failure = later;
    this.onDeath(interrupted);
    const calls = [...this.unanswered.values(), ...this.outbox.takeAll()];
    this.unanswered.clear();
    for (const call of calls) call.reject(withStack(interrupted(), call.site));
    for (const subscriber of this.subscribers.values()) subscriber.fail(interrupted());
    this.subscribers.clear();
  }

  /** The worker has stopped by itself. */
  protected die(cause: unknown): void {
    if (this.failure !== undefined) return;
    const reason = `The database's worker thread has stopped: ${(cause as Error | undefined)?.message}`;
    const advice = 'A write that was under way may or may not have been committed. Open the database again';
    void this.end();
    this.fail(
      () => new PagechainError('IO', `${reason}. ${advice}`, {}, { cause }),
      () => new PagechainError('CLOSED', `${reason}. Open the database again`, {}, { cause }),
    );
  }

  private readonly runFlush = (): void => {
    this.isFlushDue = false;
    if (this.failure === undefined) this.flush();
  };

  private post(requests: Request[]): void {
    try {
      this.postMessage(requests);
    } catch (error) {
      // A request that cannot be cloned, because of its size, fails alone.
      if (requests.length === 1) this.take(requests[0][0])?.reject(error);
      else for (const request of requests) this.post([request]);
    }
  }

  private reject(id: number, record: ErrorRecord): void {
    const call = this.take(id);
    call?.reject(this.thrown.has(call) ? this.thrown.get(call) : withStack(errorOf(record), call.site));
  }
}

function argumentsOf([, args, errorAt]: Invocation): unknown[] {
  for (const index of errorAt) args[index] = errorOf(args[index] as ErrorRecord);
  return args;
}
