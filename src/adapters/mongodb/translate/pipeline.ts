// A client's pipeline as the engine runs it: with the stored names of collections, with views expanded, and with `$text`
// as a `$search` stage.
import { isMembers, type Members } from '../../../json/value/members.js';
import { CommandError, unsupported } from '../wire/errors.js';
import { DOCUMENT, DOCUMENTS, firstName, parseFields, required, TEXT } from '../wire/fields.js';
import type { Namespace } from './namespace.js';
import { directionsOf, filterOf } from './query.js';
import { splitText, textQuery } from './text.js';
import { fromEntries, mapFields, OID, operandOf, SHOWN_STAGE } from './values.js';

const MAX_VIEW_DEPTH = 20;
/** These read the stored documents themselves, so nothing may come before them. */
const SOURCE_STAGE = /^\$(match|geoNear|search|vectorSearch|documents)$/;
const SCORE = '\0score';
const LOCAL = 'joinedBy';

export interface Plan {
  /** The collection that is read. It is no view. */
  readonly source: Namespace;
  readonly stages: Members[];
}

/** The last stage's target is created, so a pipeline that writes must be translated inside its write. */
export function planOf(namespace: Namespace, pipeline: readonly Members[], depth = 0): Plan {
  if (depth > MAX_VIEW_DEPTH) {
    throw new CommandError('ViewDepthLimitExceeded', `Views nest more than ${MAX_VIEW_DEPTH} deep, or form a cycle`);
  }
  const { viewOn, pipeline: definition = [] } = namespace.options;
  if (viewOn !== undefined) return planOf(namespace.sibling(viewOn), [...definition, ...pipeline], depth + 1);
  const stages = translated(namespace, pipeline, depth);
  const [first = {}] = stages;
  if (isMembers(first.$match)) {
    const [rest, text] = splitText(first.$match);
    const filter = filterOf(namespace, rest);
    stages[0] = text && namespace.exists ? { $search: { ...textQuery(namespace, text), filter } } : { $match: filter };
  }
  if (!namespace.isKeyed) stages.splice(SOURCE_STAGE.test(firstName(first)) ? 1 : 0, 0, SHOWN_STAGE);
  return { source: namespace, stages };
}

function translated(namespace: Namespace, pipeline: readonly Members[], depth: number): Members[] {
  return pipeline.flatMap((given): Members[] => {
    const stage = operandOf(given);
    const name = firstName(stage);
    const isKnown = Object.keys(stage).length === 1 && Object.hasOwn(STAGES, name);
    return isKnown ? STAGES[name](stage[name], namespace, depth) : [stage];
  });
}

/** The collection and the pipeline of a stage that reads another collection. */
function inner(namespace: Namespace, from: unknown, pipeline: unknown, depth: number): Plan & { name?: string } {
  const stages = DOCUMENTS(pipeline ?? [], 'pipeline');
  if (from === undefined) return { source: namespace, stages: translated(namespace, stages, depth) };
  const plan = planOf(namespace.sibling(TEXT(from, 'from')), stages, depth + 1);
  return { ...plan, name: plan.source.storedName };
}

/** Whether a join by `_id` means the oid, since no document has been given an `_id`. */
function joinField({ isKeyed, hasIdIndex }: Namespace, field: unknown): unknown {
  return field === '_id' && !isKeyed && !hasIdIndex ? OID : field;
}

function targetOf(namespace: Namespace, given: unknown): string {
  const { db = namespace.database, coll } = isMembers(given)
    ? parseFields(given, { db: TEXT, coll: required(TEXT) }, 'the target')
    : { coll: TEXT(given, 'into') };
  const target = namespace.store.namespace(db, coll);
  if (target.options.capped) throw new CommandError('IllegalOperation', `${target.fullName} is capped`);
  return target.prepareToInsert().storedName;
}

function elementsOf(expression: string): Members {
  return { $cond: [{ $isArray: expression }, expression, [{ $ifNull: [expression, null] }]] };
}

type Translation = (operand: unknown, namespace: Namespace, depth: number) => Members[];

const STAGES: Record<string, Translation> = {
  $lookup(operand, namespace, depth) {
    const { from, pipeline, localField, foreignField, ...rest } = DOCUMENT(operand, '$lookup');
    if (localField !== undefined && from !== undefined && namespace.sibling(TEXT(from, 'from')).isView) {
      // The fields of a view exist only after its stages have run.
      const common = { $setIntersection: [elementsOf(`$$${LOCAL}`), elementsOf(`$${foreignField}`)] };
      const join = { $match: { $expr: { $gt: [{ $size: common }, 0] } } };
      const variables = { ...DOCUMENT(rest.let ?? {}, 'let'), [LOCAL]: `$${localField}` };
      const stages = [join, ...DOCUMENTS(pipeline ?? [], 'pipeline')];
      return STAGES.$lookup({ ...rest, from, let: variables, pipeline: stages }, namespace, depth);
    }
    const { name, source, stages } = inner(namespace, from, pipeline, depth);
    const fields = {
      from: name,
      localField,
      foreignField: joinField(source, foreignField),
      pipeline: pipeline === undefined && stages.length === 0 ? undefined : stages,
    };
    return [{ $lookup: { ...rest, ...Object.fromEntries(Object.entries(fields).filter(([, value]) => value)) } }];
  },
  $graphLookup(operand, namespace) {
    const fields = DOCUMENT(operand, '$graphLookup');
    const source = namespace.sibling(TEXT(fields.from, 'from'));
    if (source.isView) throw unsupported('$graphLookup on a view');
    const connectToField = joinField(source, fields.connectToField);
    return [{ $graphLookup: { ...fields, from: source.storedName, connectToField } }];
  },
  $unionWith(operand, namespace, depth) {
    const { coll, pipeline, ...rest } = isMembers(operand) ? operand : ({ coll: operand } as Members);
    const { name, stages } = inner(namespace, coll, pipeline, depth);
    return [{ $unionWith: { ...rest, ...(name && { coll: name }), pipeline: stages } }];
  },
  $facet: (operand, namespace, depth) => [
    {
      $facet: mapFields(DOCUMENT(operand, '$facet'), (stages, name) =>
        translated(namespace, DOCUMENTS(stages, name), depth),
      ),
    },
  ],
  $out: (operand, namespace) => [{ $out: targetOf(namespace, operand) }],
  $merge(operand, namespace) {
    const fields = isMembers(operand) ? operand : { into: operand };
    return [{ $merge: { ...fields, into: targetOf(namespace, fields.into) } }];
  },
  $sort(operand) {
    const keys = Object.entries(directionsOf(DOCUMENT(operand, '$sort')));
    const score = keys.find(([, direction]) => isMembers(direction));
    const sort = { $sort: fromEntries(keys.map((key) => (key === score ? [SCORE, -1] : key))) };
    return score === undefined ? [sort] : [{ $addFields: { [SCORE]: score[1] } }, sort, { $unset: SCORE }];
  },
};
