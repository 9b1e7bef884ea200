// The caller's end of the connection to the worker.
//
// Requests reach the worker in the order in which they are sent here. Those made in one turn of the event loop travel
// together. The worker has at most WINDOW of them at a time, and the rest wait in `outbox`.
//
// Invariants:
// - Every call that was sent is settled exactly once: by its reply, or when the worker stops.
// - The worker can finish every request that it has without a later one, so a full window cannot deadlock. Writes that
//   must wait for a transaction are held back earlier, by `Scope`.
// - The worker keeps the process alive only while a call is unanswered or a subscription is active.
import { MessageChannel, type MessagePort, receiveMessageOnPort, type Worker } from 'node:worker_threads';
import { PagechainError } from '../../../storage/errors.js';
import { startThread } from '../../../storage/runtime/thread.js';
import { nextTick, setImmediate } from '../../../storage/runtime/timers.js';
import { rememberedPositions } from '../../query/arguments/remembered.js';
import { type Callback, Capture } from './capture.js';
import { type CallSite, closedError, type ErrorRecord, errorOf, withStack } from './errors.js';
import {
  type Answer,
  Counter,
  type Invocation,
  lastEntryOf,
  Outcome,
  type Reply,
  type Request,
  type WorkerData,
} from './protocol.js';
import { Queue } from './queue.js';

const WINDOW = 1024;
/** This many requests leave at once, so that the worker runs them while the next ones are being made. */
const EARLY_BATCH = 16;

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
  /** Set once the worker has stopped. Returns the error for a later call. */
  private failure: (() => Error) | undefined = undefined;
  private readonly worker: Worker;
  private readonly counters = new Int32Array(new SharedArrayBuffer(12));
  private readonly answers: MessagePort;
  private readonly outbox = new Queue<Call>();
  private readonly unanswered = new Map<number, Call>();
  /** What a callback threw, by its call. The call rejects with this very value. */
  private readonly thrown = new WeakMap<Call, unknown>();
  private readonly subscribers = new Map<number, Subscriber>();
  private lastId = 0;
  private isFlushDue = false;
  private isReferenced = true;

  /** `onDeath` runs if the worker stops by itself, before the unanswered calls are rejected. */
  constructor(
    private readonly onDeath: (errorFor: () => Error) => void,
    copy: MessagePort | undefined,
  ) {
    const { port1, port2 } = new MessageChannel();
    const workerData: WorkerData = { counters: this.counters, answers: port2, copy };
    const transferList = copy === undefined ? [port2] : [port2, copy];
    this.answers = port1;
    this.worker = startThread('async', { workerData, transferList, name: 'pagechain' });
    this.worker.on('message', (replies: Reply[]) => this.receive(replies));
    this.worker.on('error', (error) => this.die(error));
    this.worker.on('messageerror', (error) => this.die(error));
    this.worker.on('exit', (code) => this.die(new Error(`The thread exited with code ${code}`)));
  }

  newId(): number {
    return ++this.lastId;
  }

  send(call: Call): void {
    if (this.failure !== undefined) {
      call.reject(withStack(this.failure(), call.site));
      return;
    }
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
    if (isNeeded) this.worker.ref();
    else this.worker.unref();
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
    for (const [id, outcome, payload, position] of replies) {
      if (outcome === Outcome.Value && position !== undefined && this.unanswered.has(id))
        rememberedPositions.set(lastEntryOf(payload), position);
      if (outcome === Outcome.Value) this.take(id)?.resolve(payload);
      else if (outcome === Outcome.Error) this.reject(id, payload as ErrorRecord);
      else if (outcome === Outcome.Slices) this.join(id, payload as MessagePort, [], position);
      else if (outcome === Outcome.Callback) this.answer(id, payload as Invocation);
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

  private reject(id: number, record: ErrorRecord): void {
    const call = this.take(id);
    call?.reject(this.thrown.has(call) ? this.thrown.get(call) : withStack(errorOf(record), call.site));
  }

  /** Decodes one slice of a long array in each turn of the event loop, so that timers and sockets get theirs. */
  private join(id: number, slices: MessagePort, items: unknown[], position: Reply[3]): void {
    const slice = this.unanswered.has(id) ? receiveMessageOnPort(slices) : undefined;
    if (slice === undefined) {
      slices.close();
      this.receive([[id, Outcome.Value, items, position]]);
      return;
    }
    for (const item of slice.message) items.push(item);
    setImmediate(() => this.join(id, slices, items, position));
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

function argumentsOf([, args, errorAt]: Invocation): unknown[] {
  for (const index of errorAt) args[index] = errorOf(args[index] as ErrorRecord);
  return args;
}
