// The caller's end of the connection to the worker.
//
// Requests reach the worker in the order in which they are sent here. Those made in one turn of the event loop travel
// together. The worker has at most WINDOW of them at a time, and the rest wait in `outbox`.
//
// Invariants:
// - Every call that was sent is settled exactly once: by its reply, or when the worker stops.
// - The worker can finish every request that it has without a later one, so a full window cannot deadlock. Writes that
//   must wait for a transaction are held back earlier, by `CallContext`.
// - Only while a call is unanswered or a subscription is active does the worker keep the process alive, or refer to this
//   channel. So a handle that nothing else reaches is collected, and its worker is then ended.

import { EventEmitter } from 'node:events';
import { MessageChannel, type MessagePort, receiveMessageOnPort, type Worker } from 'node:worker_threads';
import { sharedByCopies } from '../../../storage/copies.js';
import { PagechainError } from '../../../storage/errors.js';
import { fakedTime } from '../../../storage/platform/node/clock.js';
import { startThread } from '../../../storage/platform/node/thread.js';
import { clearInterval, nextTick, setImmediate, setInterval } from '../../../storage/platform/node/timers.js';
import type { QueryEvent } from '../../engine/activity.js';
import type { OpenOptions } from '../../engine/settings.js';
import { fromClone } from '../../extended/cloning.js';
import { publish } from '../observe/calls.js';
import { type Callback, Capture } from './capture.js';
import { type CallSite, closedError, type ErrorRecord, errorOf, UNTRACED, withStack } from './errors.js';
import { restorePositions } from './positions.js';
import {
  type Answer,
  Command,
  Counter,
  type Invocation,
  Outcome,
  type Reply,
  type Request,
  ROOT_SCOPE,
  type WorkerData,
} from './protocol.js';
import { Queue } from './queue.js';

const WINDOW = 1024;
/** This many requests leave at once, so that the worker runs them while the next ones are being made. */
const EARLY_BATCH = 16;
/** In milliseconds. */
const CLOCK_INTERVAL = 200;

/** Calls the function that it holds for a channel. It outlives this copy of the package, which a development server drops. */
const abandoned = sharedByCopies(
  'finalizers',
  () => new FinalizationRegistry<() => unknown>(Function.prototype.call.bind(Function.prototype.call)),
);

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

export class Channel {
  /** Takes over a query that the worker has handed off, and calls `onPinned` once. */
  onHandoff: ((call: Call, onPinned: () => void) => void) | undefined = undefined;
  /** Set once the worker has stopped. Returns the error for a later call. */
  private failure: (() => Error) | undefined = undefined;
  private readonly worker: Worker;
  private readonly counters = new Int32Array(new SharedArrayBuffer(16));
  private readonly answers: MessagePort;
  private readonly relay = new EventEmitter();
  private readonly outbox = new Queue<Call>();
  private readonly unanswered = new Map<number, Call>();
  /** What a callback threw, by its call. The call rejects with this very value. */
  private readonly thrown = new WeakMap<Call, unknown>();
  private readonly subscribers = new Map<number, Subscriber>();
  private lastId = 0;
  private lastTime: number | undefined = undefined;
  private clockTimer: NodeJS.Timeout | undefined = undefined;
  private isFlushDue = false;
  private isReferenced = true;

  /** `onDeath` runs if the worker stops by itself, before the unanswered calls are rejected. */
  constructor(
    private readonly onDeath: (errorFor: () => Error) => void,
    private readonly onQuery: OpenOptions['onQuery'],
    copy: MessagePort | undefined,
  ) {
    const { port1, port2 } = new MessageChannel();
    const workerData: WorkerData = { counters: this.counters, answers: port2, copy };
    const transferList = copy === undefined ? [port2] : [port2, copy];
    this.answers = port1;
    this.worker = startThread('async', { workerData, transferList, name: 'pagechain' });
    // These functions are not ours, so they keep nothing of this module or of the application's bundle alive.
    const forward = (event: string): (() => void) => this.relay.emit.bind(this.relay, 'event', event);
    for (const event of ['message', 'error', 'messageerror', 'exit']) this.worker.on(event, forward(event));
    this.relay.on('event', this.onEvent);
    abandoned.register(this, this.worker.terminate.bind(this.worker));
  }

  newId(): number {
    return ++this.lastId;
  }

  isAlive(): boolean {
    // Nobody heard of it if the worker stopped while it was idle.
    if (!this.isReferenced && this.worker.threadId < 0) this.die(new Error('The thread has exited'));
    return this.failure === undefined;
  }

  send(call: Call): void {
    if (!this.isAlive()) {
      call.reject(withStack((this.failure as () => Error)(), call.site));
      return;
    }
    this.lastTime = fakedTime();
    if (this.lastTime !== undefined) call.request[7] = this.lastTime;
    this.outbox.push(call);
    if (this.outbox.size === EARLY_BATCH) {
      Atomics.store(this.counters, Counter.IsSending, 1);
      this.postOutbox();
    }
    if (!this.isFlushDue) nextTick(this.flush);
    this.isFlushDue = true;
  }

  subscribe(id: number, subscriber: Subscriber): void {
    this.subscribers.set(id, subscriber);
    this.clockTimer ??= setInterval(this.followClock, CLOCK_INTERVAL).unref();
  }

  /** Returns whether the subscription was active. */
  unsubscribe(id: number): boolean {
    return this.subscribers.delete(id);
  }

  /** Ends the worker, which must have nothing left to do. */
  async stop(): Promise<void> {
    this.failure ??= closedError;
    this.subscribers.clear();
    this.worker.ref();
    await this.worker.terminate();
  }

  private readonly flush = (): void => {
    this.isFlushDue = false;
    if (this.failure !== undefined) return;
    this.postOutbox();
    if (Atomics.exchange(this.counters, Counter.IsSending, 0) === 1) Atomics.notify(this.counters, Counter.IsSending);
    const isNeeded = this.unanswered.size > 0 || this.subscribers.size > 0;
    if (isNeeded === this.isReferenced) return;
    this.isReferenced = isNeeded;
    this.worker[isNeeded ? 'ref' : 'unref']();
    this.relay[isNeeded ? 'on' : 'off']('event', this.onEvent);
  };

  private readonly onEvent = (event: string, detail: unknown): void => {
    if (event === 'message') this.receive(detail as Reply[]);
    else this.die(event === 'exit' ? new Error(`The thread exited with code ${detail}`) : detail);
  };

  /** A live query must see documents expire when a faked clock moves, although no call carries the time to it. */
  private readonly followClock = (): void => {
    if (this.subscribers.size === 0) {
      clearInterval(this.clockTimer);
      this.clockTimer = undefined;
    } else if (fakedTime() !== this.lastTime) {
      const request: Request = [this.newId(), ROOT_SCOPE, undefined, Command.Release, [0]];
      this.send({ request, site: UNTRACED, callbacks: undefined, resolve: ignore, reject: ignore });
    }
  };

  private postOutbox(): void {
    const requests: Request[] = [];
    while (this.outbox.size > 0 && this.unanswered.size < WINDOW) {
      const call = this.outbox.shift() as Call;
      this.unanswered.set(call.request[0], call);
      requests.push(call.request);
    }
    if (requests.length > 0) this.post(requests);
  }

  private post(requests: Request[]): void {
    try {
      this.worker.postMessage(requests);
    } catch (error) {
      // A request that cannot be cloned, because of its size, fails alone.
      if (requests.length === 1) this.take(requests[0][0])?.reject(error);
      else for (const request of requests) this.post([request]);
    }
  }

  private receive(replies: Reply[]): void {
    for (const [id, outcome, payload, positions] of fromClone(replies)) {
      if (outcome !== Outcome.Slices && positions !== undefined) restorePositions(payload, positions);
      if (outcome === Outcome.Value) this.take(id)?.resolve(payload);
      else if (outcome === Outcome.Error) this.reject(id, payload as ErrorRecord);
      else if (outcome === Outcome.Slices) this.join(id, payload as MessagePort, [], positions);
      else if (outcome === Outcome.Callback) this.answer(id, payload as Invocation);
      else if (outcome === Outcome.Report) publish(payload as QueryEvent, this.onQuery);
      else if (outcome === Outcome.Handoff) this.handOff(id);
      else this.deliver(id, payload as Invocation);
    }
    // The callers go on in microtasks. Flushing after them sends their next calls along with the backlog.
    if (!this.isFlushDue) void Promise.resolve().then(() => nextTick(this.flush));
    this.isFlushDue = true;
  }

  private take(id: number): Call | undefined {
    const call = this.unanswered.get(id);
    this.unanswered.delete(id);
    return call;
  }

  private handOff(id: number): void {
    const call = this.take(id);
    if (call !== undefined) this.onHandoff?.(call, () => this.count(Counter.UnpinnedReads, -1));
  }

  private reject(id: number, record: ErrorRecord): void {
    const call = this.take(id);
    call?.reject(this.thrown.has(call) ? this.thrown.get(call) : withStack(errorOf(record), call.site));
  }

  /** Decodes one slice of a long array in each turn of the event loop, so that timers and sockets get theirs. */
  private join(id: number, slices: MessagePort, items: unknown[], positions: Reply[3]): void {
    const slice = this.unanswered.has(id) ? receiveMessageOnPort(slices) : undefined;
    if (slice === undefined) {
      slices.close();
      this.receive([[id, Outcome.Value, items, positions]]);
      return;
    }
    for (const item of fromClone(slice.message)) items.push(item);
    setImmediate(() => this.join(id, slices, items, positions));
  }

  private answer(id: number, invocation: Invocation): void {
    const call = this.unanswered.get(id);
    let answer: Answer;
    try {
      const [key, run] = (call?.callbacks ?? [])[invocation[0]];
      const result = run(...argumentsOf(invocation));
      // The result of `onProgress` and its kin means nothing, and could be any object of the application.
      const capture = new Capture();
      const copy = capture.arguments('', [/^on[A-Z]/.test(String(key)) ? undefined : result]);
      answer = [copy as [unknown], capture.patches];
    } catch (error) {
      if (call !== undefined) this.thrown.set(call, error);
    }
    this.answers.postMessage(answer);
    this.count(Counter.Answers, 1);
  }

  private deliver(id: number, invocation: Invocation): void {
    this.subscribers.get(id)?.notify(invocation[0], argumentsOf(invocation));
    this.count(Counter.UndeliveredEvents, -1);
  }

  private count(counter: Counter, change: number): void {
    Atomics.add(this.counters, counter, change);
    Atomics.notify(this.counters, counter);
  }

  private die(cause: unknown): void {
    if (this.failure !== undefined) return;
    const reason = `The database's worker thread has stopped: ${(cause as Error | undefined)?.message}`;
    const interrupted = (): Error => {
      const advice = 'A write that was under way may or may not have been committed. Open the database again';
      return new PagechainError('IO', `${reason}. ${advice}`, {}, { cause });
    };
    this.failure = (): Error => new PagechainError('CLOSED', `${reason}. Open the database again`, {}, { cause });
    void this.worker.terminate();
    this.onDeath(interrupted);
    const calls = [...this.unanswered.values(), ...this.outbox.takeAll()];
    this.unanswered.clear();
    for (const call of calls) call.reject(withStack(interrupted(), call.site));
    for (const subscriber of this.subscribers.values()) subscriber.fail(interrupted());
    this.subscribers.clear();
  }
}

function ignore(): void {}

function argumentsOf([, args, errorAt]: Invocation): unknown[] {
  for (const index of errorAt) args[index] = errorOf(args[index] as ErrorRecord);
  return args;
}
