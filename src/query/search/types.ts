import type { Entry, FieldPath, Filter, FindOptions, MatchOptions } from '../types/types.js';

export interface SearchOptions<T = unknown, Chosen = readonly FieldPath<T>[]>
  extends MatchOptions,
    Pick<FindOptions<T, Chosen>, 'fields' | 'skip' | 'limit'> {
  /** The documents must match this filter too. */
  filter?: Filter<T>;
  /** The last word may be unfinished. */
  prefix?: boolean;
  /** Adds `matches` to each result. */
  highlight?: boolean;
  /** Ranks by nearness to a vector too, and merges both rankings by reciprocal rank. */
  near?: { path: FieldPath<T>; vector: Float32Array | readonly number[] };
}

/** Where a word or a phrase of the query stands: `string.slice(start, end)`, in the string at `pointer`. */
export interface TextMatch {
  pointer: string;
  start: number;
  end: number;
}

export interface SearchResult<T = unknown> extends Entry<T> {
  /** By BM25. Higher is better. */
  score: number;
  /** Present with the option `highlight`. */
  matches?: TextMatch[];
}
