import type { Documents } from '../engine/documents.js';
import { FLAG } from '../json/value/options.js';
import { FIND_OPTIONS, queryOptions } from './arguments/options.js';
import { Finder, visitAll } from './execute/finder.js';
import { suggestIndex } from './plan/advice.js';
import { canSkip } from './plan/cost.js';
import { isStreamed, type Plan, probesOf, type Query } from './plan/plan.js';
import { oidsOf, plansFor, strategyFor, type WeighedPlan, weigh } from './plan/planner.js';
import type { ExplainOptions, QueryExplanation, ReadCounts } from './types/types.js';

export function explain(documents: Documents, filter: unknown, options: unknown): QueryExplanation {
  const given = queryOptions<ExplainOptions>(options, { ...FIND_OPTIONS, analyze: FLAG });
  return explainFinder(Finder.startFind(documents, filter, given), given.analyze === true);
}

/** With `analyze` it runs the query, and describes the plan that finished it. */
export function explainFinder(finder: Finder, analyze = false): QueryExplanation {
  const query = finder.query();
  if (!analyze) return describe(strategyFor(query).favorite, query);
  const execution = finder.execute(query);
  visitAll(execution, () => true);
  const plan = execution?.run.plan ?? strategyFor(query).favorite;
  return { ...describe(plan, query), examined: execution?.examined ?? { keys: 0, documents: 0 } };
}

function describe(plan: Plan, query: Query): QueryExplanation {
  const { access } = plan;
  const indexes = [...new Set(probesOf(access).map(({ index }) => index.entry.name))];
  const isSorted = query.ordering !== undefined && query.ordering.keys.length > 0;
  const isScan = access.kind === 'directory' && oidsOf(query) === undefined;
  const estimate = expectedReads(plan, query);
  return {
    index: indexes[0] ?? null,
    indexes,
    access: access.kind !== 'directory' ? 'index' : isScan ? 'scan' : 'oid',
    sort: !isSorted ? 'none' : isStreamed(plan) && !plan.needsSort ? 'index' : 'memory',
    estimate,
    ...(isScan && suggestIndex(query, estimate.documents)),
  };
}

function expectedReads(plan: Plan, query: Query): ReadCounts {
  // The other plans narrow down how many matches there can be.
  const weighed = weigh([plan, ...plansFor(query)], query).find((each) => each.plan === plan);
  const { keys, candidates, share } = weighed as WeighedPlan;
  const results = Math.max(0, Math.min(candidates, query.end) - query.skip);
  const read = canSkip(plan) ? results : Math.ceil(candidates * share);
  return {
    keys: isStreamed(plan) ? read : keys,
    documents: plan.isExact && !plan.needsSort ? results : read,
  };
}
