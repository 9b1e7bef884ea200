// Decides who writes next. The file has one writer at a time, and the thread must never wait for itself.
//
// Writes that wait together share a commit, and none is answered before that commit is durable. An open transaction
// holds the lock between its commands, but is asked to give it up once it is idle, since its client may be gone, or may
// be awaiting the very write that waits.
import type { Session } from '../../../engine/session.js';
import { CommandError } from '../wire/errors.js';

/** In milliseconds: how long a holder may be idle while a write waits here, and while one may wait in another process. */
const CONTENDED_IDLE_TIME = 50;
const IDLE_TIME = 250;
/** A holder that is never idle gives way to a write that has waited this long. */
const MAX_WAIT = 1000;
/** A shared commit takes no more writes after this long. */
const GROUP_TIME = 5;
/** Nothing tells of the commits of other processes, so those who wait for one look this often. */
const POLL_INTERVAL = 40;

export interface Holder {
  /** Must call `release`. */
  yieldLock(): void;
}

interface Job {
  readonly isShared: boolean;
  readonly since: number;
  /** Returns the function that answers with its result. */
  run(): () => void;
  reject(error: unknown): void;
}

export class WriteLock {
  private readonly queue: Job[] = [];
  private readonly listeners = new Set<() => void>();
  private holder: Holder | undefined = undefined;
  private usedAt = 0;
  private timer: NodeJS.Timeout | undefined = undefined;
  private isScheduled = false;

  constructor(
    private readonly session: Session,
    private readonly maxPending: number,
  ) {}

  /** Runs `work` as a transaction in a shared commit. */
  write<Result>(work: () => Result): Promise<Result> {
    return this.enqueue(true, () => this.session.transaction(work));
  }

  /** Runs `work` once nobody here has the lock, and outside any transaction. */
  alone<Result>(work: () => Result): Promise<Result> {
    return this.enqueue(false, work);
  }

  /** Says that a transaction has the lock, and has just used it. */
  hold(holder: Holder): void {
    this.holder = holder;
    this.usedAt = performance.now();
    this.schedule();
  }

  release(): void {
    this.holder = undefined;
    this.schedule();
  }

  /** Resolves once no write waits. */
  async drained(): Promise<void> {
    while (this.queue.length > 0) await this.nextCommit(POLL_INTERVAL);
  }

  /** Resolves when there may be a new commit, or after `timeout` milliseconds. */
  nextCommit(timeout: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.listeners.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, Math.min(timeout, POLL_INTERVAL));
      this.listeners.add(wake);
    });
  }

  private enqueue<Result>(isShared: boolean, work: () => Result): Promise<Result> {
    if (this.queue.length >= this.maxPending) {
      throw new CommandError('LockTimeout', `${this.maxPending} writes are waiting. Try again, or raise maxPending`);
    }
    return new Promise((resolve, reject) => {
      const run = (): (() => void) => {
        try {
          return resolve.bind(undefined, work());
        } catch (error) {
          return () => reject(error);
        }
      };
      this.queue.push({ isShared, since: performance.now(), run, reject });
      this.schedule();
    });
  }

  private schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    setImmediate(() => {
      this.isScheduled = false;
      this.turn();
    });
  }

  private turn(): void {
    clearTimeout(this.timer);
    const [next] = this.queue;
    if (this.holder !== undefined) {
      const due = Math.min(
        this.usedAt + (next ? CONTENDED_IDLE_TIME : IDLE_TIME),
        (next?.since ?? Infinity) + MAX_WAIT,
      );
      const left = due - performance.now();
      // The turn comes after the sockets were read, so a holder whose command has arrived is not taken for idle.
      if (left > 0) this.timer = setTimeout(() => this.schedule(), left).unref();
      else this.holder.yieldLock();
      return;
    }
    if (next?.isShared) this.runGroup();
    else this.queue.shift()?.run()();
    for (const wake of this.listeners) wake();
    if (this.queue.length > 0) this.schedule();
  }

  private runGroup(): void {
    const { queue } = this;
    const deadline = performance.now() + GROUP_TIME;
    const answers: (() => void)[] = [];
    try {
      this.session.share(() => {
        do answers.push(queue[answers.length].run());
        while (queue[answers.length]?.isShared && performance.now() < deadline);
      });
    } catch (error) {
      // Where the lock could not be had, the writes behind the first would only wait as long again.
      for (const { reject } of queue.splice(0, answers.length || queue.length)) reject(error);
      return;
    }
    queue.splice(0, answers.length);
    for (const answer of answers) answer();
  }
}
