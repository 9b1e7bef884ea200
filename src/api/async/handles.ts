// The objects that users hold. Their methods are made from the tables in calls.ts, and their types are in types.ts.

import type { MessagePort } from 'node:worker_threads';
import type { Migration } from '../../admin/migration-plan.js';
import { COUNT, checkOptions, type OptionRules, PARSED } from '../../json/value/options.js';
import { metaOption } from '../meta-option.js';
import { type StandardSchema, schemaOption } from '../standard-schema.js';
import { type CallKind, type CallSpec, COLLECTION_CALLS, DATABASE_CALLS } from './calls.js';
import { Capture } from './capture.js';
import { Client } from './client.js';
import type { CallContext, ScopeKind } from './context.js';
import { type CallSite, UNTRACED, withAwaitingStack } from './errors.js';
import { type Invoked, invoke } from './invoke.js';
import { RemoteIterator } from './iterator.js';
import { type Migrator, migrate } from './migrate.js';
import { Command, type Request, ROOT_SCOPE, type Role, type Source } from './protocol.js';
import { checkSignal } from './signals.js';
import { importChunks, openReadable } from './streams.js';
import { subscribe } from './subscription.js';
import type { AsyncOpenOptions, TransactionOptions } from './types.js';

/** By default a transaction holds the write lock no longer than other processes wait for it. */
const DEFAULT_TIMEOUTS: Record<ScopeKind, number> = { transaction: 5000, snapshot: Number.POSITIVE_INFINITY };
const DEFAULT_MAX_PENDING = 1_000_000;
/** Names may come from requests, and need not exist. */
const MAX_KNOWN_COLLECTIONS = 1000;
/** Taking a stack costs more than the rest of a call. Beyond this many pending calls, it is taken only after a failure. */
const MAX_TRACED_CALLS = 8;

const STARTERS: Partial<Record<CallKind, (invoked: Invoked) => unknown>> = {
  copy: (invoked) => invoke(invoked).then((copy) => copy && connect(undefined, undefined, copy as MessagePort)),
  iterator: (invoked) => new RemoteIterator(invoked),
  readable: openReadable,
  import: importChunks,
  subscription: subscribe,
};

class Handle {
  readonly #scope: CallContext;
  readonly #collection: string | undefined;

  readonly #schema: StandardSchema | undefined;

  constructor(scope: CallContext, collection?: string, schema?: StandardSchema) {
    this.#schema = schema;
    this.#scope = scope;
    this.#collection = collection;
  }

  static defineCalls(prototype: Handle, calls: Record<string, CallSpec | null>): void {
    for (const [name, spec] of Object.entries(calls)) {
      if (spec === null) continue;
      const start = STARTERS[spec.kind] ?? invoke;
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

class AsyncDatabase extends AsyncTransaction {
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

Handle.defineCalls(AsyncCollection.prototype, COLLECTION_CALLS);
Handle.defineCalls(AsyncTransaction.prototype, DATABASE_CALLS);

/** Starts a worker and opens the database in it. Every option but `maxPending` and `readers` is the worker's to check. */
export async function connect(
  path: unknown,
  options: AsyncOpenOptions | undefined,
  copy?: MessagePort,
): Promise<unknown> {
  const site = callerOf(connect);
  const capture = new Capture();
  const args = capture.arguments('open', [path, options]);
  const maxPending = options?.maxPending ?? DEFAULT_MAX_PENDING;
  if (typeof maxPending !== 'number' || !(maxPending >= 1)) {
    throw new TypeError('The option maxPending must be a number from 1');
  }
  const { readers = 0 } = checkOptions<Pick<AsyncOpenOptions, 'readers'>>(
    { readers: options?.readers },
    { readers: COUNT },
  );
  const client = new Client(maxPending, copy, options?.bson === true, options?.onQuery);
  const opening = (role: Role): Request => {
    // The patches point into `args`, so the role goes into that very array.
    args[2] = role;
    return [client.channel.newId(), ROOT_SCOPE, undefined, Command.Open, args, capture.patches];
  };
  const request = opening({ readers });
  try {
    const source = await new Promise<Source | undefined>((resolve, reject) => {
      client.root.read({ request, site, callbacks: capture.callbacks, resolve, reject });
    });
    if (source !== undefined) client.useReaders(readers, () => opening({ readers, source }));
  } catch (error) {
    await client.channel.stop();
    throw error;
  }
  return new AsyncDatabase(client);
}

/** The stack below `method`. V8 formats it only if it is read. */
function callerOf(method: (...args: never[]) => unknown): CallSite {
  const site: CallSite = {};
  Error.captureStackTrace(site, method);
  return site;
}
