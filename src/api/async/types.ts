// The types of the async API, derived from those of `Collection` and `Database`.

import type { CopyOptions } from '../../admin/copy.js';
import type { MigrateOptions, Migration } from '../../admin/migration-plan.js';
import type { DocumentId } from '../../engine/key.js';
import type { OpenOptions } from '../../engine/settings.js';
import type { MetaOptions } from '../../history/changes/types.js';
import type { SetOptions } from '../../pointer/edit.js';
import type { Pointer } from '../../pointer/pointer.js';
import type { SearchOptions, SearchResult } from '../../query/search/types.js';
import type { Pipeline } from '../../query/types/aggregate-types.js';
import type { NotInferred } from '../../query/types/if-resolved.js';
import type { PointerTo, ValueRead } from '../../query/types/pointer-types.js';
import type { Projected } from '../../query/types/projection-types.js';
import type {
  DistinctValue,
  Entry,
  FieldPath,
  Fields,
  Filter,
  FindOneAndDeleteOptions,
  FindOneAndReplaceOptions,
  FindOneAndUpdateOptions,
  FindOptions,
  MatchOptions,
  Page,
  PageOptions,
  UpdateOrPipeline,
} from '../../query/types/types.js';
import type { PatchWritten, ValueWritten } from '../../query/types/value-types.js';
import type { NearestOptions, NearestResult, Vector } from '../../query/vector/types.js';
import type { ListenerOptions } from '../../watch/types.js';
import type { Collection } from '../collection.js';
import type { Database } from '../database.js';
import type { CollectionOptions } from '../standard-schema.js';
import type { COLLECTION_CALLS, DATABASE_CALLS } from './calls.js';

export interface AsyncOpenOptions extends OpenOptions {
  /** While this many calls are pending, a further one is rejected with `BUSY`. The default is 1,000,000. */
  maxPending?: number;
  /** Long queries run on up to this many threads of their own. The default is 0. It has no effect in memory. */
  readers?: number;
}

export interface SnapshotOptions extends AbortOptions {
  /** Milliseconds from the begin, after which it ends with `BUSY`. The default is 5,000, and none for a snapshot. */
  timeout?: number;
}

export interface TransactionOptions extends SnapshotOptions, MetaOptions {}

export interface AbortOptions {
  /** Stops the work, and undoes what it wrote. The call is rejected with the signal's reason. */
  signal?: AbortSignal;
}

type WithSignal<Args extends unknown[], Spec> = Spec extends { signalAt: infer At extends number }
  ? `${At}` extends keyof Args
    ? { [Index in keyof Args]: Index extends `${At}` ? Args[Index] & AbortOptions : Args[Index] }
    : [...Args, options?: AbortOptions]
  : Args;

type AsyncResult<Result, Spec> = Spec extends { kind: 'iterator' }
  ? AsyncIterableIterator<Result extends Iterable<infer Item> ? Item : never>
  : Promise<Awaited<Result>>;

type AsyncCall<Method, Spec> = Method extends (...args: infer Args) => infer Result
  ? (...args: WithSignal<Args, Spec>) => AsyncResult<Result, Spec>
  : never;

type CallNames<Table> = { [Name in keyof Table]: Table[Name] extends null ? never : Name }[keyof Table];

type CollectionTable = typeof COLLECTION_CALLS;
type DatabaseTable = typeof DATABASE_CALLS;

type CollectionCalls<T, Input> = {
  [Name in Exclude<CallNames<CollectionTable>, keyof GenericCalls<T, Input>>]: AsyncCall<
    Collection<T, Input>[Name],
    CollectionTable[Name]
  >;
};

type DatabaseCalls = {
  [Name in Exclude<CallNames<DatabaseTable>, 'copyTo'>]: AsyncCall<Database[Name], DatabaseTable[Name]>;
};

/** TypeScript cannot map a method and keep its type parameters, so those that have some are stated again. */
interface GenericCalls<T, Input> {
  get(oid: DocumentId): Promise<T | undefined>;
  get<Value = unknown, Path extends string = string>(
    oid: DocumentId,
    pointer: PointerTo<T, Path> | Pointer | undefined,
  ): Promise<ValueRead<T, Path, Value> | undefined>;
  set<Path extends string, const Value>(
    oid: DocumentId,
    pointer: PointerTo<T, Path> | Pointer,
    value: ValueWritten<T, Path, Value>,
    options?: SetOptions,
  ): Promise<void>;
  merge<const Patch>(oid: DocumentId, mergePatch: PatchWritten<T, Patch>): Promise<void>;
  find<const Chosen extends Fields<T> = Fields<T>>(
    filter?: Filter<T>,
    options?: FindOptions<T, Chosen> & AbortOptions,
  ): Promise<Entry<Projected<T, Chosen>>[]>;
  findOne<const Chosen extends Fields<T> = Fields<T>>(
    filter?: Filter<T>,
    options?: FindOptions<T, Chosen> & AbortOptions,
  ): Promise<Entry<Projected<T, Chosen>> | undefined>;
  iterate<const Chosen extends Fields<T> = Fields<T>>(
    filter?: Filter<T>,
    options?: FindOptions<T, Chosen> & AbortOptions,
  ): AsyncIterableIterator<Entry<Projected<T, Chosen>>>;
  search<const Chosen extends Fields<T> = Fields<T>>(
    text: string,
    options?: SearchOptions<T, Chosen> & AbortOptions,
  ): Promise<SearchResult<Projected<T, Chosen>>[]>;
  nearest<const Chosen extends Fields<T> = Fields<T>>(
    path: FieldPath<T>,
    vector: Vector,
    options?: NearestOptions<T, Chosen> & AbortOptions,
  ): Promise<NearestResult<Projected<T, Chosen>>[]>;
  live<const Chosen extends Fields<T> = Fields<T>>(
    filter: Filter<T> | undefined,
    options: (FindOptions<T, Chosen> & ListenerOptions) | undefined,
    listener: (entries: Entry<Projected<T, Chosen>>[]) => unknown,
  ): Promise<() => void>;
  aggregate<Result = Record<string, unknown>>(
    pipeline: Pipeline,
    options?: MatchOptions & AbortOptions,
  ): Promise<Result[]>;
  iterateAggregate<Result = Record<string, unknown>>(
    pipeline: Pipeline,
    options?: MatchOptions & AbortOptions,
  ): AsyncIterableIterator<Result>;
  page<const Chosen extends Fields<T> = Fields<T>>(
    filter?: Filter<T>,
    options?: PageOptions<T, Chosen> & AbortOptions,
  ): Promise<Page<Projected<T, Chosen>>>;
  distinct<Value = unknown, Path extends FieldPath<T> = FieldPath<T>>(
    path: Path,
    filter?: Filter<T>,
    options?: MatchOptions & AbortOptions,
  ): Promise<DistinctValue<T, Path, Value>[]>;
  findOneAndUpdate<const Chosen extends Fields<T> = Fields<T>>(
    filter: Filter<T>,
    update: UpdateOrPipeline<T>,
    options?: FindOneAndUpdateOptions<T, Chosen> & AbortOptions,
  ): Promise<Entry<Projected<T, Chosen>> | undefined>;
  findOneAndReplace<const Chosen extends Fields<T> = Fields<T>>(
    filter: Filter<T>,
    value: Input,
    options?: FindOneAndReplaceOptions<T, Chosen> & AbortOptions,
  ): Promise<Entry<Projected<T, Chosen>> | undefined>;
  findOneAndDelete<const Chosen extends Fields<T> = Fields<T>>(
    filter: Filter<T>,
    options?: FindOneAndDeleteOptions<T, Chosen> & AbortOptions,
  ): Promise<Entry<Projected<T, Chosen>> | undefined>;
}

/** The calls of `Collection`, each returning a promise. Iterators are async, and no call takes a `Handler`. */
export interface AsyncCollection<T = unknown, Input = NotInferred<T>>
  extends CollectionCalls<T, Input>,
    GenericCalls<T, Input> {
  readonly name: string;
}

/** What the function of a transaction or a snapshot receives. Only the calls made through it belong to that. */
export interface AsyncTransaction extends DatabaseCalls {
  collection<Input, Output>(name: string, options: CollectionOptions<Input, Output>): AsyncCollection<Output, Input>;
  collection<T = unknown>(name: string): AsyncCollection<T>;
  /** Like `Database.migrate`. A step gets a transaction, may await, and has no timeout. */
  migrate(steps: readonly Migration<AsyncTransaction>[], options?: MigrateOptions): Promise<string[]>;
  /** Copies one committed state into memory, and returns a handle on the copy. */
  copyTo(path: ':memory:', options?: CopyOptions): Promise<AsyncDatabase>;
  /** Copies one committed state to a new file or a PostgreSQL server, while writes go on. */
  copyTo(pathOrUrl: string | URL, options?: CopyOptions): Promise<void>;
  /**
   * Runs `work`, which may await, and commits its writes together. A rejection undoes all of them. Other writes wait
   * meanwhile, and other reads see committed data. Inside another transaction it is a savepoint.
   * @throws `BUSY` if it runs past its timeout.
   */
  transaction<Result>(work: (tx: AsyncTransaction) => Result, options?: TransactionOptions): Promise<Awaited<Result>>;
  /** Runs `read`, which may await. All reads through `tx` see one state, and it cannot write. */
  snapshot<Result>(read: (tx: AsyncTransaction) => Result, options?: SnapshotOptions): Promise<Awaited<Result>>;
}

/** One handle on a database that runs on a worker thread. Get it from `openAsync`. */
export interface AsyncDatabase extends AsyncTransaction {
  /** The number of calls that have been made and have not settled. */
  readonly pending: number;
  /** Resolves once few calls are pending. Await it in a loop that does not await its writes. */
  ready(): Promise<void>;
  /** Finishes the calls that were made, then releases the file and the thread. Later calls are rejected with `CLOSED`. */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}
