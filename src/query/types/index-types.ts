import type { IndexProgress, TextLanguage, VectorMetric } from '../../indexes/types.js';
import type { FieldPath, Filter } from './types.js';

/** One path, several, or an object with a direction for each: 1, -1, or `'2dsphere'` for places. `$**` is for a text index on all strings. */
export type IndexPaths<T = unknown> =
  FieldPath<T> | '$**' | readonly (FieldPath<T> | '$**')[] | { readonly [Path in FieldPath<T>]?: number | '2dsphere' };

export interface IndexOptions<T = unknown> {
  /** Refuse a write that would give two documents the same value. Null and missing values do not collide. */
  unique?: boolean;
  /** By default the paths, joined with commas. */
  name?: string;
  /** Serves queries with `ignoreCase`. In a unique index, strings that differ only in case collide. */
  ignoreCase?: boolean;
  /** Holds only the documents that match, and serves the queries that imply this filter. */
  partialFilterExpression?: Filter<T>;
  /** A document is gone this long after the date at the index's one path. */
  expireAfterSeconds?: number;
  /** With `false`, null and missing values collide in a unique index, as in MongoDB. */
  nullsDistinct?: boolean;
  /** Makes the path the collection's key: required, unique, never an array and never changed. */
  primary?: boolean;
  /** Gives a key to each document that has none. A UUID is a string of version 7. */
  generate?: 'uuid' | 'objectId';
  /** Each value at the path must be null, or the key of a document in this collection. If that has no key, its oid. */
  references?: string;
  /** What a delete of that document does: fail (the default), delete this one too, or remove the value. */
  onDelete?: 'restrict' | 'cascade' | 'unset';
  /** Makes a full-text index for `search`. Of the other options, it takes only `weights`, `language`, `name` and `onProgress`. */
  text?: boolean;
  /** Makes an index for `nearest`, by cosine unless told otherwise. It takes only `name` and `onProgress` beside this. */
  vector?: { dimensions: number; metric?: VectorMetric };
  /** For a text index, how many times a word counts at each of its paths. The default is 1. */
  weights?: { readonly [Path in FieldPath<T> | '$**']?: number };
  /** For a text index, the language whose word forms find one another. */
  language?: TextLanguage;
  /** Is called every few thousand documents while the index is built. */
  onProgress?: (progress: IndexProgress) => void;
}
