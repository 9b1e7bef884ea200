// A scope is where a call runs: the database itself (the root), a transaction or a snapshot. Scopes nest.
//
// Each scope has a lock, which a transaction that begins in it holds until it ends. Meanwhile the scope's writes wait
// here, in order, and its reads go on. The worker therefore never receives a request that would have to wait.
//
// States of a transaction or snapshot: waiting for its parent's lock; running; ended. It ends by commit, by rollback,
// by its timeout or signal, or with its parent. After that, every call made through it is rejected. A timeout or a
// signal also stops the calls that the worker has.
import { PagechainError } from '../../../storage/errors.js';
import { clearTimeout, now, setTimeout } from '../../../storage/platform/timers.js';
import type { Call } from './channel.js';
import type { Client } from './client.js';
import { type CallSite, framesOf, givenByCaller, isAbort, withStack } from './errors.js';
import { Command, type Request, ROOT_SCOPE } from './protocol.js';
import { Queue } from './queue.js';
import { listenTo, newAbortFlag } from './signals.js';

/** The longest delay that `setTimeout` takes. */
const MAX_DELAY = 2 ** 31 - 1;

const COMMAND_NAMES: Partial<Record<Command, string>> = {
  [Command.EndImport]: 'importStream',
  [Command.Push]: 'importStream',
  [Command.Pull]: 'an iteration',
  [Command.Reread]: 'an iteration',
};

export type ScopeKind = 'transaction' | 'snapshot';

export interface ScopeOptions {
  readonly timeout: number;
  readonly signal: AbortSignal | undefined;
  /** As JSON text. */
  readonly meta: string | undefined;
}

interface Waiter {
  readonly call: Call;
  /** The scope that the call begins, which takes the lock. */
  readonly child: CallContext | undefined;
}

export class CallContext {
  /** Set once the scope has ended. Returns the error for a later call. */
  private errorFor: (() => Error) | undefined = undefined;
  private holder: CallContext | undefined = undefined;
  private readonly children = new Set<CallContext>();
  private onAbandon: ((errorFor: () => Error) => void) | undefined = undefined;
  private onUnlock: (() => void) | undefined = undefined;
  private readonly waiting = new Queue<Waiter>();
  /** The calls in `waiting` that are still wanted. */
  private readonly held = new Set<Call>();
  /** The calls of a transaction or snapshot that the worker has, oldest first. */
  private readonly running = new Set<Call>();
  /** The writes that its lock has held up since its function began. It can be awaiting only these. */
  private heldUp: Call[] | undefined = undefined;
  /** The promises of its latest calls, with all that have not settled among them. */
  private readonly results: Promise<unknown>[] = [];
  private readonly abortFlag: Int32Array | undefined;

  constructor(
    readonly client: Client,
    readonly id: number = ROOT_SCOPE,
    private readonly kind: ScopeKind = 'transaction',
    private readonly parent?: CallContext,
  ) {
    this.abortFlag = parent && newAbortFlag();
  }

  get hasEnded(): boolean {
    return this.errorFor !== undefined;
  }

  get isLocked(): boolean {
    return this.holder !== undefined;
  }

  /** Sends a call that needs no lock. */
  read(call: Call): void {
    // Where the root has ended, the channel knows why.
    if (this.id === ROOT_SCOPE) this.client.channel.send(call);
    else if (this.errorFor === undefined) this.client.channel.send(this.tracked(call));
    else call.reject(withStack(this.errorFor(), call.site));
  }

  /** Sends a call once the lock is free. */
  write(call: Call, child?: CallContext): void {
    if (this.holder !== undefined) {
      this.waiting.push({ call, child });
      this.held.add(call);
      this.holder.heldUp?.push(call);
      return;
    }
    if (!this.hasEnded) this.holder = child;
    this.read(call);
  }

  /** If the scope is interrupted, its own rejection tells of it. A call that nobody awaits must not end the process then. */
  noteResult(result: Promise<unknown>): void {
    const { results } = this;
    const unsettled = this.running.size + this.waiting.size;
    if (results.push(result) > 2 * unsettled) results.splice(0, results.length - unsettled);
  }

  /** Takes back a write that waits for the lock. Returns false if it has been sent. */
  withdraw(call: Call): boolean {
    return this.held.delete(call);
  }

  /** Sends a command that needs no lock. It has the callbacks and the abort flag of the call that it `continues`. */
  command<Result>(
    command: Command,
    args: unknown[],
    site: CallSite,
    continues?: Pick<Call, 'request' | 'callbacks'>,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      const abortFlag = continues?.request[6];
      const request: Request = [this.client.channel.newId(), this.id, undefined, command, args, undefined, abortFlag];
      this.read({ request, site, callbacks: continues?.callbacks, resolve, reject });
    });
  }

  /** Frees an iterator, a stream or a subscription in the worker. It is gone already if that fails. */
  release(resourceId: number): void {
    this.client.root.command(Command.Release, [resourceId], {}).catch(() => undefined);
  }

  /** Runs `work` in a new transaction or snapshot inside this scope. The timeout counts from its begin. */
  async run<Result>(
    kind: ScopeKind,
    work: (scope: CallContext) => Result,
    options: ScopeOptions,
    site: CallSite,
  ): Promise<Awaited<Result>> {
    const child = new CallContext(this.client, this.client.channel.newId(), kind, this);
    // A snapshot of the root has a connection to itself. Any other scope shares its parent's, or needs the write lock.
    const needsLock = kind === 'transaction' || this.id !== ROOT_SCOPE;
    const { signal, meta } = options;
    let stopListening: (() => void) | undefined;
    try {
      await new Promise((resolve, reject) => {
        const command = kind === 'transaction' ? Command.BeginTransaction : Command.BeginSnapshot;
        const request: Request = [child.id, this.id, undefined, command, [meta, child.abortFlag, options.timeout]];
        const call: Call = { request, site, callbacks: undefined, resolve, reject };
        stopListening = signal && listenTo(signal, () => this.withdraw(call) && reject(signal.reason));
        if (needsLock) this.write(call, child);
        else this.read(call);
      });
    } catch (error) {
      this.unlock(child);
      throw error;
    } finally {
      stopListening?.();
    }

    let result: Awaited<Result>;
    this.children.add(child);
    try {
      // The parent may have ended while the reply was on its way.
      if (this.errorFor !== undefined) throw withStack(this.errorFor(), site);
      result = await child.within(options, work, site);
    } catch (error) {
      // If the rollback fails, the worker has stopped or the parent has ended. Either undoes the transaction too.
      await this.end(child, Command.Rollback, site).catch(() => undefined);
      throw error;
    }
    await this.end(child, Command.Commit, site);
    return result;
  }

  /** Ends this scope and those inside it, and rejects the calls that wait in them. */
  abandon(errorFor: () => Error): void {
    this.errorFor ??= errorFor;
    this.onAbandon?.(errorFor);
    for (const child of this.children) child.abandon(errorFor);
    this.holder = undefined;
    for (const { call } of this.waiting.takeAll())
      if (this.withdraw(call)) call.reject(withStack(errorFor(), call.site));
  }

  private tracked(call: Call): Call {
    this.running.add(call);
    return {
      ...call,
      resolve: (value): void => {
        this.running.delete(call);
        call.resolve(value);
      },
      reject: (error): void => {
        this.running.delete(call);
        call.reject(this.errorFor !== undefined && isAbort(error) ? withStack(this.errorFor(), call.site) : error);
      },
    };
  }

  /** Like `abandon`, and the worker stops the calls that it has. */
  private interrupt(errorFor: () => Error): void {
    for (const { abortFlag, results } of this.withDescendants()) {
      Atomics.store(abortFlag as Int32Array, 0, 1);
      for (const result of results) result.catch(() => undefined);
    }
    this.abandon(errorFor);
  }

  private withDescendants(): CallContext[] {
    return [this, ...[...this.children].flatMap((child) => child.withDescendants())];
  }

  private async within<Result>(
    { timeout, signal }: ScopeOptions,
    work: (scope: CallContext) => Result,
    site: CallSite,
  ): Promise<Awaited<Result>> {
    signal?.throwIfAborted();
    this.heldUp = [];
    const stopListening = signal && listenTo(signal, () => this.interrupt(() => givenByCaller(signal.reason)));
    const deadline = now() + timeout;
    const timer = timeout <= MAX_DELAY ? setTimeout(() => this.expire(timeout), timeout) : undefined;
    // The function may be awaiting something else when the scope is abandoned, and its caller must not wait for that.
    const abandoned = new Promise<never>((_, reject) => {
      this.onAbandon = (errorFor): void => reject(withStack(errorFor(), site));
    });
    try {
      const result = await Promise.race([this.finish(work), abandoned]);
      this.heldUp = undefined;
      // The timer cannot fire while the function keeps the thread busy.
      if (now() > deadline) this.expire(timeout);
      return this.hasEnded ? await abandoned : result;
    } finally {
      clearTimeout(timer);
      stopListening?.();
      this.onAbandon = undefined;
    }
  }

  /** Runs `work`, and then waits for any nested transaction that it began and did not await. */
  private async finish<Result>(work: (scope: CallContext) => Result): Promise<Awaited<Result>> {
    const result = await work(this);
    while (this.holder !== undefined) await this.nextUnlock();
    return result;
  }

  private nextUnlock(): Promise<void> {
    return new Promise((resolve) => {
      this.onUnlock = resolve;
    });
  }

  private expire(timeout: number): void {
    const isTransaction = this.kind === 'transaction';
    const outcome = `The ${this.kind} ran past its timeout of ${timeout} ms and was ${isTransaction ? 'undone' : 'ended'}`;
    // Ids rise in the order of the calls, and the worker keeps that order.
    const [running] = this.withDescendants()
      .flatMap(({ running: [oldest] }) => oldest ?? [])
      .sort((left, right) => left.request[0] - right.request[0]);
    const blocked = this.heldUp?.find((call) => this.parent?.held.has(call));
    let advice = 'Do less in it, or pass a larger timeout';
    if (running !== undefined) advice = `This call was running: ${describe(running)}. ${advice}`;
    else if (blocked !== undefined) advice = deadlockAdvice(blocked);
    this.interrupt(() => new PagechainError('BUSY', `${outcome}. ${advice}`));
  }

  private end(child: CallContext, command: Command.Commit | Command.Rollback, site: CallSite): Promise<void> {
    const message = `The ${child.kind} has ended. Await its calls before its function returns, and use db afterwards`;
    child.abandon(() => new PagechainError('CLOSED', message));
    this.children.delete(child);
    const ended = this.command<void>(command, [child.id, child.kind], site);
    // The worker takes requests in order, so the waiting writes can follow without waiting for the reply.
    this.unlock(child);
    return ended;
  }

  private unlock(child: CallContext): void {
    if (this.holder !== child) return;
    this.holder = undefined;
    while (this.holder === undefined && this.waiting.size > 0) {
      const next = this.waiting.shift() as Waiter;
      if (this.withdraw(next.call)) this.write(next.call, next.child);
    }
    this.onUnlock?.();
  }
}

function describe({ request: [, , collection, action], site }: Call): string {
  const name = typeof action === 'string' ? action : (COMMAND_NAMES[action] ?? 'transaction');
  const target = collection === undefined ? '' : ` on ${JSON.stringify(collection)}`;
  const [frame] = framesOf(site);
  return `${name}${target}${frame ? `, ${frame.trim()}` : ''}`;
}

function deadlockAdvice(call: Call): string {
  return (
    `A write that was not made through tx was waiting for it: ${describe(call)}. ` +
    'If the transaction awaited that write, each waited for the other. Make the write through tx'
  );
}
