// Fills a query's operands into an index of its shape.

import { PathTrait } from '../../../meta/catalog-entry.js';
import { oidKey } from '../../indexes/keys/key.js';
import { ALL_ENTRIES, justBefore, type KeyRange, type StoredIndex } from '../../indexes/rows/stored-index.js';
import type { Collation } from '../../values/order.js';
import { intersection } from '../../values/ranges.js';
import { type Condition, conjunctsOf } from '../filter/condition.js';
import type { Column } from '../filter/tests/column.js';
import { arePoints, boundsOf, coversNull } from './bounds.js';
import { isOidBound, type OidRange } from './oid-bounds.js';
import { impliedConjuncts } from './partial.js';
import type { KeyFilter, Probe } from './plan.js';
import type { Candidate } from './shape.js';

/** `$in` on several paths multiplies the ranges. Beyond this many, the later paths become key filters. */
const MAX_COMBINED_RANGES = 4096;
/** Each of the values of `$all` is another way into an index of arrays. */
const MAX_ALTERNATIVES = 8;

/** What some conjuncts say about one column. */
interface Narrowing {
  readonly ranges: readonly KeyRange[];
  /** The positions of the conjuncts that hold for every key in the ranges. */
  readonly settled: readonly number[];
}

/** Returns the ways to find a condition's matches in an index: usually one, and none if the index lacks some matches. */
export function probesFor(
  candidate: Candidate,
  condition: Condition,
  collation: Collation,
  oids: readonly OidRange[] | undefined,
): Probe[] {
  const { index } = candidate;
  const conjuncts = conjunctsOf(condition);
  const implied = index.entry.filter === null ? [] : impliedConjuncts(index, conjuncts, collation);
  if (implied === undefined) return [];
  const settled = conjuncts.map((conjunct, at) => implied.includes(at) || isOidBound(conjunct));

  // The entries of a document do not combine the values of two arrays in every way that a filter may.
  const arrayColumn = index.entry.multikey.indexOf(true);
  let alternatives: Narrowing[] = [];
  const narrowings = candidate.conjuncts.map((positions, column) => {
    if (positions.length === 0 || (index.entry.multikey[column] && column !== arrayColumn)) return undefined;
    const each = narrowingsOf(conjuncts, positions, columnOf(index, column, collation));
    if (column !== arrayColumn) return each.length === 0 ? undefined : each.reduce(bothNarrowings);
    alternatives = each.slice(0, MAX_ALTERNATIVES);
    return each[0];
  });
  const first = probeOf(candidate, narrowings, settled, oids);
  if (alternatives.length < 2 || first.boundCount <= arrayColumn) return [first];
  return alternatives.map((each) => probeOf(candidate, narrowings.with(arrayColumn, each), settled, oids));
}

export function columnOf({ entry, paths, ignoresCase }: StoredIndex, column: number, collation: Collation): Column {
  const isMultikey = entry.multikey[column];
  const traits = entry.traits[column];
  return {
    path: paths[column],
    isMultikey,
    isNullExact: !isMultikey && (traits & PathTrait.Format1) === 0,
    mayHoldNull: (traits & PathTrait.Null) !== 0,
    ignoresCase,
    holdsPlaces: column === entry.sphere,
    collation,
  };
}

function narrowingsOf(conjuncts: readonly Condition[], positions: readonly number[], column: Column): Narrowing[] {
  const narrowings: Narrowing[] = [];
  for (const position of positions) {
    const bounds = boundsOf(conjuncts[position], column);
    if (bounds !== undefined) narrowings.push({ ranges: bounds.ranges, settled: bounds.isExact ? [position] : [] });
  }
  return narrowings;
}

function bothNarrowings(left: Narrowing, right: Narrowing): Narrowing {
  return { ranges: intersection(left.ranges, right.ranges), settled: [...left.settled, ...right.settled] };
}

/** Narrows the ranges column by column, for as long as the columns before are held to given values. */
function probeOf(
  { index, sortColumns }: Candidate,
  narrowings: readonly (Narrowing | undefined)[],
  settledBefore: readonly boolean[],
  wantedOids: readonly OidRange[] | undefined,
): Probe {
  const settled = settledBefore.slice();
  const filters: KeyFilter[] = [];
  let ranges: readonly KeyRange[] = [ALL_ENTRIES];
  let points: (readonly string[])[] = [[]];
  let boundCount = 0;
  let equalityCount = 0;
  let fixedCount = 0;
  const narrow = (next: readonly KeyRange[], arePointsToo: boolean): void => {
    const longer: (readonly string[])[] = [];
    for (const keys of points) for (const { low } of next) longer.push(arePointsToo ? [...keys, low] : keys);
    points = longer;
    ranges = boundCount === 0 ? next : combined(ranges, next);
  };
  const canNarrow = (column: number, count: number): boolean =>
    equalityCount === column && (ranges.length === 1 || ranges.length * count <= MAX_COMBINED_RANGES);

  narrowings.forEach((narrowing, column) => {
    if (narrowing === undefined) return;
    if (canNarrow(column, narrowing.ranges.length)) {
      const isEquality = arePoints(narrowing.ranges);
      narrow(narrowing.ranges, isEquality);
      boundCount++;
      if (isEquality) equalityCount++;
      if (isEquality && ranges.length === 1) fixedCount++;
    } else if (index.entry.multikey[column]) {
      return;
    } else {
      filters.push({ column, ranges: narrowing.ranges });
    }
    for (const position of narrowing.settled) settled[position] = true;
  });

  // The oid is the last column, so the entries of one row can be sought by it.
  const seeksOids = wantedOids !== undefined && canNarrow(index.paths.length, wantedOids.length);
  if (seeksOids) narrow(wantedOids.map(oidKeyRange), false);
  const oids = seeksOids ? undefined : wantedOids;
  const isExact = !settled.includes(false);
  return {
    index,
    ranges,
    boundCount,
    equalityCount,
    fixedCount,
    points,
    filters,
    oids,
    isExact,
    settled,
    sortColumns,
    entryCount: -1,
  };
}

export function oidKeyRange({ low, high }: OidRange): KeyRange {
  return { low: oidKey(low), high: justBefore(oidKey(high)), isPoint: false };
}

function combined(prefixes: readonly KeyRange[], ranges: readonly KeyRange[]): KeyRange[] {
  const all: KeyRange[] = [];
  for (const { low: prefix } of prefixes) {
    for (const { low, high, isPoint } of ranges) all.push({ low: prefix + low, high: prefix + high, isPoint });
  }
  return all;
}

/** Whether no document has two entries in the probe. */
export function isFreeOfRepeats({ index, fixedCount }: Probe): boolean {
  return !index.entry.multikey.includes(true, fixedCount);
}

/** Whether every entry in the ranges is a candidate, so that counts stand for candidates. */
export function isUnfiltered({ filters, oids }: Probe): boolean {
  return filters.length === 0 && oids === undefined;
}

/** Whether the probe leaves out any documents. */
export function isSelective({ index, boundCount }: Probe): boolean {
  return boundCount > 0 || index.entry.filter !== null;
}

/** Whether the probe has exactly one entry for each document. */
export function isWholeCollection(probe: Probe): boolean {
  return !isSelective(probe) && probe.index.entry.sphere === null && isFreeOfRepeats(probe);
}

export function entryCountOf(probe: Probe): number {
  const { index, ranges } = probe;
  if (probe.entryCount >= 0) return probe.entryCount;
  // A long list of unique values would be sought twice, for a count that is as good as known.
  const isKnown =
    index.entry.unique && index.paths.length === 1 && probe.equalityCount === 1 && !coversNull(probe.ranges);
  probe.entryCount = isKnown ? ranges.length : ranges.reduce((sum, range) => sum + index.estimate(range), 0);
  return probe.entryCount;
}
