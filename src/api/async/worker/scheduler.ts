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
import { setImmediate } from '../../../../storage/platform/timers.js';
import { type CallKind, kindWith, specOf } from '../calls.js';
import { Command, Outcome, type Request, ROOT_SCOPE } from '../protocol.js';
import { Queue } from '../queue.js';
import type { Executor } from './executor.js';
import type { Outbox } from './outbox.js';

/** After this many milliseconds a group commits and the worker's timers get their turn, even if requests are waiting. */
const TIME_SLICE = 5;
/** A query that reads more pages than this leaves the group, so as not to delay its writes, and goes to a reader. */
const QUERY_PAGE_BUDGET = 512;
/** In milliseconds. A scan can work long on few pages, so time counts too where a reader can take over. */
const QUERY_TIME_BUDGET = 2;
const OVER_BUDGET = new Error('The query is too long for a shared commit');

export type Result = [request: Request, hasFailed: boolean, valueOrError: unknown];

export abstract class Scheduler {
  protected readonly queue = new Queue<Request>();
  /** Whether a turn is scheduled or running. */
  private isActive = false;

  constructor(
    protected readonly outbox: Outbox,
    protected readonly executor: Executor,
  ) {}

  /** Says that the queue has new requests, or that a wait may have ended. */
  wake(): void {
    if (!this.isActive) this.scheduleTurn();
  }

  /** Whether the request at the head of the queue cannot run now. The queue then rests until `wake`. */
  protected abstract mustWait(request: Request): boolean;

  protected startsGroup(request: Request): boolean {
    return request[1] === ROOT_SCOPE && kindOf(request) === 'write' && !this.executor.primary.settings.readOnly;
  }

  /** Whether the attempt that was just made is undone and void. The request then stays at the head of the queue. */
  protected isVoid(): boolean {
    return false;
  }

  /** May add requests to the empty queue, while a group is open. */
  protected receiveMore(_deadline: number): void {}

  /** The last step inside the transaction of a group. */
  protected beforeCommit(_results: readonly Result[]): void {}

  protected handOff(id: number): void {
    this.outbox.send([id, Outcome.Handoff, undefined]);
  }

  /** Like `wake`, without a turn of the event loop in which further requests could arrive. */
  protected runNow(): void {
    if (this.isActive) return;
    this.isActive = true;
    this.runTurn();
  }

  private scheduleTurn(): void {
    this.isActive = this.queue.size > 0;
    if (this.isActive) setImmediate(() => this.runTurn());
  }

  private runTurn(): void {
    const deadline = performance.now() + TIME_SLICE;
    do {
      const request = this.queue.peek();
      if (request === undefined) break;
      const kind = kindOf(request);
      // Finished results do not wait for a request that may take long.
      if (kind !== 'lookup') this.outbox.flush();
      if (this.mustWait(request)) {
        this.outbox.flush();
        this.isActive = false;
        return;
      }
      if (this.startsGroup(request)) {
        this.runGroup(deadline);
        break;
      }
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
    if (this.isVoid()) return undefined;
    this.queue.shift();
    if (result === undefined) return void this.handOff(request[0]);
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
        this.beforeCommit(results);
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
    if (result === undefined || this.isVoid()) return false;
    this.queue.shift();
    results.push(result);
    return true;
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

  private takeWrites(): Request[] {
    const writes: Request[] = [];
    for (let next = this.queue.peek(); next?.[1] === ROOT_SCOPE && kindOf(next) === 'write'; next = this.queue.peek()) {
      writes.push(next);
      this.queue.shift();
    }
    return writes;
  }

  protected attempt(request: Request, onPageRead?: () => void): Result {
    try {
      return [request, false, this.executor.execute(request, onPageRead)];
    } catch (error) {
      return [request, true, error];
    }
  }

  protected reply([request, hasFailed, valueOrError]: Result): void {
    const [id] = request;
    const event = request[9] === undefined ? undefined : this.executor.reports.get(request);
    if (event !== undefined) this.outbox.report(id, event);
    if (hasFailed) this.outbox.reject(id, valueOrError);
    else this.outbox.resolve(id, valueOrError);
  }
}

export function kindOf([, , collection, action, args]: Request): CallKind | undefined {
  return typeof action === 'string' ? kindWith(specOf(collection, action), args) : undefined;
}
