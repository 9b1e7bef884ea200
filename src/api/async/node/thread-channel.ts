// The channel to a worker thread of Node.js.
//
// Only while a call is unanswered or a subscription is active does the worker keep the process alive, or refer to this
// channel. So a handle that nothing else reaches is collected, and its worker is then ended.

import { EventEmitter } from 'node:events';
import { MessageChannel, type MessagePort, receiveMessageOnPort, type Worker } from 'node:worker_threads';
import { sharedByCopies } from '../../../../storage/copies.js';
import { fakedTime } from '../../../../storage/platform/node/clock.js';
import { startThread } from '../../../../storage/platform/node/thread.js';
import { clearInterval, setImmediate, setInterval } from '../../../../storage/platform/node/timers.js';
import type { OpenOptions } from '../../../engine/settings.js';
import { fromClone } from '../../../extended/cloning.js';
import { type Call, Channel, type DeathListener, type Subscriber } from '../channel.js';
import { UNTRACED } from '../errors.js';
import { Command, type Invocation, Outcome, type Reply, type Request, ROOT_SCOPE } from '../protocol.js';
import { Counter, type WorkerData } from './worker-data.js';

/** This many requests leave at once, so that the worker runs them while the next ones are being made. */
const EARLY_BATCH = 16;
/** In milliseconds. */
const CLOCK_INTERVAL = 200;

/** Calls the function that it holds for a channel. It outlives this copy of the package, which a development server drops. */
const abandoned = sharedByCopies(
  'finalizers',
  () => new FinalizationRegistry<() => unknown>(Function.prototype.call.bind(Function.prototype.call)),
);

export class ThreadChannel extends Channel {
  /** Takes over a query that the worker has handed off, and calls `onPinned` once. */
  onHandoff: ((call: Call, onPinned: () => void) => void) | undefined = undefined;
  private readonly worker: Worker;
  private readonly counters = new Int32Array(new SharedArrayBuffer(16));
  private readonly answers: MessagePort;
  private readonly relay = new EventEmitter();
  private lastTime: number | undefined = undefined;
  private clockTimer: NodeJS.Timeout | undefined = undefined;
  private isReferenced = true;

  constructor(onDeath: DeathListener, onQuery: OpenOptions['onQuery'], copy: MessagePort | undefined) {
    super(onDeath, onQuery);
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

  override isAlive(): boolean {
    // Nobody heard of it if the worker stopped while it was idle.
    if (!this.isReferenced && this.worker.threadId < 0) this.die(new Error('The thread has exited'));
    return this.failure === undefined;
  }

  override subscribe(id: number, subscriber: Subscriber): void {
    super.subscribe(id, subscriber);
    this.clockTimer ??= setInterval(this.followClock, CLOCK_INTERVAL).unref();
  }

  protected async end(): Promise<void> {
    this.worker.ref();
    await this.worker.terminate();
  }

  protected postMessage(requests: Request[]): void {
    this.worker.postMessage(requests);
  }

  protected override enqueue(call: Call): void {
    this.lastTime = fakedTime();
    if (this.lastTime !== undefined) call.request[7] = this.lastTime;
    this.outbox.push(call);
    if (this.outbox.size === EARLY_BATCH) {
      Atomics.store(this.counters, Counter.IsSending, 1);
      this.postOutbox();
    }
  }

  protected override flush(): void {
    this.postOutbox();
    if (Atomics.exchange(this.counters, Counter.IsSending, 0) === 1) Atomics.notify(this.counters, Counter.IsSending);
    const isNeeded = this.unanswered.size > 0 || this.subscribers.size > 0;
    if (isNeeded === this.isReferenced) return;
    this.isReferenced = isNeeded;
    this.worker[isNeeded ? 'ref' : 'unref']();
    this.relay[isNeeded ? 'on' : 'off']('event', this.onEvent);
  }

  protected receiveOther([id, outcome, payload, positions]: Reply): void {
    if (outcome === Outcome.Slices) this.join(id, payload as MessagePort, [], positions);
    else if (outcome === Outcome.Handoff) this.handOff(id);
    else if (outcome === Outcome.Callback) {
      this.answers.postMessage(this.answer(id, payload as Invocation));
      this.count(Counter.Answers, 1);
    } else {
      this.deliver(id, payload as Invocation);
      this.count(Counter.UndeliveredEvents, -1);
    }
  }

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

  private handOff(id: number): void {
    const call = this.take(id);
    if (call !== undefined) this.onHandoff?.(call, () => this.count(Counter.UnpinnedReads, -1));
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

  private count(counter: Counter, change: number): void {
    Atomics.add(this.counters, counter, change);
    Atomics.notify(this.counters, counter);
  }
}

function ignore(): void {}
