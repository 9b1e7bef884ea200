// The engine's explanation of a query, in the form that MongoDB's tools read.
import type { Members } from '../../../json/value/members.js';
import type { ExplainOptions, QueryExplanation } from '../../../query/types/types.js';
import { pipelineWrites } from '../../../shared/pipeline-writes.js';
import { indexSpecsOf } from '../translate/index-spec.js';
import type { Namespace } from '../translate/namespace.js';
import { planOf } from '../translate/pipeline.js';
import { matchOptionsOf, queryOf } from '../translate/query.js';
import { unsupported } from '../wire/errors.js';
import { DOCUMENT, DOCUMENTS, firstName, oneOf, parseFields } from '../wire/fields.js';
import { type Command, command, Kind, targetOf } from './command.js';
import { FIND_FIELDS, type FindRequest, findPipeline, needsPipeline } from './reads.js';
import { pipelineSource } from './results.js';

interface PipelineRequest {
  readonly pipeline: Members[];
  readonly collation?: Members | undefined;
}

function planStages(namespace: Namespace, { indexes, sort }: Pick<QueryExplanation, 'indexes' | 'sort'>): Members {
  const scans = indexes.map((indexName) => ({
    stage: 'IXSCAN',
    keyPattern: indexSpecsOf(namespace).find(({ name }) => name === indexName)?.key,
    indexName,
  }));
  const inputStage = scans.length === 1 ? scans[0] : { stage: 'OR', inputStages: scans };
  const access = scans.length > 0 ? { stage: 'FETCH', inputStage } : { stage: namespace.exists ? 'COLLSCAN' : 'EOF' };
  return sort === 'memory' ? { stage: 'SORT', inputStage: access } : access;
}

/** `run` is called unless only the plan is wanted. It returns the number of results, and what was read for them. */
function report(
  namespace: Namespace,
  parsedQuery: unknown,
  plan: QueryExplanation,
  verbosity: string,
  run: () => [count: number, examined: QueryExplanation['estimate']],
): Members {
  const winningPlan = planStages(namespace, plan);
  const queryPlanner = {
    namespace: namespace.fullName,
    parsedQuery,
    indexFilterSet: false,
    winningPlan,
    rejectedPlans: [],
  };
  if (verbosity === 'queryPlanner') return { explainVersion: '1', queryPlanner };
  const start = performance.now();
  const [nReturned, { keys, documents }] = run();
  const executionStats = {
    executionSuccess: true,
    nReturned,
    executionTimeMillis: Math.round(performance.now() - start),
    totalKeysExamined: keys,
    totalDocsExamined: documents,
    executionStages: { ...winningPlan, nReturned },
    allPlansExecution: verbosity === 'allPlansExecution' ? [] : undefined,
  };
  return { explainVersion: '1', queryPlanner, executionStats };
}

function explainFind(namespace: Namespace, request: FindRequest, verbosity: string): Members {
  if (needsPipeline(namespace, request))
    return explainPipeline(namespace, { ...request, pipeline: findPipeline(request) }, verbosity);
  const { collection } = namespace;
  const { filter, options, sort } = queryOf(namespace, request.filter, request);
  const { skip = 0, limit = 0 } = request;
  const all: ExplainOptions = { ...options, sort, skip, limit };
  return report(namespace, request.filter ?? {}, collection.explain(filter, all), verbosity, () => {
    const { examined, estimate } = collection.explain(filter, { ...all, analyze: true });
    const count = Math.max(0, collection.count(filter, options) - skip);
    return [Math.min(count, limit || count), examined ?? estimate];
  });
}

/** A last stage that writes is left out. What a pipeline examines is the planner's estimate. */
export function explainPipeline(namespace: Namespace, request: PipelineRequest, verbosity: string): Members {
  const pipeline = pipelineWrites(request.pipeline) ? request.pipeline.slice(0, -1) : request.pipeline;
  const { source, stages } = planOf(namespace, pipeline);
  const plan = source.collection.explainAggregate(stages, matchOptionsOf(namespace, request.collation));
  const { explainVersion, ...$cursor } = report(source, pipeline[0]?.$match ?? {}, plan, verbosity, () => {
    const results = pipelineSource(namespace, [...pipeline, { $count: 'n' }], request.collation);
    return [Number((results.next() as Members | undefined)?.n ?? 0), plan.estimate];
  });
  const rest = pipeline.slice(pipeline.length - Math.min(plan.stages.length, pipeline.length));
  return { explainVersion, ...(rest.length === 0 ? $cursor : { stages: [{ $cursor }, ...rest] }) };
}

/** The part of each command that finds its documents. */
const QUERIES: Record<string, (explained: Members) => Members> = {
  find: (find) => find,
  count: ({ query, ...rest }) => ({ ...rest, filter: query }),
  distinct: ({ query, ...rest }) => ({ ...rest, filter: query }),
  findAndModify: ({ query, ...rest }) => ({ ...rest, filter: query, limit: 1 }),
  update: ({ updates }) =>
    DOCUMENTS(updates, 'updates').map(({ q, multi, ...rest }) => ({ ...rest, filter: q, limit: multi ? 0 : 1 }))[0],
  delete: ({ deletes }) => DOCUMENTS(deletes, 'deletes').map(({ q, ...rest }) => ({ ...rest, filter: q }))[0],
};

export const EXPLAIN: Command = command(
  Kind.Read,
  { verbosity: oneOf('queryPlanner', 'executionStats', 'allPlansExecution') },
  (context, { verbosity = 'allPlansExecution' }) => {
    const explained = DOCUMENT(context.subject, 'explain');
    const name = firstName(explained);
    if (name !== 'aggregate' && !Object.hasOwn(QUERIES, name)) throw unsupported(`Explaining ${name}`);
    const namespace = targetOf({ ...context, subject: explained[name] });
    const given = Object.entries((name === 'aggregate' ? explained : QUERIES[name](explained)) ?? {});
    const request = parseFields(
      Object.fromEntries(given.filter(([field]) => Object.hasOwn(FIND_FIELDS, field))),
      FIND_FIELDS,
      name,
    );
    const explanation =
      name === 'aggregate'
        ? explainPipeline(namespace, { ...request, pipeline: DOCUMENTS(explained.pipeline, 'pipeline') }, verbosity)
        : explainFind(namespace, request, verbosity);
    return { ...explanation, command: explained };
  },
);
