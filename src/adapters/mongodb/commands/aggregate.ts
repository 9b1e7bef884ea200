// The three commands that are all named `aggregate`: a pipeline that reads, one that writes, and a change stream.
import { Timestamp } from '../../../extended/timestamp.js';
import { isIdentical } from '../../../json/value/equal.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import { pipelineWrites } from '../../../shared/pipeline-writes.js';
import { Results, sourceOf } from '../state/cursors.js';
import loadStreams from '../streams/lazy.js';
import type { Namespace, Scope } from '../translate/namespace.js';
import { planOf } from '../translate/pipeline.js';
import { hintedOrder, matchOptionsOf, QUERY_FIELDS } from '../translate/query.js';
import { operandOf } from '../translate/values.js';
import { CommandError } from '../wire/errors.js';
import {
  DOCUMENT,
  DOCUMENTS,
  FLAG,
  firstName,
  oneOf,
  type Parser,
  parseFields,
  REFUSED,
  required,
} from '../wire/fields.js';
import {
  type Command,
  type Context,
  command,
  type Fields,
  Kind,
  requireAdmin,
  targetOf,
  transactional,
} from './command.js';
import { explainPipeline } from './explain.js';
import { cursorOptions, pipelineSource, transformed } from './results.js';
import { explained } from './statements.js';
import { STATISTICS_STAGES } from './statistics.js';
import { applyBypass } from './writes.js';

const FIELDS = {
  ...QUERY_FIELDS,
  pipeline: required(DOCUMENTS),
  cursor: cursorOptions,
  explain: FLAG,
  let: DOCUMENT,
  allowDiskUse: FLAG,
  bypassDocumentValidation: FLAG,
};

const TIMESTAMP: Parser<Timestamp> = (value, name) => {
  if (value instanceof Timestamp) return value;
  throw new CommandError('TypeMismatch', `The field ${name} must be a timestamp`);
};

const STREAM_FIELDS = {
  fullDocument: oneOf('default', 'updateLookup', 'whenAvailable', 'required'),
  fullDocumentBeforeChange: oneOf('off', 'whenAvailable', 'required'),
  resumeAfter: DOCUMENT,
  startAfter: DOCUMENT,
  startAtOperationTime: TIMESTAMP,
  allChangesForCluster: FLAG,
  showExpandedEvents: REFUSED,
};
const STREAM_STAGE = /^\$(match|project|addFields|set|unset|replaceRoot|replaceWith|redact)$/;

/** A pipeline on a whole database has the number 1 in place of a collection. */
function sourceIn(context: Context): Namespace {
  return typeof context.subject === 'string'
    ? targetOf(context)
    : context.store.namespace(context.database, '$cmd.aggregate');
}

/** The documents come in the order of a hinted index, unless the pipeline has an order of its own. */
function hinted(namespace: Namespace, { pipeline, hint }: Fields<typeof FIELDS>): Members[] {
  const $sort = hintedOrder(namespace, hint);
  const at = firstName(pipeline[0] ?? {}) === '$match' ? 1 : 0;
  const hasOrder = /^\$(sort|geoNear|search|vectorSearch|documents)$/.test(firstName(pipeline[at] ?? {}));
  return $sort === undefined || hasOrder ? pipeline : pipeline.toSpliced(at, 0, { $sort });
}

function read(context: Context, request: Fields<typeof FIELDS>): Members | Results {
  const { pipeline, cursor, collation } = request;
  const namespace = sourceIn(context);
  if (request.explain) return explainPipeline(namespace, request, 'queryPlanner');
  const [first = {}, ...rest] = pipeline;
  const name = firstName(first);
  const statistics =
    Object.hasOwn(STATISTICS_STAGES, name) && STATISTICS_STAGES[name](namespace, DOCUMENT(first[name], name));
  if (!statistics && typeof context.subject !== 'string' && name !== '$documents') {
    throw new CommandError('InvalidNamespace', `{aggregate: 1} is not valid for ${name}. Name a collection`);
  }
  const source = statistics
    ? sourceOf(transformed(namespace, statistics, operandOf(rest)))
    : pipelineSource(namespace, hinted(namespace, request), collation);
  return new Results(namespace.fullName, source, cursor);
}

function store(context: Context, request: Fields<typeof FIELDS>): Members {
  const namespace = sourceIn(context);
  applyBypass(context, request);
  const { source, stages } = planOf(namespace, request.pipeline);
  try {
    source.collection.aggregate(stages, matchOptionsOf(namespace, request.collation));
  } catch (error) {
    const { $out, $merge } = stages.at(-1) as Members;
    throw explained(error, context.store.stored(($out ?? ($merge as Members).into) as string));
  }
  return { cursor: { firstBatch: [], id: 0n, ns: namespace.fullName } };
}

async function watch(context: Context, { pipeline, cursor, collation }: Fields<typeof FIELDS>): Promise<Results> {
  const { store, shared, database, subject } = context;
  const { ChangeStream, needsRecording, startRecording } = loadStreams();
  const [{ $changeStream }, ...stages] = operandOf(pipeline);
  const options = parseFields(DOCUMENT($changeStream, '$changeStream'), STREAM_FIELDS, '$changeStream');
  const stray = stages.map(firstName).find((name) => !STREAM_STAGE.test(name));
  if (stray !== undefined)
    throw new CommandError('IllegalOperation', `${stray} is not permitted in a $changeStream pipeline`);
  if (options.allChangesForCluster) requireAdmin(context, 'allChangesForCluster');
  const namespace = sourceIn(context);
  const scope: Scope = typeof subject === 'string' ? namespace : options.allChangesForCluster ? {} : { database };
  const transform = (events: Members[]): Members[] => {
    const results = transformed(
      namespace,
      events,
      stages,
      matchOptionsOf(namespace, collation ?? { locale: 'simple' }),
    );
    const tokens = new Map(events.map(({ _id }) => [(_id as Members)._data, _id]));
    if (results.every(({ _id }) => isMembers(_id) && isIdentical(_id, tokens.get(_id._data)))) return results;
    const message = "The pipeline has changed an event's _id, which is its resume token";
    throw new CommandError('ChangeStreamFatalError', message, { errorLabels: ['NonResumableChangeStreamError'] });
  };
  const isRecorded = context.read(() => {
    namespace.refuseView();
    transform([]);
    return !needsRecording(store, scope);
  });
  const open = (): Results =>
    new Results(
      namespace.fullName,
      new ChangeStream(store, shared.lock, scope, options, transform, shared.streams),
      cursor,
    );
  if (isRecorded) return context.read(open);
  // The stream starts in the turn in which its history does, so that no write comes between.
  return shared.lock.alone(() => {
    store.session.transaction(() => startRecording(store, scope));
    return context.read(open);
  });
}

const READING = transactional(command(Kind.Read, FIELDS, read));
const WRITING = command(Kind.Write, FIELDS, store);
const WATCHING = command(Kind.Control, FIELDS, watch);

export function aggregateCommand({ pipeline, explain }: Members): Command {
  if (explain || !Array.isArray(pipeline)) return READING;
  if (isMembers(pipeline[0]) && firstName(pipeline[0]) === '$changeStream') return WATCHING;
  return pipelineWrites(pipeline) ? WRITING : READING;
}
