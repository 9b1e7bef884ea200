import type { Entry, FieldPath, Filter, FindOptions, MatchOptions } from '../types/types.js';

/** The options that `search` and the `$search` stage share. */
export interface TextOptions<T = unknown> {
  /** The name of the text index. It is needed if the collection has several. */
  index?: string;
  /** The paths of the index to search. By default, all of them. */
  in?: readonly (FieldPath<T> | '$**')[];
  /** With `'any'`, one of the words is enough. */
  match?: 'all' | 'any';
  /** Also finds words that are one or two edits away. Such results come last, with a negative score. */
  typos?: boolean;
  /** With `'plain'`, quotes and minus signs have no meaning. */
  syntax?: 'web' | 'plain';
  /** The last word may be unfinished. */
  prefix?: boolean;
}

export interface SearchOptions<T = unknown, Chosen = readonly FieldPath<T>[]>
  extends MatchOptions,
    TextOptions<T>,
    Pick<FindOptions<T, Chosen>, 'fields' | 'skip' | 'limit'> {
  /** The documents must match this filter too. */
  filter?: Filter<T>;
  /** Adds `snippet` to each result: its best passage, of about this many characters. */
  snippet?: number;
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

/** A passage of the string at `pointer`. Each match is `text.slice(start, end)`. */
export interface Snippet {
  pointer: string;
  text: string;
  matches: { start: number; end: number }[];
}

export interface SearchResult<T = unknown> extends Entry<T> {
  /** By BM25. Higher is better. */
  score: number;
  /** Present with the option `highlight`. */
  matches?: TextMatch[];
  /** Present with the option `snippet`. */
  snippet?: Snippet;
}
