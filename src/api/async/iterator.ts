import { closedError, withStack } from './errors.js';
import { type Invoked, onAbort, type Prepared, prepare, submit } from './invoke.js';
import { Command, type Pulled } from './protocol.js';

const MAX_BATCH = 1024;

/** Frees the worker's side of an iterator that was dropped before its end. */
const dropped = new FinalizationRegistry<() => void>((release) => release());

/**
 * Reads an iterator or a stream that lives in the worker. It asks for a batch only when the last one is used up, so a
 * slow consumer holds the worker back. Batches start with one item and double.
 */
export class RemoteIterator implements AsyncIterableIterator<unknown> {
  /** Settles once the worker has made the call. */
  readonly opened: Promise<Prepared>;
  private items: unknown[] = [];
  private position = 0;
  private batchSize = 1;
  private writesSeen = 0;
  private isExhausted = false;
  private isClosed = false;
  /** The step that is under way. Steps that are asked for meanwhile follow it in order. */
  private step: Promise<unknown> | undefined = undefined;
  private signal: AbortSignal | undefined = undefined;
  private release: (() => void) | undefined = undefined;

  constructor(private readonly invoked: Invoked) {
    this.opened = this.open();
    // The first step reports a failure.
    this.opened.catch(() => undefined);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<unknown>> {
    if (this.step === undefined && this.hasCurrentItem) return Promise.resolve(this.takeItem());
    const advance = (): Promise<IteratorResult<unknown>> => this.advance();
    const step = this.step === undefined ? advance() : this.step.then(advance, advance);
    const done = (): void => {
      if (this.step === step) this.step = undefined;
    };
    this.step = step;
    step.then(done, done);
    return step;
  }

  async return(value?: unknown): Promise<IteratorResult<unknown>> {
    this.close();
    return { done: true, value };
  }

  private async open(): Promise<Prepared> {
    const prepared = prepare(this.invoked);
    this.signal = prepared.signal;
    this.release = this.invoked.scope.release.bind(this.invoked.scope, prepared.request[0]);
    dropped.register(this, this.release, this);
    await submit(this.invoked, prepared);
    return prepared;
  }

  private get hasCurrentItem(): boolean {
    return this.position < this.items.length && !this.isStale && !this.signal?.aborted && !this.hasLostScope;
  }

  /** The loop around `iterate` may write, and must not then see an entry as it was before. */
  private get isStale(): boolean {
    return this.invoked.name === 'iterate' && this.writesSeen !== this.invoked.scope.client.finishedWrites;
  }

  private get hasLostScope(): boolean {
    const { scope } = this.invoked;
    return scope.hasEnded || (scope === scope.client.root && scope.client.isClosing);
  }

  private takeItem(): IteratorResult<unknown> {
    return { done: false, value: this.items[this.position++] };
  }

  private async advance(): Promise<IteratorResult<unknown>> {
    try {
      while (!this.isClosed) {
        const prepared = await this.opened;
        if (this.hasCurrentItem) return this.takeItem();
        if (this.isExhausted && this.position === this.items.length) break;
        await this.refill(prepared);
        if (!this.isClosed && this.items.length > 0) return this.takeItem();
      }
    } catch (error) {
      this.close();
      throw error;
    }
    this.close();
    return { done: true, value: undefined };
  }

  private async refill(prepared: Prepared): Promise<void> {
    const unread = this.items.slice(this.position) as { oid: number }[];
    if (this.isStale) this.batchSize = 1;
    if (unread.length > 0 && this.isStale) {
      const oids = unread.map(({ oid }) => oid);
      this.items = await this.ask(prepared, Command.Reread, oids);
    } else {
      [this.items, this.isExhausted] = await this.ask<Pulled>(prepared, Command.Pull, this.batchSize);
      this.batchSize = Math.min(this.batchSize * 2, MAX_BATCH);
    }
    this.position = 0;
    this.writesSeen = this.invoked.scope.client.finishedWrites;
  }

  private ask<Result>(prepared: Prepared, command: Command, argument: unknown): Promise<Result> {
    const { scope, site } = this.invoked;
    const { request, signal } = prepared;
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      if (this.hasLostScope && !scope.hasEnded) throw withStack(closedError(), site);
      const stopListening = onAbort(scope, prepared, reject);
      const reply = scope.command<Result>(command, [request[0], argument], site, prepared);
      reply.then(resolve, reject).then(stopListening);
    });
  }

  private close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.items = [];
    dropped.unregister(this);
    this.release?.();
  }
}
