import { pipelineWrites } from '../../shared/pipeline-writes.js';
import type { Collection } from '../collection.js';
import type { Database } from '../database.js';

// The async API has no code of its own for any call. It sends the call's name and arguments to the worker, which makes
// the synchronous call. These tables say what the worker must know to schedule it. The compiler asks for a line here
// whenever `Collection` or `Database` gets a method.

export type CallKind =
  /** A quick read. It may run inside a shared commit, and then its result waits for that commit. */
  | 'lookup'
  /** A read that may take long. It has no effects, so the worker may stop it and run it again. */
  | 'query'
  /** A read with effects outside the database, or one that returns a promise. It runs once, on committed data. */
  | 'export'
  /** An export that returns a new handle if its target is memory. */
  | 'copy'
  /** A write that shares its commit with the writes around it. */
  | 'write'
  /** A write that commits alone, so that the writes before it need not wait for it. */
  | 'bulk'
  /** A read that returns an iterator. */
  | 'iterator'
  /** A read that returns a `Readable`. */
  | 'readable'
  /** A write whose first argument is a stream. */
  | 'import'
  /** A call that takes listeners and returns a function that stops them. */
  | 'subscription';

export interface CallSpec {
  readonly kind: CallKind;
  /** The position of the options that may hold a `signal`. The synchronous call need not have options there. */
  readonly signalAt?: 0 | 1 | 2;
  /** Where the whole documents that it writes are: at a position, in its first argument, or `'found'` only by the worker. */
  readonly writes?: 0 | 1 | 'many' | 'found';
}

/** `null` marks a method that the async API leaves out, or that does not go to the worker as it is. */
type CallTable<Api> = Record<Exclude<keyof Api, 'name' | symbol>, CallSpec | null>;

export const COLLECTION_CALLS = {
  accept: null,
  aggregate: { kind: 'query', signalAt: 1 },
  changes: { kind: 'query', signalAt: 0 },
  count: { kind: 'query', signalAt: 1 },
  createIndex: { kind: 'bulk', signalAt: 1 },
  delete: { kind: 'write' },
  deleteMany: { kind: 'write', signalAt: 1 },
  deleteOne: { kind: 'write', signalAt: 1 },
  describe: { kind: 'query', signalAt: 0 },
  distinct: { kind: 'query', signalAt: 2 },
  dropIndex: { kind: 'write' },
  erase: { kind: 'write' },
  eraseHistory: { kind: 'write' },
  explain: { kind: 'query' },
  explainAggregate: { kind: 'query' },
  exportFile: { kind: 'export', signalAt: 1 },
  exportStream: { kind: 'readable', signalAt: 0 },
  find: { kind: 'query', signalAt: 1 },
  findOne: { kind: 'query', signalAt: 1 },
  findOneAndDelete: { kind: 'write', signalAt: 1 },
  findOneAndReplace: { kind: 'write', signalAt: 2, writes: 1 },
  findOneAndUpdate: { kind: 'write', signalAt: 2, writes: 'found' },
  get: { kind: 'lookup' },
  getAt: { kind: 'query' },
  getSchema: { kind: 'lookup' },
  getText: { kind: 'lookup' },
  has: { kind: 'lookup' },
  historyInfo: { kind: 'lookup' },
  importFile: { kind: 'bulk', signalAt: 1, writes: 'found' },
  importStream: { kind: 'import', writes: 'found' },
  indexes: { kind: 'lookup' },
  insert: { kind: 'write', writes: 0 },
  insertEvents: null,
  insertMany: { kind: 'write', signalAt: 1, writes: 'many' },
  insertText: { kind: 'write', writes: 'found' },
  iterate: { kind: 'iterator', signalAt: 1 },
  iterateAggregate: { kind: 'iterator', signalAt: 1 },
  keepHistory: { kind: 'bulk' },
  live: { kind: 'subscription' },
  merge: { kind: 'write' },
  nearest: { kind: 'query', signalAt: 2 },
  page: { kind: 'query', signalAt: 1 },
  patch: { kind: 'write' },
  removeExpired: { kind: 'bulk', signalAt: 0 },
  replace: { kind: 'write', writes: 1 },
  replaceOne: { kind: 'write', signalAt: 2, writes: 1 },
  search: { kind: 'query', signalAt: 1 },
  set: { kind: 'write', writes: 'found' },
  setSchema: { kind: 'bulk', signalAt: 1 },
  undo: { kind: 'write' },
  updateMany: { kind: 'write', signalAt: 2, writes: 'found' },
  updateOne: { kind: 'write', signalAt: 2, writes: 'found' },
  watch: { kind: 'subscription' },
} as const satisfies CallTable<Collection>;

export const DATABASE_CALLS = {
  backup: { kind: 'export' },
  changes: { kind: 'query', signalAt: 0 },
  check: { kind: 'export', signalAt: 0 },
  close: null,
  collection: null,
  collections: { kind: 'lookup' },
  compact: { kind: 'bulk', signalAt: 0 },
  copyTo: { kind: 'copy' },
  dropCollection: { kind: 'bulk' },
  metrics: { kind: 'lookup' },
  migrate: null,
  migrations: { kind: 'lookup' },
  renameCollection: { kind: 'write' },
  snapshot: null,
  stats: { kind: 'export', signalAt: 0 },
  transaction: null,
  undo: { kind: 'write', signalAt: 1 },
  watch: { kind: 'subscription' },
} as const satisfies CallTable<Database>;

export function specOf(collection: string | undefined, name: string): CallSpec {
  const table: Record<string, CallSpec | null> = collection === undefined ? DATABASE_CALLS : COLLECTION_CALLS;
  return table[name] as CallSpec;
}

/** An `aggregate` that stores its results is a write. */
export function kindWith(spec: CallSpec, args: readonly unknown[]): CallKind {
  return spec === COLLECTION_CALLS.aggregate && pipelineWrites(args[0]) ? 'bulk' : spec.kind;
}
