import type { AsyncTransaction } from '../../api/async/types.js';
import type { Collection } from '../../api/collection.js';
import type { Entry, UpdateResult } from '../../query/types/types.js';

export type Row = Record<string, unknown>;

/** The calls that the adapter makes, with their results. */
export interface Results {
  count: number;
  createIndex: string;
  deleteMany: number;
  deleteOne: number;
  find: Entry<Row>[];
  findOneAndDelete: Entry<Row> | undefined;
  findOneAndUpdate: Entry<Row> | undefined;
  indexes: ReturnType<Collection['indexes']>;
  insert: number;
  set: undefined;
  updateMany: UpdateResult;
}

/** A database of either API, or a transaction in one. */
export interface Backend {
  call<Name extends keyof Results>(collection: string, name: Name, ...args: unknown[]): Promise<Results[Name]>;
  transaction<Result>(work: (tx: Backend) => Promise<Result>): Promise<Result>;
}

export function callOn(collection: object, name: keyof Results, args: readonly unknown[]): unknown {
  return (collection as Record<keyof Results, (...given: unknown[]) => unknown>)[name](...args);
}

export class AsyncBackend implements Backend {
  constructor(
    private readonly db: AsyncTransaction,
    private readonly timeout: number,
  ) {}

  call<Name extends keyof Results>(collection: string, name: Name, ...args: unknown[]): Promise<Results[Name]> {
    return callOn(this.db.collection(collection), name, args) as Promise<Results[Name]>;
  }

  transaction<Result>(work: (tx: Backend) => Promise<Result>): Promise<Result> {
    const { timeout } = this;
    return this.db.transaction((tx) => work(new AsyncBackend(tx, timeout)), { timeout });
  }
}
