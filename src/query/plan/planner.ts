// The query planner. It lists the plans that can answer a query, weighs them, and says which to run.
//
// A plan has an access (the oid directory or some indexes) that produces candidates. It may then test their documents,
// and it may sort them. The counts in the B+trees tell what a plan costs if it runs to its end. They do not tell how
// soon a plan that produces its matches in order can stop at a limit: that depends on where the matches lie. So the
// planner names the plan with the lowest total cost as the fallback, and lets the plans that may stop early race
// within a budget that follows from that cost. `execute/execution.ts` runs the race.
//
// Invariants:
// - Every plan of a query produces the same matches in the same order. This is why an index never changes a result,
//   and why one plan can take over where another stopped.
// - Only what follows from a query's shape is cached (`shape.ts`). Counts are read afresh, so there are no statistics
//   that could be out of date.
// - A plan is valid only until the next write.
//
// A query passes through these states:
//   trying    Only with a long list of values and a limit: a short scan runs before any planning.
//   shaped    The indexes that may serve it are known, from the cache.
//   bound     Its operands have become ranges of keys in those indexes (`probe.ts`).
//   decided   One plan reads nothing but its results, or no plan can stop early. It runs alone.
//   racing    Several plans take turns, until one ends or the budget is spent.
//   settled   The budget is spent, and the fallback runs alone.
import { intersection } from '../../values/ranges.js';
import { allOf, type Condition, conjunctsOf } from '../filter/condition.js';
import { Cost, canSkip, type Estimate, estimate, TEST_SELECTIVITY } from './cost.js';
import { ALL_OIDS, isOidBound, type OidRange, oidRangesOf } from './oid-bounds.js';
import { canOrderBy, canOrderByDistance, OID_ORDER, orderedScansOf, unorderedScanOf } from './ordering.js';
import type { Access, Intersection, Plan, Probe, Query } from './plan.js';
import { entryCountOf, isFreeOfRepeats, isSelective, isUnfiltered, isWholeCollection, probesFor } from './probe.js';
import { shapeOf } from './shape.js';

/** These keep what a plan holds in memory to about 32 MiB. Collected oids take a bit each where they are dense. */
const MAX_COLLECTED_OIDS = 2 ** 21;
const MAX_COLLECTED_SPAN = 2 ** 28;
const MAX_SORTED_KEYS = 2 ** 18;
/** An intersection seeks each range once for every batch of candidates. */
const MAX_INTERSECTED_RANGES = 8;
/** Planning a filter with more values than this costs more than a short scan. */
export const MAX_CHEAP_VALUES = 64;
/** A higher limit is seldom reached by a short scan. */
const MAX_EARLY_END = 1000;
/** A lazy caller is expected to take about a page of results. */
const LAZY_DEMAND = 32;
/** A branch of an `$or` is planned together with this many other conjuncts at most. */
const MAX_SHARED_CONJUNCTS = 16;

export interface WeighedPlan extends Estimate {
  readonly plan: Plan;
  /** The share of its candidates that it is expected to read before it can stop. */
  readonly share: number;
  readonly expectedCost: number;
}

export interface Strategy {
  /** The plan with the lowest total cost. */
  readonly fallback: Plan;
  /** The plan with the lowest expected cost. */
  readonly favorite: Plan;
  /** The plans that race, with the most promising first. Empty where the fallback runs alone. */
  readonly contenders: readonly WeighedPlan[];
  /** What the contenders may spend together. */
  readonly budget: number;
  /** Set on a first try that was made without planning. If its budget runs out, the query is planned after all. */
  readonly isProvisional?: true;
}

/**
 * Planning costs a seek for each value of an `$in`. Under a limit, a scan may be done sooner, so it first gets as much
 * time as the planning would take.
 */
export function firstStrategyFor(query: Query): Strategy {
  const { ordering, end, documents, condition } = query;
  const mayStopEarly = ordering?.keys.length === 0 && end <= MAX_EARLY_END;
  const valueCount = mayStopEarly && documents.entry?.indexes.length ? valueCountOf(condition) : 0;
  if (valueCount <= MAX_CHEAP_VALUES) return strategyFor(query);
  const scan = scanPlan(query, oidsOf(query));
  const contenders = [{ ...weigh([scan], query)[0], startCost: 0 }];
  return { fallback: scan, favorite: scan, contenders, budget: valueCount * Cost.Seek, isProvisional: true };
}

export function valueCountOf(condition: Condition): number {
  if (condition.kind === 'not') return valueCountOf(condition.part);
  if (condition.kind === 'clause') return condition.test.kind === 'oneOf' ? condition.test.values.length : 1;
  return condition.parts.reduce((count, part) => count + valueCountOf(part), 0);
}

export function strategyFor(query: Query): Strategy {
  const plans = plansFor(query);
  const ideal = plans.length === 1 ? plans[0] : plans.find(isIdeal);
  if (ideal !== undefined) return { fallback: ideal, favorite: ideal, contenders: [], budget: 0 };

  const weighed = weigh(plans, query);
  const cheapest = weighed.reduce((best, each) => (each.totalCost < best.totalCost ? each : best));
  const [favorite] = weighed;
  const budget = cheapest.totalCost / 2;
  const contenders = weighed.filter((each) => each.share < 1 && each.startCost < budget);
  const isRace = contenders.some((each) => each !== cheapest);
  return { fallback: cheapest.plan, favorite: favorite.plan, contenders: isRace ? contenders : [], budget };
}

/** Such a plan reads only the entries of its results, so nothing has to be counted to choose it. */
function isIdeal(plan: Plan): boolean {
  const { access } = plan;
  return canSkip(plan) && (access.kind !== 'ordered' || access.scans[0].ranges.length === 1);
}

/** Returns the plans in order of their expected cost. */
export function weigh(plans: readonly Plan[], query: Query): WeighedPlan[] {
  const estimates = plans.map((plan) => estimate(plan, query));
  let mostMatches = Number.POSITIVE_INFINITY;
  let likelyMatches = Number.POSITIVE_INFINITY;
  estimates.forEach(({ candidates }, at) => {
    mostMatches = Math.min(mostMatches, candidates);
    likelyMatches = Math.min(likelyMatches, plans[at].isExact ? candidates : candidates * TEST_SELECTIVITY);
  });
  const wanted = query.isLazy ? Math.min(query.end, query.skip + LAZY_DEMAND) : query.end;
  const share = wanted < mostMatches ? Math.min(wanted / likelyMatches, wanted / (wanted + 1)) : 1;
  const weighed = estimates.map(({ keys, candidates, startCost, totalCost }, at): WeighedPlan => {
    const own = startCost < totalCost ? share : 1;
    const expectedCost = startCost + (totalCost - startCost) * own;
    return { plan: plans[at], keys, candidates, startCost, totalCost, share: own, expectedCost };
  });
  return weighed.sort((left, right) => left.expectedCost - right.expectedCost);
}

/** Every plan that the planner considers. The scan of the directory is always among them, and comes last. */
export function plansFor(query: Query): Plan[] {
  const { condition } = query;
  const oids = oidsOf(query);
  const conjuncts = conjunctsOf(condition);
  const scan = scanPlan(query, oids);
  if (oids?.length === 1 && oids[0].isPoint) return [scan];
  const plans: Plan[] = [];
  const probes = probesOfCondition(query, condition, oids);
  for (const probe of probes) {
    const first = plans.length;
    addPlans(plans, [probe], probe.isExact, query);
    const other = probe.isExact || plans.length === first ? undefined : intersectionFor(probe, probes);
    for (let at = first; other !== undefined && at < plans.length; at++)
      plans[at] = { ...plans[at], intersection: other };
  }
  for (const conjunct of conjuncts) {
    if (conjunct.kind !== 'or') continue;
    const others = conjuncts.filter((other) => other.kind !== 'or').slice(0, MAX_SHARED_CONJUNCTS);
    const union = probesOfBranches(query, conjunct.parts, others, oids);
    const isExact = others.length === conjuncts.length - 1 && union?.every((probe) => probe.isExact) === true;
    if (union !== undefined) addPlans(plans, union, isExact, query);
  }
  plans.push(scan);
  return plans;
}

/** The ranges that hold the oid of every wanted match, or `undefined` for all oids. */
export function oidsOf({ condition, oids }: Query): readonly OidRange[] | undefined {
  const own = oidRangesOf(condition);
  if (oids === undefined) return own;
  return oids.low < oids.high ? intersection(own ?? ALL_OIDS, [oids]) : [];
}

export function probesOfCondition(query: Query, condition: Condition, oids: readonly OidRange[] | undefined): Probe[] {
  const { documents, collation, ordering } = query;
  const probes: Probe[] = [];
  for (const candidate of shapeOf(documents, condition, collation, ordering?.keys).candidates) {
    probes.push(...probesFor(candidate, condition, collation, oids));
  }
  for (const probe of probes) if (isWholeCollection(probe)) probe.entryCount = documents.stored?.count ?? 0;
  if (!holdsExpired(query)) return probes;
  return probes.map((probe) => ({ ...probe, isExact: false, settled: probe.settled.map(() => false) }));
}

/** Expired documents stay in the directory and the indexes until a write removes them. Only a test leaves them out. */
function holdsExpired({ documents }: Query): boolean {
  return documents.expiry?.hasAny() === true;
}

/** Of the other probes that give a value for each of their columns, returns the one with the fewest entries. */
function intersectionFor(own: Probe, probes: readonly Probe[]): Intersection | undefined {
  let best: Probe | undefined;
  for (const probe of probes) {
    const { index, equalityCount, ranges } = probe;
    if (probe === own || equalityCount < index.paths.length || ranges.length > MAX_INTERSECTED_RANGES) continue;
    if (best === undefined || entryCountOf(probe) < entryCountOf(best)) best = probe;
  }
  return best && { probe: best, isExact: best.settled.every((isSettled, at) => isSettled || own.settled[at]) };
}

/** The best probe for each branch of an `$or`, or `undefined` if a branch has none. */
function probesOfBranches(
  query: Query,
  branches: readonly Condition[],
  others: readonly Condition[],
  oids: readonly OidRange[] | undefined,
): Probe[] | undefined {
  const probes: Probe[] = [];
  for (const branch of branches) {
    if (branch.kind === 'or') {
      const inner = probesOfBranches(query, branch.parts, others, oids);
      if (inner === undefined) return undefined;
      for (const probe of inner) probes.push(probe);
      continue;
    }
    const own = oidRangesOf(branch);
    const branchOids = own !== undefined && oids !== undefined ? intersection(own, oids) : (own ?? oids);
    const options = probesOfCondition(query, allOf([branch, ...others]), branchOids).filter(isSelective);
    if (options.length === 0) return undefined;
    probes.push(options.reduce((best, each) => (branchCostOf(each, query) < branchCostOf(best, query) ? each : best)));
  }
  return probes;
}

/** Under a limit, a branch that is exact and in order is read only as far as the limit. */
function branchCostOf(probe: Probe, { ordering, collation, end }: Query): number {
  const count = entryCountOf(probe);
  if (!probe.isExact) return count * (Cost.Key + Cost.Test);
  const isInOrder =
    isUnfiltered(probe) && ordering !== undefined && orderedScansOf(probe, ordering, collation)?.isWhole;
  return isInOrder ? Math.min(count - 0.5, end) : count;
}

/** Adds the plans that read all of `probes`, which together hold every match. */
function addPlans(plans: Plan[], probes: readonly Probe[], isExact: boolean, query: Query): void {
  const { ordering, collation } = query;
  const only = probes.length === 1 ? probes[0] : undefined;
  const isUseful = probes.every(isSelective);
  if (ordering === undefined) {
    // Documents are tested faster in oid order, so only an exact count reads the entries as they lie.
    if (isUseful && isExact && only !== undefined && isFreeOfRepeats(only)) {
      plans.push(unsortedPlan({ kind: 'ordered', scans: [unorderedScanOf(only)] }, true, query));
      return;
    }
  }
  const wanted = ordering ?? OID_ORDER;
  if (only !== undefined && canOrderByDistance(only, wanted)) {
    plans.push({ access: { kind: 'nearest', probe: only }, isExact, needsSort: false, presortedCount: 1 });
  }
  const orders = probes.map((probe) => orderedScansOf(probe, wanted, collation));
  if (orders.every((order) => order !== undefined) && (only !== undefined || orders.every((order) => order.isWhole))) {
    const isWhole = orders.every((order) => order.isWhole);
    const scans = only === undefined ? orders.flatMap((order) => order.scans) : orders[0].scans;
    const presortedCount = isWhole ? wanted.keys.length : orders[0].keyCount;
    plans.push({ access: { kind: 'ordered', scans }, isExact, needsSort: !isWhole, presortedCount });
    // One scan that is in order reads no more than the plans below, and sorts nothing.
    if (isWhole && scans.length <= 1) return;
  }
  if (!isUseful) return;
  if (only !== undefined && canSortKeys(only, query)) {
    const presortedCount = wanted.keys.length;
    plans.push({ access: { kind: 'sortedKeys', probe: only }, isExact, needsSort: false, presortedCount });
  } else if (canCollect(probes, query)) {
    plans.push(unsortedPlan({ kind: 'collected', probes }, isExact, query));
  }
}

function scanPlan(query: Query, oids: readonly OidRange[] | undefined): Plan {
  const isExact = conjunctsOf(query.condition).every(isOidBound) && !holdsExpired(query);
  return unsortedPlan({ kind: 'directory', oids: oids ?? ALL_OIDS }, isExact, query);
}

function unsortedPlan(access: Access, isExact: boolean, { ordering }: Query): Plan {
  return { access, isExact, needsSort: ordering !== undefined && ordering.keys.length > 0, presortedCount: 0 };
}

function canSortKeys(probe: Probe, { ordering, collation, end }: Query): boolean {
  if (ordering === undefined || ordering.keys.length === 0 || !isFreeOfRepeats(probe)) return false;
  if (!ordering.keys.every((_, position) => canOrderBy(probe, position, collation))) return false;
  return (probe.isExact && 2 * end <= MAX_SORTED_KEYS) || entryCountOf(probe) <= MAX_SORTED_KEYS;
}

function canCollect(probes: readonly Probe[], { documents }: Query): boolean {
  if (documents.nextOid <= MAX_COLLECTED_SPAN) return true;
  return probes.reduce((count, probe) => count + entryCountOf(probe), 0) <= MAX_COLLECTED_OIDS;
}
