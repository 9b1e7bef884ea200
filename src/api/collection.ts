import type { Readable } from 'node:stream';
import { recognizeInCopies } from '../../storage/copies.js';
import { buildObject } from '../chain/build.js';
import type { ChainTree } from '../chain/edit/tree.js';
import { Cursor } from '../chain/read/cursor.js';
import { playChain } from '../chain/serialize/play.js';
import { renderText } from '../chain/serialize/text.js';
import { documentAt, oidOf, requireOid, seek } from '../engine/access.js';
import type { Documents } from '../engine/documents.js';
import type { DocumentId } from '../engine/key.js';
import type { Session } from '../engine/session.js';
import { withBson } from '../extended/bson-mode.js';
import type { Change, HistoryInfo, HistoryOptions } from '../history/changes/types.js';
import loadHistory from '../history/lazy.js';
import type { IndexInfo } from '../indexes/types.js';
import { readDocument } from '../json/read/parse.js';
import type { ParseOptions } from '../json/read/reader.js';
import { checkHandler, type Handler } from '../json/value/handler.js';
import { checkOptions, PARSED, refuseOptions } from '../json/value/options.js';
import { eraseAt, type SetOptions, setAt } from '../pointer/edit.js';
import { mergeTree } from '../pointer/merge.js';
import { type PatchOperation, patchTree } from '../pointer/patch.js';
import { type Pointer, toPointer } from '../pointer/pointer.js';
import loadPipelines from '../query/aggregate/lazy.js';
import loadQuery from '../query/lazy.js';
import loadSearch from '../query/search/lazy.js';
import type { SearchOptions, SearchResult } from '../query/search/types.js';
import type {
  DescribeOptions,
  PathDescription,
  Pipeline,
  PipelineExplanation,
} from '../query/types/aggregate-types.js';
import type { NotInferred } from '../query/types/if-resolved.js';
import type { IndexOptions, IndexPaths } from '../query/types/index-types.js';
import type { AnyPointer, PointerTo, ValueRead } from '../query/types/pointer-types.js';
import type { Projected } from '../query/types/projection-types.js';
import type {
  DistinctValue,
  Entry,
  ExplainOptions,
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
  QueryExplanation,
  ReplaceOptions,
  UpdateOptions,
  UpdateOrPipeline,
  UpdateResult,
} from '../query/types/types.js';
import type { PatchWritten, ValueWritten } from '../query/types/value-types.js';
import loadVectors from '../query/vector/lazy.js';
import type { NearestOptions, NearestResult, Vector } from '../query/vector/types.js';
import loadRules from '../rules/lazy.js';
import type { SchemaOptions } from '../schema/compile.js';
import type { ExportOptions, ExportResult } from '../transfer/export.js';
import type { ImportOptions, ImportResult } from '../transfer/import.js';
import loadTransfer from '../transfer/lazy.js';
import loadWatching from '../watch/lazy.js';
import type { FilteredChangesOptions, ListenerOptions, WatchOptions } from '../watch/types.js';
import { insertMany } from './insert-many.js';
import { isHeard, observe, observeCalls } from './observe/calls.js';
import { jsonSchemaOf } from './standard-schema.js';
import { synchronous } from './synchronous.js';

/**
 * Documents under oids. Get one from `Database.collection`.
 * Every write is atomic by itself. Values pass by copy: nothing is shared with the caller, in either direction.
 */
export class Collection<T = unknown, Input = NotInferred<T>> {
  readonly name: string;
  readonly #documents: Documents;
  readonly #session: Session;
  /** Serves the reads that run none of the caller's code. */
  readonly #cursor: Cursor;

  static {
    observeCalls(Collection.prototype, (collection) => collection.#documents);
  }

  /** @internal */
  constructor(documents: Documents) {
    this.name = documents.name;
    this.#documents = documents;
    this.#session = documents.session;
    this.#cursor = new Cursor(documents.session.volume);
    if (documents.session.settings.bson) acceptBson(this);
  }

  /**
   * Stores a document and returns its oid.
   * @throws `INVALID_VALUE`, with its pointer, for what JSON cannot hold; `SCHEMA_VIOLATION`, `UNIQUE_VIOLATION`, `LIMIT`.
   */
  insert(value: Input): number;
  insert(value: Input, surplus?: unknown): number {
    // `Set.forEach` passes the value again as the second argument.
    if (surplus !== value) refuseOptions(surplus, 'insert');
    return this.#session.insert(() => this.#documents.insert(value));
  }

  /** Stores all of the documents, or none. The error of a refused one has its `index`. */
  insertMany(values: Iterable<Input>): number[];
  insertMany(values: Iterable<Input>, surplus?: unknown): number[] {
    refuseOptions(surplus, 'insertMany');
    return insertMany(this.#documents, values);
  }

  /** Stores the document in a JSON text, with integers of any size exact. */
  insertText(json: string | Uint8Array, options?: Pick<ParseOptions, 'lenient' | 'encoding'>): number {
    if (options !== undefined) checkOptions<typeof options>(options, { lenient: PARSED, encoding: PARSED });
    return this.insertEvents((handler) => readDocument(json, handler, options));
  }

  /** Stores the one value whose events `produce` sends to the handler. */
  insertEvents(produce: (handler: Handler) => unknown): number {
    const checked = synchronous(produce, 'insertEvents');
    return this.#session.insert(() => this.#documents.insertEvents(checked));
  }

  /** A fresh copy of the document, or `undefined`. */
  get(oid: DocumentId): T | undefined;
  /** The value at a JSON Pointer, or `undefined`. The rest of the document is not read. */
  get<Value = unknown, Path extends string = string>(
    oid: DocumentId,
    pointer: PointerTo<T, Path> | Pointer | undefined,
  ): ValueRead<T, Path, Value> | undefined;
  get(oid: DocumentId, pointer?: Pointer | string): unknown {
    const { activity } = this.#session;
    if (isHeard(activity)) return observe(this.#documents, 'get', this, this.get, [oid, pointer]);
    activity.calls++;
    if (pointer === undefined) return documentAt(this.#documents, oid);
    const cursor = this.#cursor;
    return seek(this.#documents, cursor, oid, pointer) ? buildObject(this.#session.resultBuilder, cursor) : undefined;
  }

  /** Like `get`, as compact JSON text. */
  getText(oid: DocumentId, pointer?: AnyPointer<T> | Pointer): string | undefined {
    const cursor = this.#cursor;
    return seek(this.#documents, cursor, oid, pointer) ? renderText(this.#session.builder, cursor) : undefined;
  }

  has(oid: DocumentId): boolean {
    this.#session.refresh();
    return this.#documents.addressOf(oidOf(this.#documents, oid)) !== 0;
  }

  /**
   * Plays a document to a handler, as events. Returns `false` if the handler stopped it.
   * @throws `NOT_FOUND` for an unknown oid.
   */
  accept(oid: DocumentId, handler: Handler): boolean {
    checkHandler(handler);
    const session = this.#session;
    return session.snapshot(() =>
      playChain(session.resultBuilder, this.#documents.require(requireOid(this.#documents, oid)), handler),
    );
  }

  /** Puts another document under an oid. @throws `NOT_FOUND` for an unknown oid, as `set`, `patch` and `merge` do. */
  replace(oid: DocumentId, value: Input): void;
  replace(oid: DocumentId, value: Input, surplus?: unknown): void {
    refuseOptions(surplus, 'replace');
    this.#edit(oid, (tree) => tree.replaceRoot(this.#documents.modelled(value)));
  }

  /**
   * Sets the value at a JSON Pointer, in place. Missing parents are made, and `-` appends to an array.
   * @throws `INVALID_POINTER` if a scalar is in the way or an array would get a gap, unless `force` is set.
   */
  set<Path extends string, const Value>(
    oid: DocumentId,
    pointer: PointerTo<T, Path> | Pointer,
    value: ValueWritten<T, Path, Value>,
    options?: SetOptions,
  ): void;
  set(oid: DocumentId, pointer: Pointer | string, value: unknown, options?: SetOptions): void {
    const path = toPointer(pointer);
    this.#edit(oid, (tree) =>
      setAt(tree, path, path.tokens.length === 0 ? this.#documents.modelled(value) : value, options),
    );
  }

  /** Applies a JSON Patch (RFC 6902) in place: all of its operations, or none. */
  patch(oid: DocumentId, operations: readonly PatchOperation[]): void;
  patch(oid: DocumentId, operations: readonly PatchOperation[], surplus?: unknown): void {
    refuseOptions(surplus, 'patch');
    this.#edit(oid, (tree) => patchTree(tree, operations));
  }

  /** Applies a JSON Merge Patch (RFC 7396) in place. */
  merge<const Patch>(oid: DocumentId, mergePatch: PatchWritten<T, Patch>): void;
  merge(oid: DocumentId, mergePatch: unknown, surplus?: unknown): void {
    refuseOptions(surplus, 'merge');
    this.#edit(oid, (tree) => mergeTree(tree, mergePatch));
  }

  /** Removes a field or an element. Returns whether there was one. */
  erase(oid: DocumentId, pointer: AnyPointer<T> | Pointer): boolean;
  erase(oid: DocumentId, pointer: Pointer | string, surplus?: unknown): boolean {
    refuseOptions(surplus, 'erase');
    const path = toPointer(pointer);
    const documents = this.#documents;
    return this.#session.write(() => {
      const found = oidOf(documents, oid);
      return documents.addressOf(found) !== 0 && documents.edit(found, (tree) => eraseAt(tree, path));
    });
  }

  /** Removes a document. Returns whether there was one. Its oid is not given out again. */
  delete(oid: DocumentId): boolean;
  delete(oid: DocumentId, surplus?: unknown): boolean {
    refuseOptions(surplus, 'delete');
    return this.#session.write(() => this.#documents.delete(oidOf(this.#documents, oid)));
  }

  /** Returns the documents that match a MongoDB-style filter, in oid order unless sorted. */
  find<const Chosen extends Fields<T> = Fields<T>>(
    filter?: Filter<T>,
    options?: FindOptions<T, Chosen>,
  ): Entry<Projected<T, Chosen>>[] {
    return loadQuery().find(this.#documents, filter, options) as Entry<Projected<T, Chosen>>[];
  }

  findOne<const Chosen extends Fields<T> = Fields<T>>(
    filter?: Filter<T>,
    options?: FindOptions<T, Chosen>,
  ): Entry<Projected<T, Chosen>> | undefined {
    return loadQuery().findOne(this.#documents, filter, options) as Entry<Projected<T, Chosen>> | undefined;
  }

  /** Like `find`, one document at a time. It holds no lock between steps, and the loop may write. */
  iterate<const Chosen extends Fields<T> = Fields<T>>(
    filter?: Filter<T>,
    options?: FindOptions<T, Chosen>,
  ): IterableIterator<Entry<Projected<T, Chosen>>> {
    return loadQuery().iterate(this.#documents, filter, options) as IterableIterator<Entry<Projected<T, Chosen>>>;
  }

  /**
   * Returns some results of `find`, and a cursor for those that follow.
   * @throws `INVALID_FILTER` for a cursor that is damaged or comes from another sort.
   */
  page<const Chosen extends Fields<T> = Fields<T>>(
    filter?: Filter<T>,
    options?: PageOptions<T, Chosen>,
  ): Page<Projected<T, Chosen>> {
    return loadQuery().page(this.#documents, filter, options) as Page<Projected<T, Chosen>>;
  }

  count(filter?: Filter<T>): number;
  count(filter?: Filter<T>, options?: MatchOptions): number;
  count(filter?: Filter<T>, options?: MatchOptions): number {
    return loadQuery().count(this.#documents, filter, options);
  }

  /** The different values at a path among the documents that match. An array gives its elements. */
  distinct<Value = unknown, Path extends FieldPath<T> = FieldPath<T>>(
    path: Path,
    filter?: Filter<T>,
  ): DistinctValue<T, Path, Value>[];
  distinct<Value = unknown, Path extends FieldPath<T> = FieldPath<T>>(
    path: Path,
    filter?: Filter<T>,
    options?: MatchOptions,
  ): DistinctValue<T, Path, Value>[];
  distinct(path: FieldPath<T>, filter?: Filter<T>, options?: MatchOptions): unknown[] {
    return loadQuery().distinct(this.#documents, path, filter, options);
  }

  /** Tells how `find` would run, and how much it would read. */
  explain(filter?: Filter<T>, options?: ExplainOptions<T>): QueryExplanation {
    return loadQuery().explain(this.#documents, filter, options);
  }

  /**
   * Returns the documents that have all words of `text`, best first. `"two words"` is a phrase, and `-word` excludes.
   * @throws `NOT_FOUND` if the collection has no text index.
   */
  search<const Chosen extends Fields<T> = Fields<T>>(
    text: string,
    options?: SearchOptions<T, Chosen>,
  ): SearchResult<Projected<T, Chosen>>[] {
    return loadSearch().searchText(this.#documents, text, options) as SearchResult<Projected<T, Chosen>>[];
  }

  /**
   * Returns the documents whose vectors at `path` are nearest to `vector`, nearest first. With an index it is approximate.
   * @throws `INVALID_VALUE` for a vector of another length, or one that is not finite.
   */
  nearest<const Chosen extends Fields<T> = Fields<T>>(
    path: FieldPath<T>,
    vector: Vector,
    options?: NearestOptions<T, Chosen>,
  ): NearestResult<Projected<T, Chosen>>[] {
    return loadVectors().nearest(this.#documents, path, vector, options) as NearestResult<Projected<T, Chosen>>[];
  }

  /**
   * Runs an aggregation pipeline as MongoDB does, and returns its results. `$oid__` is a document's oid.
   * @throws `INVALID_PIPELINE` with the place of the mistake; `LIMIT`.
   */
  aggregate<Result = Record<string, unknown>>(pipeline: Pipeline, options?: MatchOptions): Result[] {
    return loadPipelines().aggregate(this.#documents, pipeline, options) as Result[];
  }

  /** Like `aggregate`, one result at a time. Results beyond `workMemory` wait on disk, and the loop may write. */
  iterateAggregate<Result = Record<string, unknown>>(
    pipeline: Pipeline,
    options?: MatchOptions,
  ): IterableIterator<Result> {
    return loadPipelines().iterateAggregate(this.#documents, pipeline, options) as IterableIterator<Result>;
  }

  /** Tells how `aggregate` would run. */
  explainAggregate(pipeline: Pipeline, options?: MatchOptions): PipelineExplanation {
    return loadPipelines().explainAggregate(this.#documents, pipeline, options);
  }

  /** Lists the paths in the documents, and counts the values at each by type. */
  describe(options?: DescribeOptions<Filter<T>>): PathDescription[] {
    return loadPipelines().describe(this.#documents, options);
  }

  /** Changes the first document that matches, in place. */
  updateOne(filter: Filter<T>, update: UpdateOrPipeline<T>, options?: UpdateOptions): UpdateResult {
    return loadQuery().updateOne(this.#documents, filter, update, options);
  }

  /** Changes all documents that match, or none if it fails on one. `{}` matches every document. */
  updateMany(filter: Filter<T>, update: UpdateOrPipeline<T>, options?: UpdateOptions): UpdateResult {
    return loadQuery().updateMany(this.#documents, filter, update, options);
  }

  /** Replaces the first document that matches. It keeps its oid. */
  replaceOne(filter: Filter<T>, value: Input, options?: ReplaceOptions): UpdateResult {
    return loadQuery().replaceOne(this.#documents, filter, value, options);
  }

  /** Removes the first document that matches. Returns 1, or 0 if there is none. */
  deleteOne(filter: Filter<T>, options?: MatchOptions): number {
    return loadQuery().deleteOne(this.#documents, filter, options);
  }

  /** Removes the documents that match, and returns their number. `{}` matches every document. */
  deleteMany(filter: Filter<T>): number;
  deleteMany(filter: Filter<T>, options?: MatchOptions): number;
  deleteMany(filter: Filter<T>, options?: MatchOptions): number {
    return loadQuery().deleteMany(this.#documents, filter, options);
  }

  /** Finds the first match and updates it, in one atomic step. By default, returns the entry as it was before. */
  findOneAndUpdate<const Chosen extends Fields<T> = Fields<T>>(
    filter: Filter<T>,
    update: UpdateOrPipeline<T>,
    options?: FindOneAndUpdateOptions<T, Chosen>,
  ): Entry<Projected<T, Chosen>> | undefined {
    return loadQuery().findOneAndUpdate(this.#documents, filter, update, options) as
      | Entry<Projected<T, Chosen>>
      | undefined;
  }

  /** Finds the first match and replaces it, in one atomic step. By default, returns the entry as it was before. */
  findOneAndReplace<const Chosen extends Fields<T> = Fields<T>>(
    filter: Filter<T>,
    value: Input,
    options?: FindOneAndReplaceOptions<T, Chosen>,
  ): Entry<Projected<T, Chosen>> | undefined {
    return loadQuery().findOneAndReplace(this.#documents, filter, value, options) as
      | Entry<Projected<T, Chosen>>
      | undefined;
  }

  /** Finds the first match and removes it, in one atomic step. Returns the entry that was removed. */
  findOneAndDelete<const Chosen extends Fields<T> = Fields<T>>(
    filter: Filter<T>,
    options?: FindOneAndDeleteOptions<T, Chosen>,
  ): Entry<Projected<T, Chosen>> | undefined {
    return loadQuery().findOneAndDelete(this.#documents, filter, options) as Entry<Projected<T, Chosen>> | undefined;
  }

  /** Indexes one path or several, and returns the index's name. Repeating the call changes nothing. */
  createIndex(paths: IndexPaths<T>, options?: IndexOptions<T>): string {
    if (options?.vector !== undefined) return loadVectors().createVectorIndex(this.#documents, paths, options);
    const create = options?.text === true ? loadSearch().createTextIndex : loadQuery().createIndex;
    return create(this.#documents, paths, options);
  }

  /** Returns whether there was such an index. */
  dropIndex(name: string): boolean {
    return loadQuery().dropIndex(this.#documents, name);
  }

  indexes(): IndexInfo[] {
    return loadQuery().listIndexes(this.#documents);
  }

  /** Frees the room of all expired documents, and returns their number. No read returns them in any case. */
  removeExpired(): number {
    return this.#session.write(() => this.#documents.expiry?.removeAll() ?? 0);
  }

  /**
   * Stores a JSON Schema, or that of a Standard Schema, in the file, with all that it refers to. Every later write must match it. `null` removes it.
   * @throws `INVALID_SCHEMA`; `SCHEMA_VIOLATION` with the oid of the first stored document that does not match.
   */
  setSchema(schema: object | boolean | null, options?: SchemaOptions): void {
    loadRules().setSchema(this.#documents, jsonSchemaOf(schema), options);
  }

  /** The schema as it was set, or `null`. */
  getSchema(): unknown {
    return loadRules().getSchema(this.#documents);
  }

  /**
   * From now on, every process records each change to this collection, in the same commit as the change.
   * Calling it again sets new limits. `null` stops the recording and erases the history.
   */
  keepHistory(options?: HistoryOptions | null): void {
    loadHistory().keepHistory(this.#documents, options);
  }

  /** The limits and the latest sequence of the history, or `null` if none is kept. */
  historyInfo(): HistoryInfo | null {
    return loadHistory().historyInfo(this.#documents);
  }

  /**
   * The recorded changes, oldest first.
   * @throws `NOT_FOUND` if some of the changes above `after` are no longer kept.
   */
  changes(options?: FilteredChangesOptions<T>): Change[] {
    return loadHistory().changes(this.#documents, options, (given) =>
      loadWatching().changeFilter(this.#documents, given),
    );
  }

  /** Forgets the recorded values of one document, and returns the number of changes that had some. */
  eraseHistory(oid: DocumentId): number {
    return loadHistory().eraseHistory(this.#documents, oid);
  }

  /**
   * The document as it was just after a sequence, or `undefined` if it did not exist then.
   * @throws `NOT_FOUND` if the history does not reach back that far.
   */
  getAt(oid: DocumentId, sequence: number): T | undefined {
    return loadHistory().getAt(this.#documents, oid, sequence) as T | undefined;
  }

  /**
   * Reverses one change, which is given whole or by its sequence. Returns the new change that this makes.
   * @throws `CONFLICT` if the same place has changed since; `NOT_FOUND` if the change is not kept.
   */
  undo(change: Pick<Change, 'sequence' | 'oid'> | number): Change {
    return loadHistory().undo(this.#documents, change);
  }

  /**
   * Calls `listener` with each committed change of any process, once and in order. Returns a function that stops it.
   * @throws `NOT_FOUND` if the collection keeps no history.
   */
  watch(listener: (change: Change) => unknown, options?: WatchOptions<T>): () => void {
    return loadWatching().watch(this.#documents, listener, options);
  }

  /**
   * Calls `listener` with the result of `find` now, and again whenever a commit of any process changes that result.
   * It needs no history. Returns a function that stops it.
   */
  live<const Chosen extends Fields<T> = Fields<T>>(
    filter: Filter<T> | undefined,
    options: (FindOptions<T, Chosen> & ListenerOptions) | undefined,
    listener: (entries: Entry<Projected<T, Chosen>>[]) => unknown,
  ): () => void {
    return loadWatching().live(this.#documents, filter, options, listener);
  }

  /** Stores all documents of a JSON, NDJSON or MessagePack file, or none, in bounded memory. */
  importFile(path: string, options?: ImportOptions): ImportResult {
    return loadTransfer().importFile(this.#documents, path, options);
  }

  /** Like `importFile`, from chunks. The handle stays free for other work while they arrive. A refusal releases the source. */
  importStream(source: AsyncIterable<string | Uint8Array>, options?: ImportOptions): Promise<ImportResult> {
    return loadTransfer().importStream(this.#documents, source, options);
  }

  /** Writes documents to a file, as NDJSON unless told otherwise. The file appears only once it is whole. */
  exportFile(path: string, options?: ExportOptions<T>): ExportResult {
    return loadTransfer().exportFile(this.#documents, path, options as ExportOptions);
  }

  /** Like `exportFile`, as a stream of bytes over one committed state. */
  exportStream(options?: ExportOptions<T>): Readable {
    return loadTransfer().exportStream(this.#documents, options as ExportOptions);
  }

  #edit(oid: DocumentId, change: (tree: ChainTree) => void): void {
    this.#session.write(() => this.#documents.edit(requireOid(this.#documents, oid), change));
  }
}

/** Gives the object its own version of each call, so that other handles pay nothing for the option. */
function acceptBson(collection: object): void {
  for (const [name, { value: call }] of Object.entries(Object.getOwnPropertyDescriptors(Collection.prototype))) {
    if (name === 'constructor') continue;
    const value = (...args: unknown[]): unknown => withBson(() => call.apply(collection, args));
    Object.defineProperty(collection, name, { value, writable: true, configurable: true });
  }
}

recognizeInCopies(Collection, 'Collection');
