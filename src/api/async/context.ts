// A scope is where a call runs: the database itself (the root), a transaction or a snapshot. Scopes nest.
//
// Each scope has a lock, which a transaction that begins in it holds until it ends. Meanwhile the scope's writes wait
// here, in order, and its reads go on. The worker therefore never receives a request that would have to wait.
//
// States of a transaction or snapshot: waiting for its parent's lock; running; ended. It ends by commit, by rollback,
// by its timeout, or with its parent. After that, every call made through it is rejected.
import { PagechainError } from '../../../storage/errors.js';
import { clearTimeout, now, setTimeout } from '../../../storage/platform/node/timers.js';
import type { Call } from './channel.js';
import type { Client } from './client.js';
import { type CallSite, framesOf, withStack } from './errors.js';
import { Command, type Request, ROOT_SCOPE } from './protocol.js';
import { Queue } from './queue.js';

/** The longest delay that `setTimeout` takes. */
const MAX_DELAY = 2 ** 31 - 1;

export type ScopeKind = 'transaction' | 'snapshot';

export interface ScopeOptions {
  readonly timeout: number;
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

  constructor(
    readonly client: Client,
    readonly id: number = ROOT_SCOPE,
    private readonly kind: ScopeKind = 'transaction',
    private readonly parent?: CallContext,
  ) {}

  get hasEnded(): boolean {
    return this.errorFor !== undefined;
  }

  get isLocked(): boolean {
    return this.holder !== undefined;
  }

  /** Sends a call that needs no lock. */
  read(call: Call): void {
    // Where the root has ended, the channel knows why.
    if (this.errorFor === undefined || this.id === ROOT_SCOPE) this.client.channel.send(call);
    else call.reject(withStack(this.errorFor(), call.site));
  }

  /** Sends a call once the lock is free. */
  write(call: Call, child?: CallContext): void {
    if (this.holder !== undefined) {
      this.waiting.push({ call, child });
      return;
    }
    if (!this.hasEnded) this.holder = child;
    this.read(call);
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
    { timeout, meta }: ScopeOptions,
    site: CallSite,
  ): Promise<Awaited<Result>> {
    const child = new CallContext(this.client, this.client.channel.newId(), kind, this);
    // A snapshot of the root has a connection to itself. Any other scope shares its parent's, or needs the write lock.
    const needsLock = kind === 'transaction' || this.id !== ROOT_SCOPE;
    try {
      await new Promise((resolve, reject) => {
        const command = kind === 'transaction' ? Command.BeginTransaction : Command.BeginSnapshot;
        const request: Request = [child.id, this.id, undefined, command, [meta]];
        const call: Call = { request, site, callbacks: undefined, resolve, reject };
        if (needsLock) this.write(call, child);
        else this.read(call);
      });
    } catch (error) {
      this.unlock(child);
      throw error;
    }

    let result: Awaited<Result>;
    this.children.add(child);
    try {
      // The parent may have ended while the reply was on its way.
      if (this.errorFor !== undefined) throw withStack(this.errorFor(), site);
      result = await child.within(timeout, work, site);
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
    for (const { call } of this.waiting.takeAll()) call.reject(withStack(errorFor(), call.site));
  }

  private async within<Result>(
    timeout: number,
    work: (scope: CallContext) => Result,
    site: CallSite,
  ): Promise<Awaited<Result>> {
    const deadline = now() + timeout;
    const timer = timeout <= MAX_DELAY ? setTimeout(() => this.expire(timeout), timeout) : undefined;
    // The function may be awaiting something else when the scope is abandoned, and its caller must not wait for that.
    const abandoned = new Promise<never>((_, reject) => {
      this.onAbandon = (errorFor): void => reject(withStack(errorFor(), site));
    });
    try {
      const result = await Promise.race([this.finish(work), abandoned]);
      // The timer cannot fire while the function keeps the thread busy.
      if (now() > deadline) this.expire(timeout);
      return this.hasEnded ? await abandoned : result;
    } finally {
      clearTimeout(timer);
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
    const blocked = this.parent?.holder === this ? this.parent.waiting.peek()?.call : undefined;
    const advice = blocked === undefined ? 'Do less in it, or pass a larger timeout' : deadlockAdvice(blocked);
    this.abandon(() => new PagechainError('BUSY', `${outcome}. ${advice}`));
  }

  private end(child: CallContext, command: Command.Commit | Command.Rollback, site: CallSite): Promise<void> {
    const message = `The ${child.kind} has ended. Await its calls before its function returns, and use db afterwards`;
    child.abandon(() => new PagechainError('CLOSED', message));
    this.children.delete(child);
    const ended = this.command<void>(command, [child.id], site);
    // The worker takes requests in order, so the waiting writes can follow without waiting for the reply.
    this.unlock(child);
    return ended;
  }

  private unlock(child: CallContext): void {
    if (this.holder !== child) return;
    this.holder = undefined;
    while (this.holder === undefined && this.waiting.size > 0) {
      const next = this.waiting.shift() as Waiter;
      this.write(next.call, next.child);
    }
    this.onUnlock?.();
  }
}

function deadlockAdvice({ request: [, , collection, action], site }: Call): string {
  const name = typeof action === 'string' ? action : action === Command.EndImport ? 'importStream' : 'transaction';
  const target = collection === undefined ? '' : ` on ${JSON.stringify(collection)}`;
  const [frame] = framesOf(site);
  return (
    `A write that was not made through tx was waiting for it: ${name}${target}${frame ? `, ${frame.trim()}` : ''}. ` +
    'If the transaction awaited that write, each waited for the other. Make the write through tx'
  );
}
