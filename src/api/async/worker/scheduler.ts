// Runs the requests of the caller's thread strictly in order, and lets writes share commits.
//
// A group is a run of consecutive writes that the worker carries out in one transaction. Each write is a savepoint in
// it, so one that fails is undone alone. The group commits as soon as no further request has arrived: no timer waits
// for more. Under load, requests arrive while a commit waits for the disk, and they form the next group.
//
// A short read between two writes joins their group, since it would otherwise cost a commit of its own.
//
// Invariants:
// - No result of a group leaves the worker before the group's commit is durable. That includes reads and errors.
// - If the commit fails, every write of the group is rejected with its error, and every read of the group runs again.
// - Nothing is committed while a query that was handed off to a reader has no snapshot yet.
// - The primary connection is in no transaction between two turns of the event loop.
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { type CallKind, kindWith, specOf } from '../calls.js';
import { Command, Counter, type Request, ROOT_SCOPE } from '../protocol.js';
import { Queue } from '../queue.js';
import type { Executor } from './executor.js';
import type { Outbox } from './outbox.js';

/** After this many milliseconds a group commits and the worker's timers get their turn, even if requests are waiting. */
const TIME_SLICE = 5;
/** In milliseconds. Only the end of a turn wakes the worker, so it looks for the messages before that by itself. */
const POLL_INTERVAL = 0.02;
/** A query that reads more pages than this leaves the group, so as not to delay its writes, and goes to a reader. */
const QUERY_PAGE_BUDGET = 512;
/** In milliseconds. A scan can work long on few pages, so time counts too where a reader can take over. */
const QUERY_TIME_BUDGET = 2;
const OVER_BUDGET = new Error('The query is too long for a shared commit');

type Result = [request: Request, hasFailed: boolean, valueOrError: unknown];

export class Scheduler {
  private readonly queue = new Queue<Request>();
  /** Whether a turn is scheduled or running. */
  private isActive = false;

  constructor(
    private readonly port: MessagePort,
    private readonly outbox: Outbox,
    private readonly executor: Executor,
    private readonly counters: Int32Array,
  ) {}

  listen(): void {
    this.port.on('message', (requests: Request[]) => {
      for (const request of requests) this.queue.push(request);
      if (!this.isActive) this.scheduleTurn();
    });
  }

  private scheduleTurn(): void {
    this.isActive = this.queue.size > 0;
    if (this.isActive) setImmediate(() => this.runTurn());
  }

  private runTurn(): void {
    const deadline = performance.now() + TIME_SLICE;
    do {
      const request = this.queue.peek() as Request;
      const kind = kindOf(request);
      // Finished results do not wait for a request that may take long.
      if (kind !== 'lookup') this.outbox.flush();
      if (this.executor.hasReaders && mayCommit(request)) this.awaitReaders();
      if (kind === 'write' && request[1] === ROOT_SCOPE && !this.executor.primary.settings.readOnly) {
        this.runGroup(deadline);
        break;
      }
      this.queue.shift();
      const settled = this.runAlone(request);
      // An import writes in a later microtask, and nothing may come between.
      if (request[3] === Command.EndImport && settled !== undefined) {
        void settled.then(() => this.scheduleTurn());
        return;
      }
    } while (this.queue.size > 0 && performance.now() < deadline);
    this.outbox.flush();
    this.scheduleTurn();
  }

  /** If the request goes on after this call, returns a promise that resolves once its reply is sent. */
  private runAlone(request: Request): Promise<void> | undefined {
    const mayHandOff = this.executor.hasReaders && request[1] === ROOT_SCOPE && kindOf(request) === 'query';
    const result = mayHandOff ? this.attemptBriefly(request) : this.attempt(request);
    if (result === undefined) return void this.outbox.handOff(request[0]);
    const [, , value] = result;
    if (!(value instanceof Promise)) return void this.reply(result);
    return value
      .then(
        (resolved) => this.reply([request, false, resolved]),
        (error) => this.reply([request, true, error]),
      )
      .then(() => this.outbox.flush());
  }

  private runGroup(deadline: number): void {
    const results: Result[] = [];
    try {
      this.executor.primary.share(() => {
        while (this.joinGroup(results, deadline) && (results.length % 8 !== 1 || performance.now() < deadline));
      });
    } catch (error) {
      // Where the write lock could not be had, the writes that waited with the first would only wait as long again.
      const requests = results.length === 0 ? this.takeWrites() : results.map(([request]) => request);
      for (const request of requests) {
        this.reply(kindOf(request) === 'write' ? [request, true, error] : this.attempt(request));
      }
      return;
    }
    for (const result of results) this.reply(result);
  }

  /** Runs the next request inside the open group. Returns `false` if there is none that may join. */
  private joinGroup(results: Result[], deadline: number): boolean {
    if (this.queue.size === 0) this.receiveMore(deadline);
    const request = this.queue.peek();
    if (request === undefined || request[1] !== ROOT_SCOPE) return false;
    const kind = kindOf(request);
    if (kind !== 'write' && kind !== 'lookup' && kind !== 'query') return false;
    const result = kind === 'query' ? this.attemptBriefly(request) : this.attempt(request);
    if (result === undefined) return false;
    this.queue.shift();
    results.push(result);
    return true;
  }

  /** Takes the next message. If the caller's thread is in the middle of sending, its other requests are waited for. */
  private receiveMore(deadline: number): void {
    for (;;) {
      const isSending = Atomics.load(this.counters, Counter.IsSending) === 1;
      for (const request of receiveMessageOnPort(this.port)?.message ?? []) this.queue.push(request);
      if (this.queue.size > 0 || !isSending || performance.now() >= deadline) return;
      Atomics.wait(this.counters, Counter.IsSending, 1, POLL_INTERVAL);
    }
  }

  /** Returns `undefined` if the query turns out to be long. */
  private attemptBriefly(request: Request): Result | undefined {
    const deadline = this.executor.hasReaders ? performance.now() + QUERY_TIME_BUDGET : Number.POSITIVE_INFINITY;
    let pageCount = 0;
    let isLong = false;
    const result = this.attempt(request, () => {
      isLong = ++pageCount > QUERY_PAGE_BUDGET || performance.now() > deadline;
      if (isLong) throw OVER_BUDGET;
    });
    return isLong ? undefined : result;
  }

  /** Requests run in order, so there is nothing else to do meanwhile. */
  private awaitReaders(): void {
    const { counters } = this;
    for (
      let count = Atomics.load(counters, Counter.UnpinnedReads);
      count > 0;
      count = Atomics.load(counters, Counter.UnpinnedReads)
    ) {
      Atomics.wait(counters, Counter.UnpinnedReads, count);
    }
  }

  private takeWrites(): Request[] {
    const writes: Request[] = [];
    for (let next = this.queue.peek(); next?.[1] === ROOT_SCOPE && kindOf(next) === 'write'; next = this.queue.peek()) {
      writes.push(next);
      this.queue.shift();
    }
    return writes;
  }

  private attempt(request: Request, onPageRead?: () => void): Result {
    try {
      return [request, false, this.executor.execute(request, onPageRead)];
    } catch (error) {
      return [request, true, error];
    }
  }

  private reply([request, hasFailed, valueOrError]: Result): void {
    const [id] = request;
    const event = request[9] === undefined ? undefined : this.executor.reports.get(request);
    if (event !== undefined) this.outbox.report(id, event);
    if (hasFailed) this.outbox.reject(id, valueOrError);
    else this.outbox.resolve(id, valueOrError);
  }
}

function mayCommit(request: Request): boolean {
  const kind = kindOf(request);
  if (kind === undefined) return request[3] === Command.Commit || request[3] === Command.EndImport;
  return request[1] === ROOT_SCOPE && (kind === 'write' || kind === 'bulk');
}

function kindOf([, , collection, action, args]: Request): CallKind | undefined {
  return typeof action === 'string' ? kindWith(specOf(collection, action), args) : undefined;
}
