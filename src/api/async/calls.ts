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
}

/** `null` marks a method that the async API leaves out, or that does not go to the worker as it is. */
type CallTable<Api> = Record<Exclude<keyof Api, 'name' | symbol>, CallSpec | null>;

export const COLLECTION_CALLS = {
  accept: null,
  aggregate: { kind: 'query', signalAt: 1 },
  changes: { kind: 'query', signalAt: 0 },
  count: { kind: 'query', signalAt: 1 },
  createIndex: { kind: 'bulk' },
  delete: { kind: 'write' },
  deleteMany: { kind: 'write' },
  deleteOne: { kind: 'write' },
  describe: { kind: 'query', signalAt: 0 },
  distinct: { kind: 'query', signalAt: 2 },
  dropIndex: { kind: 'write' },
  erase: { kind: 'write' },
  explain: { kind: 'query' },
  explainAggregate: { kind: 'query' },
  exportFile: { kind: 'export', signalAt: 1 },
  exportStream: { kind: 'readable', signalAt: 0 },
  find: { kind: 'query', signalAt: 1 },
  findOne: { kind: 'query', signalAt: 1 },
  findOneAndDelete: { kind: 'write' },
  findOneAndReplace: { kind: 'write' },
  findOneAndUpdate: { kind: 'write' },
  get: { kind: 'lookup' },
  getAt: { kind: 'query' },
  getSchema: { kind: 'lookup' },
  getText: { kind: 'lookup' },
  has: { kind: 'lookup' },
  historyInfo: { kind: 'lookup' },
  importFile: { kind: 'bulk' },
  importStream: { kind: 'import' },
  indexes: { kind: 'lookup' },
  insert: { kind: 'write' },
  insertEvents: null,
  insertMany: { kind: 'write' },
  insertText: { kind: 'write' },
  iterate: { kind: 'iterator', signalAt: 1 },
  iterateAggregate: { kind: 'iterator', signalAt: 1 },
  keepHistory: { kind: 'bulk' },
  live: { kind: 'subscription' },
  merge: { kind: 'write' },
  patch: { kind: 'write' },
  removeExpired: { kind: 'bulk' },
  replace: { kind: 'write' },
  replaceOne: { kind: 'write' },
  search: { kind: 'query', signalAt: 1 },
  set: { kind: 'write' },
  setSchema: { kind: 'bulk' },
  undo: { kind: 'write' },
  updateMany: { kind: 'write' },
  updateOne: { kind: 'write' },
  watch: { kind: 'subscription' },
} as const satisfies CallTable<Collection>;

export const DATABASE_CALLS = {
  backup: { kind: 'export' },
  check: { kind: 'export', signalAt: 0 },
  close: null,
  collection: null,
  collections: { kind: 'lookup' },
  compact: { kind: 'bulk' },
  copyTo: { kind: 'copy' },
  dropCollection: { kind: 'bulk' },
  snapshot: null,
  stats: { kind: 'export', signalAt: 0 },
  transaction: null,
} as const satisfies CallTable<Database>;

export function specOf(collection: string | undefined, name: string): CallSpec {
  const table: Record<string, CallSpec | null> = collection === undefined ? DATABASE_CALLS : COLLECTION_CALLS;
  return table[name] as CallSpec;
}
