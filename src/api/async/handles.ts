// The objects that users hold. Their methods are made from the tables in calls.ts, and their types are in types.ts.

import type { Migration } from '../../admin/migration-plan.js';
import { checkOptions, type OptionRules, PARSED } from '../../json/value/options.js';
import { metaOption } from '../meta-option.js';
import { type StandardSchema, schemaOption } from '../standard-schema.js';
import { type CallSpec, COLLECTION_CALLS, DATABASE_CALLS } from './calls.js';
import type { Client } from './client.js';
import type { CallContext, ScopeKind } from './context.js';
import { type CallSite, UNTRACED, withAwaitingStack } from './errors.js';
import { type Invoked, invoke } from './invoke.js';
import { RemoteIterator } from './iterator.js';
import { type Migrator, migrate } from './migrate.js';
import { ROOT_SCOPE } from './protocol.js';
import { checkSignal } from './signals.js';
import { subscribe } from './subscription.js';
import type { TransactionOptions } from './types.js';

/** By default a transaction holds the write lock no longer than other processes wait for it. */
const DEFAULT_TIMEOUTS: Record<ScopeKind, number> = { transaction: 5000, snapshot: Number.POSITIVE_INFINITY };
/** Names may come from requests, and need not exist. */
const MAX_KNOWN_COLLECTIONS = 1000;
/** Taking a stack costs more than the rest of a call. Beyond this many pending calls, it is taken only after a failure. */
const MAX_TRACED_CALLS = 8;

/** By the name of a call or else by its kind, what starts it. The default is `invoke`. */
export type Starters = Record<string, ((invoked: Invoked) => unknown) | undefined>;

const STARTERS: Starters = { iterator: (invoked) => new RemoteIterator(invoked), subscription: subscribe };

class Handle {
  readonly #scope: CallContext;
  readonly #collection: string | undefined;

  readonly #schema: StandardSchema | undefined;

  constructor(scope: CallContext, collection?: string, schema?: StandardSchema) {
    this.#schema = schema;
    this.#scope = scope;
    this.#collection = collection;
  }

  static defineCalls(prototype: Handle, calls: Record<string, CallSpec | null>, starters: Starters): void {
    for (const [name, spec] of Object.entries(calls)) {
      if (spec === null) continue;
      const start = starters[name] ?? starters[spec.kind] ?? STARTERS[spec.kind] ?? invoke;
      const method = function (this: Handle, ...args: unknown[]): unknown {
        const scope = this.#scope;
        // The error for a deadlock names the line of the write that waited, so that one needs its stack at once.
        const isUnderLoad = start === invoke && scope.client.pending >= MAX_TRACED_CALLS && !scope.isLocked;
        const site = isUnderLoad ? UNTRACED : callerOf(method);
        const result = start({ scope, collection: this.#collection, name, spec, args, site, schema: this.#schema });
        const returned = isUnderLoad ? withAwaitingStack(result) : result;
        if (scope.id !== ROOT_SCOPE && start === invoke) scope.noteResult(returned as Promise<unknown>);
        return returned;
      };
      Object.defineProperty(method, 'name', { value: name });
      Object.defineProperty(prototype, name, { value: method, writable: true, configurable: true });
    }
  }
}

class AsyncCollection extends Handle {
  constructor(
    scope: CallContext,
    readonly name: string,
    schema?: StandardSchema,
  ) {
    super(scope, name, schema);
  }
}

class AsyncTransaction extends Handle {
  readonly #scope: CallContext;
  readonly #collections = new Map<string, AsyncCollection>();

  constructor(scope: CallContext) {
    super(scope);
    this.#scope = scope;
  }

  collection(name: string, options?: unknown): AsyncCollection {
    if (typeof name !== 'string' || name === '') throw new TypeError("A collection's name must be a non-empty string");
    const schema = schemaOption(options);
    if (schema !== undefined) return new AsyncCollection(this.#scope, name, schema);
    const collection = this.#collections.get(name) ?? new AsyncCollection(this.#scope, name);
    if (this.#collections.size > MAX_KNOWN_COLLECTIONS) this.#collections.clear();
    this.#collections.set(name, collection);
    return collection;
  }

  transaction(work: unknown, options?: TransactionOptions): Promise<unknown> {
    return this.#run('transaction', work, options, callerOf(this.transaction));
  }

  migrate(steps: readonly Migration<AsyncTransaction>[], options?: unknown): Promise<string[]> {
    const site = callerOf(this.migrate);
    const migrator: Migrator<AsyncTransaction> = {
      migrations: () => (this as unknown as Migrator<never>).migrations(),
      transaction: (work) =>
        this.#run(
          'transaction',
          (tx: AsyncTransaction) => work(tx, tx.#scope),
          { timeout: Number.POSITIVE_INFINITY },
          site,
        ),
    };
    return migrate(migrator, steps, options, site);
  }

  snapshot(read: unknown, options?: TransactionOptions): Promise<unknown> {
    return this.#run('snapshot', read, options, callerOf(this.snapshot));
  }

  async #run(kind: ScopeKind, work: unknown, options: unknown, site: CallSite): Promise<unknown> {
    if (typeof work !== 'function') throw new TypeError(`${kind} takes a function, which receives tx`);
    const rules = { timeout: PARSED, signal: PARSED };
    const given = checkOptions<TransactionOptions>(
      options,
      kind === 'snapshot' ? (rules as OptionRules<TransactionOptions>) : { ...rules, meta: PARSED },
    );
    const { timeout = DEFAULT_TIMEOUTS[kind] } = given;
    const signal = checkSignal(given.signal);
    signal?.throwIfAborted();
    const meta = metaOption({ meta: given.meta });
    if (typeof timeout !== 'number' || !(timeout > 0)) {
      throw new TypeError('The option timeout must be a number of milliseconds above 0, or Infinity');
    }
    const { client } = this.#scope;
    client.admit(this.#scope);
    try {
      return await this.#scope.run(kind, (scope) => work(new AsyncTransaction(scope)), { timeout, signal, meta }, site);
    } finally {
      if (kind === 'transaction') client.finishedWrites++;
      client.settle();
    }
  }
}

export class AsyncDatabase extends AsyncTransaction {
  readonly #client: Client;

  constructor(client: Client) {
    super(client.root);
    this.#client = client;
  }

  get pending(): number {
    return this.#client.pending;
  }

  ready(): Promise<void> {
    return this.#client.ready();
  }

  close(): Promise<void> {
    return this.#client.close(callerOf(this.close));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** Gives the handles their methods. A platform does this once, with its own way to start the calls that have streams. */
export function defineCalls(starters: Starters): void {
  Handle.defineCalls(AsyncCollection.prototype, COLLECTION_CALLS, starters);
  Handle.defineCalls(AsyncTransaction.prototype, DATABASE_CALLS, starters);
}

/** The stack below `method`. V8 formats it only if it is read. */
export function callerOf(method: (...args: never[]) => unknown): CallSite {
  const site: CallSite = {};
  Error.captureStackTrace(site, method);
  return site;
}
