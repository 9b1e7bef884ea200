import { isMembers } from '../../json/value/members.js';
import { pipelineWrites } from '../../shared/pipeline-writes.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { listAt, namesAt, undefinedAt } from '../arguments/operand.js';
import { unknownName } from '../expression/core/call.js';
import { RESHAPES } from '../reshape/reshape.js';
import { parseGraphLookup } from './lookup/graph-lookup.js';
import { parseLookup } from './lookup/lookup.js';
import type { Stage, StageContext, StageParser } from './run/stage.js';
import { parseBucketAuto } from './stages/bucket-auto.js';
import { parseFacet } from './stages/facet.js';
import { parseGeoNear } from './stages/geo-near.js';
import { parseBucket, parseCount, parseGroup, parseSortByCount } from './stages/group.js';
import { parseRedact } from './stages/redact.js';
import { parseUnwind, reshapeStage } from './stages/reshaping.js';
import { parseSearch } from './stages/search.js';
import { parseLimit, parseMatch, parseSample, parseSkip, parseSort } from './stages/selection.js';
import { parseDocuments, parseUnionWith } from './stages/sources.js';
import { parseMerge, parseOut } from './stages/storing.js';
import { parseVectorSearch } from './stages/vector-search.js';
import { parseSetWindowFields } from './windows/set-window-fields.js';

/** Each stage calls the next, so this bounds the stack. It counts the stages of inner pipelines too. */
const MAX_STAGE_COUNT = 1000;

const STAGES = new Map<string, StageParser>([
  ['$match', parseMatch],
  ['$sort', parseSort],
  ['$skip', parseSkip],
  ['$limit', parseLimit],
  ['$group', parseGroup],
  ['$count', parseCount],
  ['$bucket', parseBucket],
  ['$sortByCount', parseSortByCount],
  ['$unwind', parseUnwind],
  ['$lookup', parseLookup],
  ['$facet', parseFacet],
  ['$vectorSearch', parseVectorSearch],
  ['$search', parseSearch],
  ['$bucketAuto', parseBucketAuto],
  ['$setWindowFields', parseSetWindowFields],
  ['$graphLookup', parseGraphLookup],
  ['$unionWith', parseUnionWith],
  ['$documents', parseDocuments],
  ['$sample', parseSample],
  ['$geoNear', parseGeoNear],
  ['$redact', parseRedact],
  ['$out', parseOut],
  ['$merge', parseMerge],
  ...Array.from(RESHAPES, ([name, compile]): [string, StageParser] => [
    name,
    (operand, place, { scope }) => reshapeStage(name, compile(operand, place, scope)),
  ]),
]);

/** Checks a whole pipeline, and copies what it holds. It reads nothing from the database. */
export function parsePipeline(
  pipeline: unknown,
  place: ErrorLocation,
  context: Pick<StageContext, 'scope' | 'space' | 'documents' | 'onCollection'>,
): Stage[] {
  let count = 0;
  const parse: StageContext['parse'] = (given, listPlace, inner) => {
    const list = listAt(given, listPlace, 'stages');
    count += list.length;
    if (count > MAX_STAGE_COUNT)
      throw listPlace.refuse(`a pipeline may have ${MAX_STAGE_COUNT} stages at most`, 'LIMIT');
    const late = list.findIndex((each, index) => index > 0 && isMembers(each) && '$documents' in each);
    if (late >= 0)
      throw listPlace.under(late).refuse('$documents must be the first stage. To add some, use $unionWith');
    const early = list.findIndex(
      (each, index) => pipelineWrites([each]) && (index < list.length - 1 || listPlace !== place),
    );
    if (early >= 0)
      throw listPlace.under(early).refuse('a stage that writes must be the last of the outermost pipeline');
    const stages: Stage[] = [];
    for (const stage of list.flatMap((each, index) => parseStage(each, listPlace.under(index), inner))) {
      const joint = stages.at(-1)?.absorb?.(stage);
      if (joint === undefined) stages.push(stage);
      else stages[stages.length - 1] = joint;
    }
    return stages;
  };
  return parse(pipeline, place, { ...context, parse, lookups: { depth: 0, work: { steps: 0 } } });
}

function parseStage(stage: unknown, place: ErrorLocation, context: StageContext): Stage | Stage[] {
  const names = isMembers(stage) ? namesAt(stage, place) : [];
  if (!isMembers(stage) || names.length !== 1) {
    throw place.refuse('a stage must be an object with one field, such as { $match: { age: 18 } }');
  }
  const [name] = names;
  const parser = STAGES.get(name);
  if (parser === undefined) throw unknownName('stage', name, STAGES.keys(), place.under(name));
  if (stage[name] === undefined) throw undefinedAt(place.under(name));
  return parser(stage[name], place.under(name), context);
}
