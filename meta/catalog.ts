import type { Address } from '../storage/address.js';
import { corrupt } from '../storage/errors.js';
import { BLOB_LENGTH_OFFSET, type Blob, type Blobs, blobAt, EMPTY_BLOB, setBlobAt } from '../storage/heap/blob.js';
import { Header } from '../storage/pager/header.js';
import { type Packable, pack, unpackEach } from './codec.js';

/** What `createIndex` was asked for. */
export interface IndexDefinition {
  readonly name: string;
  readonly paths: readonly string[];
  /** One for each path. Keys are always stored ascending, and a query reads them in any mix of directions. */
  readonly directions: readonly (1 | -1)[];
  readonly unique: boolean;
  /** For an index that ignores case, the version of the Unicode tables that folded its keys. */
  readonly unicodeVersion: string | null;
  /** For a partial index, its filter as `encodeFilter` writes it. */
  readonly filter: string | null;
  readonly expireAfterSeconds: number | null;
  /** `false` lets null and missing values collide in a unique index. */
  readonly nullsDistinct: boolean;
  /** Set if the index is the collection's key. */
  readonly primary: { readonly generate: KeyKind | null } | null;
  readonly reference: { readonly collection: string; readonly onDelete: OnDelete } | null;
  /** For a 2dsphere index, the position of the path whose keys are the cells of its places. */
  readonly sphere: number | null;
}

export const KEY_KINDS = ['uuid', 'objectId'] as const;
export type KeyKind = (typeof KEY_KINDS)[number];
export const DELETE_RULES = ['restrict', 'cascade', 'unset'] as const;
export type OnDelete = (typeof DELETE_RULES)[number];

/** The collection in which the database keeps its own records. No user can give a collection this name. */
export const SYSTEM_COLLECTION = '';
/** The server for MongoDB's clients keeps its records in collections whose names start so. */
export const SERVER_PREFIX = '\0server/';

export function isInternal(name: string): boolean {
  return name === SYSTEM_COLLECTION || name.startsWith(SERVER_PREFIX);
}

/** What the keys of an indexed path do not tell. These bits are never cleared. */
export const PathTrait = {
  /** A document had an explicit null here. Without this, the null key means that the value is missing. */
  Null: 1,
  /** The index is from format 1, where a path that comes to a dead end in an array does not make it multikey. */
  Format1: 2,
} as const;

export interface IndexEntry extends IndexDefinition {
  /** The root page of its B+tree, which never moves. */
  readonly root: number;
  /** For each path, whether a document may have several values there, or a dead end in an array on the way. */
  readonly multikey: readonly boolean[];
  /** For each path, a sum of `PathTrait` bits. */
  readonly traits: readonly number[];
  /**
   * Whether the tree counts those documents, so that `multikey` can become false again. That holds
   * for every index except those that were multikey in format 1.
   */
  readonly countsArrays: boolean;
}

export interface TextIndexEntry {
  readonly name: string;
  readonly paths: readonly string[];
  readonly root: number;
  /** The version of the Unicode tables that split its text into words. */
  readonly unicodeVersion: string;
}

/** An index of a kind that the catalog need not understand. */
export interface OtherIndexEntry {
  readonly kind: string;
  readonly name: string;
  readonly paths: readonly string[];
  readonly root: number;
  /** JSON text, which the code of its kind reads. */
  readonly settings: string;
}

export interface HistoryEntry {
  /** The page with its counters and its newest changes. */
  readonly head: number;
  /** The root page of the B+tree with its other changes. */
  readonly root: number;
  readonly maxChanges?: number | undefined;
  readonly maxAgeSeconds?: number | undefined;
}

export interface CollectionEntry {
  readonly name: string;
  /** The head of its oid directory. */
  readonly directory: Address;
  readonly indexes: readonly IndexEntry[];
  readonly textIndex?: TextIndexEntry | undefined;
  readonly otherIndexes: readonly OtherIndexEntry[];
  readonly history?: HistoryEntry | undefined;
  /** The sequence after which a new history starts. It is above those of every earlier history of this name. */
  readonly historyFloor?: number | undefined;
  /** The collections that have, or once had, a reference to this one. It outlasts a drop, as their indexes do. */
  readonly referrers: readonly string[];
  /** Its validator and its notes, as `encodeFilter` writes them. */
  readonly properties?: string | undefined;
  /** A schema bundle as UTF-8, or an empty blob. */
  readonly schema: Blob;
  /** A dropped collection keeps its entry and its empty directory, so that its oids are not given out again. */
  readonly isDropped: boolean;
}

/** A log with no more outdated entries than this is not worth rewriting. */
const MIN_OUTDATED_ENTRIES = 64;

/** One decoded entry of the log, with what is needed to undo it. */
interface LogEntry {
  /** The length of the log once the entry was written. */
  readonly end: number;
  readonly name: string;
  readonly replaced: CollectionEntry | undefined;
  readonly newestDirectory: Address;
}

/**
 * The collections of a file. Counters live in the directories, so the catalog changes only when a definition does.
 *
 * It is stored as a log, in which a collection's latest entry counts. A change appends one entry, and other handles
 * decode only that entry. When most of the log is outdated, it is rewritten and the catalog version rises.
 */
export class Catalog {
  /** Changes whenever any entry may have. An entry that did not change stays the same object. */
  epoch = 0;
  /** In the order in which the collections were created. */
  private readonly entries = new Map<string, CollectionEntry>();
  private readonly log: LogEntry[] = [];
  private readonly directories = new Set<Address>();
  private version = 0;
  private lengthSeen = 0;

  constructor(
    private readonly header: DataView,
    private readonly blobs: Blobs,
  ) {}

  get blob(): Blob {
    return blobAt(this.header, Header.Catalog);
  }

  /** The head of the directory that was made last. A rename can give it to an older name, but it never moves. */
  get newestDirectory(): Address | undefined {
    this.loaded();
    return this.log.at(-1)?.newestDirectory;
  }

  /** Includes the dropped collections. */
  all(): CollectionEntry[] {
    return [...this.loaded().values()];
  }

  /** The collections that users see. */
  visible(): CollectionEntry[] {
    return this.all().filter(({ name, isDropped }) => !isDropped && !isInternal(name));
  }

  find(name: string): CollectionEntry | undefined {
    return this.loaded().get(name);
  }

  put(entry: CollectionEntry): void {
    const { size } = this.loaded();
    if (this.log.length - size > Math.max(size, MIN_OUTDATED_ENTRIES)) this.rewrite();
    this.append([entry]);
  }

  /** Called after a rollback and after other handles' commits. Reads no page: new entries are decoded on demand. */
  forgetIfChanged(): void {
    const version = this.header.getUint32(Header.CatalogVersion, true);
    const length = this.header.getUint32(Header.Catalog + BLOB_LENGTH_OFFSET, true);
    if (version === this.version && length === this.lengthSeen) return;
    this.forgetBeyond(version === this.version ? length : 0);
    this.version = version;
    this.lengthSeen = length;
    this.epoch++;
  }

  forgetAll(): void {
    this.forgetBeyond(0);
    this.epoch++;
  }

  private get loadedLength(): number {
    return this.log.at(-1)?.end ?? 0;
  }

  private append(entries: readonly CollectionEntry[]): void {
    const blob = this.blobs.append(this.blob, pack(entries.map(encodeCollection)));
    setBlobAt(this.header, Header.Catalog, blob);
    for (const entry of entries) this.remember(entry, blob.byteLength);
    this.forgetIfChanged();
  }

  private rewrite(): void {
    const { newestDirectory } = this;
    const isNewest = ({ directory }: CollectionEntry): number => Number(directory === newestDirectory);
    const entries = this.all().sort((left, right) => isNewest(left) - isNewest(right));
    this.blobs.free(this.blob);
    setBlobAt(this.header, Header.Catalog, EMPTY_BLOB);
    this.header.setUint32(Header.CatalogVersion, this.version + 1, true);
    this.forgetIfChanged();
    this.append(entries);
  }

  private remember(entry: CollectionEntry, end: number): void {
    const { name } = entry;
    const replaced = this.entries.get(name);
    // Heads fill one page after another. The pages may have any numbers, so only the order of the log tells.
    const isNew = !this.directories.has(entry.directory);
    this.directories.add(entry.directory);
    const newestDirectory = isNew ? entry.directory : this.log[this.log.length - 1].newestDirectory;
    this.log.push({ end, name, replaced, newestDirectory });
    this.entries.set(name, entry);
  }

  private forgetBeyond(length: number): void {
    while (this.loadedLength > length) {
      const { name, replaced, newestDirectory } = this.log.pop() as LogEntry;
      if (newestDirectory !== this.log.at(-1)?.newestDirectory) this.directories.delete(newestDirectory);
      if (replaced === undefined) this.entries.delete(name);
      else this.entries.set(name, replaced);
    }
  }

  private loaded(): Map<string, CollectionEntry> {
    const { blob, loadedLength } = this;
    if (loadedLength >= blob.byteLength) return this.entries;
    const page = blob.copies[0];
    unpackEach(this.blobs.read(blob, loadedLength), page, (packed, end) => {
      const entries = (packed as readonly Packable[]).map(decodeCollection);
      if (!entries.every(isSound)) throw corrupt(page, 'a collection is malformed');
      for (const entry of entries) this.remember(entry, loadedLength + end);
    });
    return this.entries;
  }
}

/** Format 1 has only the first five fields, and format 2 lacks the last four. */
type PackedIndex = [
  name: string,
  paths: readonly string[],
  unique: boolean,
  root: number,
  multikey: readonly boolean[],
  countsArrays: boolean,
  directions: readonly (1 | -1)[],
  unicodeVersion: string | null,
  filter: string | null,
  expireAfterSeconds: number | null,
  traits: readonly number[],
  nullsDistinct: boolean,
  primary: [generate: KeyKind | null] | null,
  reference: [collection: string, onDelete: OnDelete] | null,
  sphere: number | null,
];
type PackedTextIndex = [name: string, paths: string[], root: number, unicodeVersion: string];
type PackedHistory = [head: number, root: number, maxChanges: number | null, maxAgeSeconds: number | null];
type PackedCollection = [
  name: string,
  directory: Address,
  indexes: PackedIndex[],
  schema: [firstCopy: number, secondCopy: number, byteLength: number],
  isDropped: boolean,
  textIndex: PackedTextIndex | null,
  history: PackedHistory | null,
  historyFloor: number,
  referrers: readonly string[],
  otherIndexes: [kind: string, name: string, paths: readonly string[], root: number, settings: string][],
  properties: string | null,
];

function encodeCollection(entry: CollectionEntry): PackedCollection {
  const { name, directory, indexes, schema, isDropped, textIndex: text } = entry;
  const packedText: PackedTextIndex | null = text ? [text.name, [...text.paths], text.root, text.unicodeVersion] : null;
  const history = entry.history ? encodeHistory(entry.history) : null;
  return [
    name,
    directory,
    indexes.map(encodeIndex),
    [...schema.copies, schema.byteLength],
    isDropped,
    packedText,
    history,
    entry.historyFloor ?? 0,
    entry.referrers,
    entry.otherIndexes.map(({ kind, name, paths, root, settings }) => [kind, name, paths, root, settings]),
    entry.properties ?? null,
  ];
}

function encodeIndex(index: IndexEntry): PackedIndex {
  const { name, paths, unique, root, multikey, countsArrays, directions, unicodeVersion, filter } = index;
  return [
    name,
    paths,
    unique,
    root,
    multikey,
    countsArrays,
    directions,
    unicodeVersion,
    filter,
    index.expireAfterSeconds,
    index.traits,
    index.nullsDistinct,
    index.primary && [index.primary.generate],
    index.reference && [index.reference.collection, index.reference.onDelete],
    index.sphere,
  ];
}

function decodeIndex([
  name,
  paths,
  unique,
  root,
  multikey,
  countsArrays = !multikey.includes(true),
  directions = paths.map(() => 1),
  unicodeVersion = null,
  filter = null,
  expireAfterSeconds = null,
  traits = paths.map(() => PathTrait.Null | PathTrait.Format1),
  nullsDistinct = true,
  key = null,
  target = null,
  sphere = null,
]: PackedIndex): IndexEntry {
  const definition = { name, paths, directions, unique, unicodeVersion, filter, expireAfterSeconds };
  const primary = key && { generate: key[0] };
  const reference = target && { collection: target[0], onDelete: target[1] };
  return { ...definition, nullsDistinct, primary, reference, sphere, root, multikey, traits, countsArrays };
}

function encodeHistory({ head, root, maxChanges, maxAgeSeconds }: HistoryEntry): PackedHistory {
  return [head, root, maxChanges ?? null, maxAgeSeconds ?? null];
}

function decodeHistory([head, root, maxChanges, maxAgeSeconds]: PackedHistory): HistoryEntry {
  return { head, root, maxChanges: maxChanges ?? undefined, maxAgeSeconds: maxAgeSeconds ?? undefined };
}

function decodeCollection(packed: Packable): CollectionEntry {
  const [
    name,
    directory,
    indexes,
    [firstCopy, secondCopy, byteLength],
    isDropped,
    text,
    history,
    historyFloor,
    referrers = [],
    others = [],
    properties,
  ] = packed as PackedCollection;
  return {
    name,
    directory,
    indexes: indexes.map(decodeIndex),
    schema: { copies: [firstCopy, secondCopy], byteLength },
    isDropped,
    textIndex: text ? { name: text[0], paths: text[1], root: text[2], unicodeVersion: text[3] } : undefined,
    history: history ? decodeHistory(history) : undefined,
    historyFloor,
    referrers,
    properties: properties ?? undefined,
    otherIndexes: others.map(([kind, name, paths, root, settings]) => ({ kind, name, paths, root, settings })),
  };
}

function isSound({
  name,
  directory,
  indexes,
  schema,
  textIndex,
  history,
  historyFloor = 0,
  referrers,
  otherIndexes,
  properties = '',
}: CollectionEntry): boolean {
  const all = [...indexes, ...otherIndexes, ...(textIndex ? [textIndex] : [])];
  const numbers = [directory, ...schema.copies, schema.byteLength, ...all.map((index) => index.root)];
  numbers.push(historyFloor, ...(history ? [history.head, history.root, history.maxChanges ?? 0] : []));
  const texts = [
    name,
    properties,
    ...otherIndexes.flatMap(({ kind, settings }) => [kind, settings]),
    ...referrers,
    ...all.flatMap((index) => [index.name, ...index.paths]),
  ];
  return (
    numbers.every((number) => Number.isSafeInteger(number) && number >= 0) &&
    (history?.maxAgeSeconds ?? 1) > 0 &&
    texts.every((text) => typeof text === 'string') &&
    indexes.every(isSoundIndex)
  );
}

function isSoundIndex({
  paths,
  multikey,
  traits,
  directions,
  unicodeVersion,
  filter,
  expireAfterSeconds,
  primary,
  reference,
  sphere,
}: IndexEntry): boolean {
  return (
    (sphere === null || (Number.isInteger(sphere) && sphere in paths)) &&
    paths.length > 0 &&
    (!primary?.generate || KEY_KINDS.includes(primary.generate)) &&
    (reference === null || (typeof reference.collection === 'string' && DELETE_RULES.includes(reference.onDelete))) &&
    [multikey, traits, directions].every((list) => list.length === paths.length) &&
    [unicodeVersion, filter].every((text) => text === null || typeof text === 'string') &&
    (expireAfterSeconds === null || (Number.isFinite(expireAfterSeconds) && expireAfterSeconds >= 0))
  );
}
