// The cost model. The unit is the reading of one index entry, and the weights are rounded from measurements.

import { ABOVE_ALL } from '../../indexes/keys/key.js';
import { intersection } from '../../values/ranges.js';
import type { Condition } from '../filter/condition.js';
import { indexKeyOf } from '../filter/tests/column.js';
import type { OidRange } from './oid-bounds.js';
import { type IndexScan, isStreamed, type Plan, type Position, probesOf, type Query } from './plan.js';
import { entryCountOf, isUnfiltered } from './probe.js';

export const Cost = {
  Key: 1,
  /** Going down a tree to the start of a range. */
  Seek: 12,
  /** Testing the later columns of an entry. */
  Filter: 2,
  /** Putting an oid in order among the collected ones. */
  Collect: 1,
  /** Copying an entry's keys and comparing them, in a merge or a sort. */
  Compare: 2,
  /** Finding a document by its oid, in oid order and in any other. */
  Fetch: 2,
  RandomFetch: 5,
  Test: 2,
  /** Each further branch of a long `$or`. */
  Clause: 1,
  /** Finding and testing a document in a scan, where its neighbours come with it. */
  Scan: 2,
  /** Reading a document's sort keys and placing it. */
  Sort: 8,
  /** Finding how far the cell of an entry is, and queueing it. */
  Measure: 16,
  /** Building a place and testing it. */
  Place: 24,
  /** Keeps a small collection on the index that it will need once it has grown. */
  ScanStart: 256,
} as const;

/** `Test` and `Scan` pay for this many clauses. */
const USUAL_CLAUSE_COUNT = 4;

/** The share of its candidates that a plan is expected to keep, where it has to test them. */
export const TEST_SELECTIVITY = 1 / 3;

/** What running a plan to its end takes. All figures are upper bounds, from the counts in the trees. */
export interface Estimate {
  readonly keys: number;
  /** How many candidates the access produces. */
  readonly candidates: number;
  /** The cost before the first result. */
  readonly startCost: number;
  readonly totalCost: number;
}

export function estimate(plan: Plan, query: Query): Estimate {
  const { access, isExact, needsSort } = plan;
  const isCount = query.ordering === undefined;
  let keys = 0;
  let startCost = 0;
  let each: number = needsSort ? Cost.Sort * (isExact ? 1 : TEST_SELECTIVITY) : 0;
  if (access.kind === 'directory') {
    startCost = access.oids.length === 1 && access.oids[0].low === 1 ? Cost.ScanStart : 0;
    each += documentCostOf(plan, query);
  } else {
    let seeks = 0;
    for (const probe of probesOf(access)) {
      keys += entryCountOf(probe);
      seeks += probe.ranges.length;
    }
    if (access.kind === 'ordered' && query.after !== undefined) {
      for (const scan of access.scans) keys = Math.max(0, keys - countBefore(query.after, scan));
    }
    const keyCost = keyCostOf(plan);
    const isBlocking = !isStreamed(plan);
    startCost = seeks * Cost.Seek + (isBlocking ? keys * keyCost : 0);
    if (!isBlocking && !(isCount && canSkip(plan))) each += keyCost;
    if (!isExact || !isCount) each += documentCostOf(plan, query);
  }
  const candidates = access.kind === 'directory' ? documentCountIn(access.oids, query) : keys;
  const totalCost = startCost + candidates * each;
  return { keys, candidates, startCost: needsSort && plan.presortedCount === 0 ? totalCost : startCost, totalCost };
}

/** Whether matches can be passed over by their count, without reading their entries. */
export function canSkip({ access, isExact, needsSort }: Plan): boolean {
  if (!isExact || needsSort) return false;
  if (access.kind !== 'ordered') return access.kind === 'directory';
  return access.scans.length === 1 && isUnfiltered(access.scans[0].probe);
}

/** How many entries of a scan are passed over by a seek, judged by the first path of the ordering. */
function countBefore({ values }: Position, { probe, ranges, prefix, directions }: IndexScan): number {
  if (probe.sortColumns[0] !== prefix.length) return 0;
  const edge = prefix.join('') + indexKeyOf(values[0], probe.index.ignoresCase);
  const [low, high] = directions[0] > 0 ? ['', edge] : [edge + ABOVE_ALL, ABOVE_ALL];
  const passed = intersection(ranges, [{ low, high, isPoint: false }]);
  return passed.reduce((count, range) => count + probe.index.estimate(range), 0);
}

/** The cost of each index entry that a plan reads. */
export function keyCostOf({ access }: Plan): number {
  if (access.kind === 'directory') return 0;
  const cost = Cost.Key + (probesOf(access).every(isUnfiltered) ? 0 : Cost.Filter);
  if (access.kind === 'collected') return cost + Cost.Collect;
  if (access.kind === 'nearest') return cost + Cost.Measure;
  return access.kind === 'ordered' && access.scans.length <= 1 ? cost : cost + Cost.Compare;
}

/** The cost of each document that a plan reads. */
export function documentCostOf({ access, isExact, presortedCount }: Plan, { condition }: Query): number {
  const longTest = isExact ? 0 : Math.max(0, clauseCountOf(condition) - USUAL_CLAUSE_COUNT) * Cost.Clause;
  const extra = longTest + (!isExact && testsPlaces(condition) ? Cost.Place : 0);
  if (access.kind === 'directory') return Cost.Scan + extra;
  return (presortedCount > 0 ? Cost.RandomFetch : Cost.Fetch) + (isExact ? 0 : Cost.Test) + extra;
}

function testsPlaces(condition: Condition): boolean {
  if (condition.kind === 'clause') return condition.test.kind === 'place';
  return condition.kind === 'not' ? testsPlaces(condition.part) : condition.parts.some(testsPlaces);
}

/** How many clauses are tested on a document that does not match. The first of an `and` usually decides it. */
function clauseCountOf(condition: Condition): number {
  if (condition.kind === 'clause') return 1;
  if (condition.kind === 'not') return clauseCountOf(condition.part);
  const counts = condition.parts.map(clauseCountOf);
  return counts.reduce((all, count) => (condition.kind === 'or' ? all + count : Math.max(all, count)), 0);
}

/** At most this many documents have oids in the ranges. */
function documentCountIn(ranges: readonly OidRange[], { documents: { stored: directory } }: Query): number {
  if (directory === undefined) return 0;
  const { nextOid, count } = directory;
  let span = 0;
  for (const { low, high } of ranges) span += Math.max(0, Math.min(high, nextOid) - low);
  return Math.min(span, count);
}
