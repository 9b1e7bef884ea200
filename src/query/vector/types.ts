import type { Entry, FieldPath, Filter, FindOptions, MatchOptions } from '../types/types.js';

export type Vector = Float32Array | readonly number[];

export interface NearestOptions<T = unknown, Chosen = readonly FieldPath<T>[]>
  extends MatchOptions,
    Pick<FindOptions<T, Chosen>, 'fields'> {
  /** 10 by default, and 0 for all. */
  limit?: number;
  /** Only the documents that match are ranked. */
  filter?: Filter<T>;
  /** Compares every vector, even if the path has an index. */
  exact?: boolean;
}

export interface NearestResult<T = unknown> extends Entry<T> {
  /** The exact cosine, product or distance. */
  score: number;
}
