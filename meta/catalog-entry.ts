import type { Address } from '../storage/address.js';
import type { Blob } from '../storage/heap/blob.js';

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
