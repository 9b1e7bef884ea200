// What a test needs to know of an index, to name the keys of the values that pass.

import { NULL_KEY, valueKey } from '../../../indexes/keys/key.js';
import { ALL_ENTRIES, type KeyRange, startingWith } from '../../../indexes/rows/stored-index.js';
import { foldValue } from '../../../values/collation.js';
import { type Collation, Rank, rankOf } from '../../../values/order.js';
import type { QueryPath } from '../../../values/path.js';

/** Every document that meets a condition has a key in these ranges. */
export interface Bounds {
  readonly ranges: readonly KeyRange[];
  /** Whether the converse holds too, so that the documents need not be read. */
  readonly isExact: boolean;
}

/** One path of an index, as one query sees it. */
export interface Column {
  /** `'element'` stands for the element under `$elemMatch`. */
  readonly path: QueryPath | 'element';
  /** Whether a document may have several keys. */
  readonly isMultikey: boolean;
  /** Whether the null key means null or missing. In an array it also means a path that reaches nothing. */
  readonly isNullExact: boolean;
  /** Whether a document may hold an explicit null. */
  readonly mayHoldNull: boolean;
  /** Whether the keys are those of case-folded strings. */
  readonly ignoresCase: boolean;
  /** Whether the keys are the cells of places, and not values. */
  readonly holdsPlaces?: boolean;
  /** How the query compares strings. */
  readonly collation: Collation;
}

export const NULLS: readonly KeyRange[] = [startingWith(NULL_KEY)];

/** Whether the index orders strings as the query does. */
export function sharesCollation(ignoresCase: boolean, { kind }: Collation): boolean {
  return kind === (ignoresCase ? 'ignoreCase' : 'binary');
}

export function indexKeyOf(value: unknown, ignoresCase: boolean): string {
  return valueKey(ignoresCase ? foldValue(value) : value);
}

export function holdsText(value: unknown): boolean {
  const rank = rankOf(value);
  if (rank === Rank.Array || rank === Rank.Object) return Object.values(value as object).some(holdsText);
  return rank === Rank.Text;
}

export function complement(ranges: readonly KeyRange[]): KeyRange[] {
  const lows = [ALL_ENTRIES.low, ...ranges.map(({ high }) => high)];
  const gaps = lows.map((low, index) => ({ low, high: ranges[index]?.low ?? ALL_ENTRIES.high, isPoint: false }));
  return gaps.filter(({ low, high }) => low < high);
}
