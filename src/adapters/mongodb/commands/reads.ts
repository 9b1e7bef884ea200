// find, count and distinct.
import type { Members } from '../../../json/value/members.js';
import type { FindOptions } from '../../../query/types/types.js';
import { TailingSource } from '../state/capped.js';
import { Results, type Source } from '../state/cursors.js';
import type { Namespace } from '../translate/namespace.js';
import { projectionOf } from '../translate/projection.js';
import { QUERY_FIELDS, queryOf } from '../translate/query.js';
import { hasName, OID, shown } from '../translate/values.js';
import { CommandError } from '../wire/errors.js';
import { COUNT, DOCUMENT, FLAG, isEmpty, NUMBER, type Parsed, REFUSED, required, TEXT } from '../wire/fields.js';
import { type Command, command, Kind, targetOf, transactional } from './command.js';
import { entrySource, pipelineSource, reported } from './results.js';

export const FIND_FIELDS = {
  ...QUERY_FIELDS,
  filter: DOCUMENT,
  sort: DOCUMENT,
  projection: DOCUMENT,
  skip: COUNT,
  limit: COUNT,
  batchSize: COUNT,
  singleBatch: FLAG,
  let: DOCUMENT,
  tailable: FLAG,
  awaitData: FLAG,
  // These permit what is always done, or what is never needed.
  allowDiskUse: FLAG,
  allowPartialResults: FLAG,
  noCursorTimeout: FLAG,
  min: REFUSED,
  max: REFUSED,
  returnKey: REFUSED,
  showRecordId: REFUSED,
};

export type FindRequest = Partial<Parsed<typeof FIND_FIELDS>>;

export function findPipeline({ filter = {}, sort = {}, skip, limit, projection }: FindRequest): Members[] {
  const { $natural, ...keys } = sort;
  return [
    { $match: filter },
    ...(isEmpty(sort) ? [] : [{ $sort: $natural === undefined ? sort : { ...keys, [OID]: $natural } }]),
    ...(skip ? [{ $skip: skip }] : []),
    ...(limit ? [{ $limit: limit }] : []),
    ...projectionOf(projection).stages,
  ];
}

export function needsPipeline(namespace: Namespace, { projection, sort }: FindRequest): boolean {
  return namespace.isView || projectionOf(projection).isComputed || hasName(sort, /^\$meta$/);
}

function findSource(namespace: Namespace, request: FindRequest): Source {
  if (request.tailable) return tailingSource(namespace, request);
  if (request.awaitData)
    throw new CommandError('FailedToParse', "Cannot set 'awaitData' without also setting 'tailable'");
  if (needsPipeline(namespace, request)) return pipelineSource(namespace, findPipeline(request), request.collation);
  const { collection } = namespace;
  const { fields, showsId } = projectionOf(request.projection);
  const { filter, options, sort } = queryOf(namespace, request.filter, request);
  const { skip, limit } = request;
  const all = { ...options, sort, skip, limit, fields } as FindOptions;
  const whole = fields === undefined ? namespace : undefined;
  if (limit === 1) {
    // Without options, a lookup by key needs no plan.
    const entry = collection.findOne(filter, sort || skip || fields || !isEmpty(options as Members) ? all : undefined);
    return entrySource((entry ? [entry] : []).values(), showsId, whole);
  }
  const source = entrySource(collection.iterate(filter, all), showsId, whole);
  return { ...source, aroundFirstBatch: (read) => reported(namespace, 'find', filter, read) };
}

function tailingSource(namespace: Namespace, request: FindRequest): Source {
  const { sort, skip, limit, awaitData = false } = request;
  if (namespace.exists && !namespace.options.capped) {
    throw new CommandError('BadValue', 'tailable cursor requested on non capped collection');
  }
  if (skip || limit || (!isEmpty(sort) && Number(sort?.$natural) !== 1)) {
    throw new CommandError('BadValue', 'A tailable cursor takes no skip, no limit, and no sort but { $natural: 1 }');
  }
  const { fields, showsId } = projectionOf(request.projection);
  const { filter, options } = queryOf(namespace, request.filter, request);
  return new TailingSource(namespace, awaitData, (also) => {
    const entry = namespace.collection.findOne({ $and: [filter, also] }, { ...options, fields } as FindOptions);
    return entry && [entry.oid, shown(entry, showsId)];
  });
}

function firstResult(namespace: Namespace, pipeline: Members[], collation: Members | undefined): Members | undefined {
  const source = pipelineSource(namespace, pipeline, collation);
  const result = source.next() as Members | undefined;
  source.close?.();
  return result;
}

export const READS: Record<string, Command> = {
  find: transactional(
    command(Kind.Read, FIND_FIELDS, (context, request) => {
      if (request.tailable && context.transaction) {
        throw new CommandError('OperationNotSupportedInTransaction', 'A transaction cannot have a tailable cursor');
      }
      const namespace = targetOf(context);
      return new Results(namespace.fullName, findSource(namespace, request), request);
    }),
  ),

  count: command(
    Kind.Read,
    { ...QUERY_FIELDS, query: DOCUMENT, skip: COUNT, limit: NUMBER, fields: DOCUMENT },
    (context, request) => {
      const namespace = targetOf(context);
      const { query = {}, skip = 0, limit = 0, collation } = request;
      let count: number;
      if (namespace.isView)
        count = Number(firstResult(namespace, [{ $match: query }, { $count: 'n' }], collation)?.n ?? 0);
      else {
        const { filter, options } = queryOf(namespace, query, request);
        count = namespace.collection.count(filter, options);
      }
      return { n: Math.min(Math.max(0, count - skip), Math.abs(limit) || count) };
    },
  ),

  distinct: transactional(
    command(Kind.Read, { ...QUERY_FIELDS, key: required(TEXT), query: DOCUMENT }, (context, request) => {
      const namespace = targetOf(context);
      const { key, query = {}, collation } = request;
      if (!namespace.isView && (namespace.isKeyed || key !== '_id')) {
        // The sort says that the order of strings matters.
        const { filter, options } = queryOf(namespace, query, { ...request, sort: { [key]: 1 } });
        return { values: namespace.collection.distinct(key, filter, options) };
      }
      const unwinds = key.split('.').map((_, depth, names) => ({
        $unwind: { path: `$${names.slice(0, depth + 1).join('.')}`, preserveNullAndEmptyArrays: true },
      }));
      const gather = [{ $group: { _id: null, values: { $addToSet: `$${key}` } } }];
      const values = { $project: { values: { $sortArray: { input: '$values', sortBy: 1 } } } };
      const result = firstResult(namespace, [{ $match: query }, ...unwinds, ...gather, values], collation);
      return { values: result?.values ?? [] };
    }),
  ),
};
