import { type KeyRange, type StoredIndex, startingWith } from '../../indexes/stored-index.js';
import type { SortKey } from '../arguments/options.js';
import { type Condition, conjunctsOf } from '../filter/condition.js';
import { arePoints, type Bounds, bothBounds, boundsOf } from './bounds.js';

/** `$in` on several paths multiplies the ranges. Beyond this many, the later paths are left to the matcher. */
const MAX_COMBINED_RANGES = 4096;

const WHOLE_INDEX = [startingWith('', false)];

/** How much of a sort an index gives: nothing, its first key, or all of it with ties by oid. */
export enum Order {
  None,
  FirstKey,
  Whole,
}

/** What to read of one index. */
export interface Probe {
  readonly index: StoredIndex;
  readonly ranges: readonly KeyRange[];
  /** How many of the index's paths narrow the ranges. */
  readonly boundCount: number;
  /** How many of those are held to given values. */
  readonly equalityCount: number;
  /** How many of those, from the first on, to one value. */
  readonly fixedCount: number;
  /** Whether every document in the ranges meets the whole condition. */
  readonly isExact: boolean;
}

/** Narrows the ranges path by path, for as long as the paths before are held to given values. */
export function probeFor(index: StoredIndex, condition: Condition): Probe {
  const conjuncts = conjunctsOf(condition);
  let ranges: readonly KeyRange[] = WHOLE_INDEX;
  let boundCount = 0;
  let equalityCount = 0;
  let fixedCount = 0;
  let exactCount = 0;
  let hasMetArray = false;
  while (boundCount === equalityCount && boundCount < index.paths.length) {
    // The rows of a document do not combine the values of two arrays in every way that a filter may.
    const isMultikey = index.entry.multikey[boundCount];
    if (isMultikey && hasMetArray) break;
    hasMetArray ||= isMultikey;

    let bounds: Bounds | undefined;
    let usedCount = 0;
    for (const conjunct of conjuncts) {
      const own = boundsOf(conjunct, index.paths[boundCount], isMultikey);
      if (own === undefined) continue;
      bounds = bounds === undefined ? own : bothBounds(bounds, own, isMultikey);
      usedCount++;
    }
    if (bounds === undefined) break;
    if (ranges.length > 1 && ranges.length * bounds.ranges.length > MAX_COMBINED_RANGES) break;
    ranges = boundCount === 0 ? bounds.ranges : combined(ranges, bounds.ranges);
    boundCount++;
    if (bounds.isExact) exactCount += usedCount;
    if (arePoints(bounds.ranges)) equalityCount++;
    if (ranges.length === 1 && boundCount === equalityCount) fixedCount++;
  }
  return { index, ranges, boundCount, equalityCount, fixedCount, isExact: exactCount === conjuncts.length };
}

function combined(prefixes: readonly KeyRange[], ranges: readonly KeyRange[]): KeyRange[] {
  return prefixes.flatMap(({ low: prefix }) =>
    ranges.map(({ low, high, isPoint }) => ({ low: prefix + low, high: prefix + high, isPoint })),
  );
}

/** Whether the entries of the probe are those of one row, which lie in oid order. */
export function isOneRow({ index, ranges, fixedCount }: Probe): boolean {
  return fixedCount === index.paths.length && ranges.length === 1;
}

/** Whether no document has two entries in the probe. */
export function isFreeOfRepeats({ index, fixedCount }: Probe): boolean {
  return !index.entry.multikey.includes(true, fixedCount);
}

export function orderOf({ index, fixedCount }: Probe, sort: readonly SortKey[]): Order {
  const { paths, entry } = index;
  const sortsBy = (key: SortKey, position: number): boolean =>
    key.subject !== 'oid' && key.subject.id === paths[position]?.id && key.direction === sort[0].direction;
  const first = sort.length === 0 ? -1 : paths.findIndex((_, position) => sortsBy(sort[0], position));
  if (first < 0 || first > fixedCount || entry.multikey.includes(true, first)) return Order.None;
  const isWhole = first + sort.length === paths.length && sort.every((key, offset) => sortsBy(key, first + offset));
  return isWhole ? Order.Whole : Order.FirstKey;
}
