import { inspect } from 'node:util';
import type { Db } from 'mongodb';
import { open, type Pipeline } from '../../../../src/index.js';
import { ACCUMULATORS } from '../../../../src/query/aggregate/stages/accumulators.js';
import type { Random } from '../../simulator/random.js';
import { fillTheirs } from '../collections.js';
import { drawOperators } from '../draw-queries.js';
import { type Document, drawDocument, drawPath, drawScalar, NAMES } from '../draw-values.js';
import { outcomeOf, type Tally } from '../tally.js';

const DOCUMENT_COUNT = 12;
const PIPELINE_COUNT = 40;

type DrawStages = (random: Random) => Document[];

const field = (random: Random): string => `$${drawPath(random)}`;
const computed = (random: Random): unknown =>
  random.pick([field(random), field(random), { $type: field(random) }, [field(random)], 'text', '$$REMOVE']);
const paths = (random: Random): string[] => random.list(1 + random.below(2), () => drawPath(random));
const fieldsOf = (random: Random, value: () => unknown): Document =>
  Object.fromEntries(paths(random).map((path) => [path, value()]));

/** MongoDB gives groups in no order, so a sort follows each grouping. `_id` is then unique, and orders them fully. */
const BY_ID = { $sort: { key: 1 } };
const WHOLE = { $set: { key: { whole: '$$ROOT' } } };
const KEYED = { $set: { key: { whole: '$_id' } } };

function drawGroup(random: Random): Document[] {
  const [first, second] = random.list(2, () => field(random));
  const _id = random.pick([null, first, first, { x: first, y: second }, { $type: first }, [first]]);
  const { call, tidy } = drawAccumulator(random);
  return [WHOLE, { $group: { _id, a: call, b: { $sum: 1 } } }, { $set: { a: tidy } }, KEYED, BY_ID];
}

/** `tidy` is an expression that makes the result in `a` comparable. */
function drawAccumulator(random: Random): { call: Document; tidy: unknown } {
  const [input, n, method] = [field(random), 1 + random.below(3), 'approximate'];
  const sorted = { output: input, sortBy: { [random.pick(NAMES)]: random.pick([1, -1]), key: 1 } };
  const operands: Document = {
    ...Object.fromEntries([...ACCUMULATORS.keys()].map((name) => [name, input])),
    ...Object.fromEntries(['$firstN', '$lastN', '$minN', '$maxN'].map((name) => [name, { input, n }])),
    $count: {},
    $mergeObjects: random.chance(0.8) ? { b: input, c: field(random) } : input,
    $median: { input, method },
    $percentile: { input, method, p: [0.1, 0.9] },
    $top: sorted,
    $bottom: sorted,
    $topN: { ...sorted, n },
    $bottomN: { ...sorted, n },
  };
  const operator = random.pick(Object.keys(operands));
  const tidy = operator === '$addToSet' ? { $setUnion: '$a' } : operator.startsWith('$std') ? roughly('$a') : '$a';
  return { call: { [operator]: operands[operator] }, tidy };
}

function drawWindow(random: Random): Document[] {
  const bounds = [random.pick(['unbounded', 'current', -2, -1, 1]), random.pick(['unbounded', 'current', -1, 1, 3])];
  const { call, tidy } = drawAccumulator(random);
  const framed = { ...call, ...random.pick([{}, { window: { documents: bounds } }, { window: { range: bounds } }]) };
  const ordered = random.pick([
    { $rank: {} },
    { $denseRank: {} },
    { $documentNumber: {} },
    { $locf: field(random) },
    { $shift: { output: field(random), by: random.below(5) - 2, default: 'none' } },
    { $expMovingAvg: { input: field(random), N: 3 } },
  ]);
  const isFramed = random.chance(0.7) && !('$mergeObjects' in call);
  const partition = random.pick([{}, { partitionBy: { $type: field(random) } }, { partitionBy: field(random) }]);
  // As a first stage, a window reads stored documents in another way.
  if (random.chance(0.2)) {
    const sortBy = { [drawPath(random)]: 1, _id: 1 };
    return [
      {
        $setWindowFields: {
          ...partition,
          sortBy,
          output: { size: { $count: {}, window: { documents: ['unbounded', 'unbounded'] } } },
        },
      },
      WHOLE,
      BY_ID,
    ];
  }
  return [
    WHOLE,
    { $setWindowFields: { sortBy: { key: 1 }, output: { key: { $documentNumber: {} } } } },
    { $setWindowFields: { ...partition, sortBy: { key: 1 }, output: { a: isFramed ? framed : ordered } } },
    { $set: { a: isFramed ? tidy : '$expMovingAvg' in ordered ? roughly('$a') : '$a' } },
    BY_ID,
  ];
}

function drawGraphLookup(random: Random): Document[] {
  const ends = { startWith: field(random), connectFromField: random.pick(NAMES), connectToField: random.pick(NAMES) };
  const options = random.pick([
    {},
    { maxDepth: 1, depthField: 'depth' },
    { restrictSearchWithMatch: { _id: { $gt: 4 } } },
  ]);
  return [
    { $graphLookup: { from: 'things', as: 'a', ...ends, ...options } },
    { $set: { a: { $sortArray: { input: '$a', sortBy: { _id: 1 } } } } },
  ];
}

/** MongoDB multiplies its way to a round number, and may miss it in the last digit. */
function drawRoundBuckets(random: Random): Document[] {
  const granularity = random.pick('R5 R10 R20 R40 R80 1-2-5 E6 E12 E24 E48 E96 E192 POWERSOF2'.split(' '));
  const value = field(random);
  const groupBy = {
    $cond: [{ $isNumber: value }, { $abs: { $multiply: [value, 1.0371] } }, random.pick([0, 7.7123, value])],
  };
  return [
    { $bucketAuto: { groupBy, buckets: 1 + random.below(6), granularity } },
    { $set: { _id: [roughly('$_id.min'), roughly('$_id.max')] } },
  ];
}

/** The last digits of a standard deviation depend on the order of operations. */
function roughly(value: string): Document {
  return { $round: [{ $ln: { $add: [1, value] } }, 9] };
}

function drawLookup(random: Random): Document[] {
  const byFields = { localField: drawPath(random), foreignField: drawPath(random) };
  const operator = random.pick(['$eq', '$eq', '$in', '$gt']);
  const variable = operator === '$in' ? [field(random), drawScalar(random)] : field(random);
  const correlated = {
    let: { v: variable },
    pipeline: [{ $match: { $expr: { [operator]: [field(random), '$$v'] } } }],
  };
  const pipeline = [...STAGES.$match(random), ...random.pick([STAGES.$project, STAGES.$count])(random)];
  const form = random.pick([byFields, byFields, correlated, { pipeline }, { ...byFields, pipeline }]);
  const as = drawPath(random);
  const unwind = random.chance(0.3) ? [{ $unwind: `$${as}` }] : [];
  // MongoDB would move a later `$match` on `a.c` before a `$lookup` into `a.b`, though that may replace all of `a`.
  const barrier = as.includes('.') ? [{ $replaceWith: { $mergeObjects: ['$$ROOT'] } }] : [];
  return [{ $lookup: { from: 'things', as, ...form } }, ...unwind, ...barrier];
}

const STAGES: Record<string, DrawStages> = {
  $match: (random) => [{ $match: { [drawPath(random)]: drawOperators(random) } }],
  $project: (random) => {
    const value = random.pick([() => 0, () => 1, () => random.pick([1, computed(random)])]);
    return [{ $project: { ...fieldsOf(random, value), ...random.pick([{}, {}, { _id: 0 }, { _id: 1 }]) } }];
  },
  $addFields: (random) => [{ $addFields: fieldsOf(random, () => computed(random)) }],
  $set: (random) => [{ $set: { [drawPath(random)]: { [random.pick(NAMES)]: computed(random) } } }],
  $unset: (random) => [{ $unset: random.pick([drawPath(random), paths(random)]) }],
  $group: drawGroup,
  $unwind: (random) => {
    const options = { path: field(random), preserveNullAndEmptyArrays: random.chance(0.5) };
    return [{ $unwind: random.pick([field(random), options, { ...options, includeArrayIndex: drawPath(random) }]) }];
  },
  // MongoDB's sort is not stable, so the whole document breaks ties.
  $sort: (random) => [
    { $set: { key: { whole: '$$ROOT' } } },
    { $sort: { [random.pick(NAMES)]: random.pick([1, -1]), key: 1 } },
    { $unset: 'key' },
  ],
  $skip: (random) => [{ $skip: random.below(4) }],
  $limit: (random) => [{ $limit: random.below(8) }],
  $count: (random) => [{ $count: random.pick(NAMES) }],
  $lookup: drawLookup,
  $graphLookup: drawGraphLookup,
  $setWindowFields: drawWindow,
  $bucketAuto: (random) => [{ $bucketAuto: { groupBy: field(random), buckets: random.below(6) } }],
  granularity: drawRoundBuckets,
  $unionWith: (random) => {
    const literal = { pipeline: [{ $documents: [{ a: 1 }, { b: [2] }] }] };
    return [{ $unionWith: random.pick(['things', { coll: 'things', pipeline: STAGES.$match(random) }, literal]) }];
  },
  $sample: (random) => [{ $sample: { size: 1 + random.below(20) } }, { $count: 'a' }],
  $redact: (random) => [
    { $redact: { $cond: [{ $isNumber: field(random) }, random.pick(['$$PRUNE', '$$KEEP']), '$$DESCEND'] } },
  ],
  $replaceRoot: (random) => [{ $replaceRoot: { newRoot: { a: computed(random), b: { c: computed(random) } } } }],
  $replaceWith: (random) => [{ $replaceWith: random.pick([field(random), { $mergeObjects: [{ c: 1 }, '$$ROOT'] }]) }],
  $facet: (random) => [{ $facet: { a: drawStages(random, 1, '$facet'), b: drawStages(random, 2, '$facet') } }],
  $bucket: (random) => {
    const boundaries = random.pick([
      [0, 2, 5],
      [-10, 1.5, 2n, 100],
      ['a', 'b', 'z'],
      [1, 1],
      [0, 'a'],
    ]);
    const output = random.pick([{}, { output: { a: { $push: field(random) }, b: { $count: {} } } }]);
    const otherwise = random.pick([{ default: 'other' }, { default: null }, { default: 1 }, {}]);
    return [{ $bucket: { groupBy: field(random), boundaries, ...otherwise, ...output } }];
  },
  $sortByCount: (random) => [{ $sortByCount: field(random) }, KEYED, { $sort: { count: -1, key: 1 } }],
};

export function drawStages(random: Random, count: number, except?: string): Document[] {
  const names = Object.keys(STAGES).filter((name) => name !== except);
  const stages = random.list(count, () => STAGES[random.pick(names)](random)).flat();
  // MongoDB allows no `$documents` anywhere inside a `$facet`.
  return except === undefined ? stages : stages.filter((stage) => !inspect(stage, { depth: 4 }).includes('$documents'));
}

/** Runs random pipelines. Here each runs twice: as it is, and with indexes and so little memory that all of it spills. */
export async function comparePipelines(mongo: Db, random: Random, tally: Tally): Promise<void> {
  const documents = random.list(DOCUMENT_COUNT, (index) => ({ _id: index + 1, ...drawDocument(random) }));
  const theirs = await fillTheirs(mongo, documents);
  const databases = [open(), open(':memory:', { workMemory: 600 })];
  const [plain, spilling] = databases.map((db) => db.collection('things'));
  for (const path of [...NAMES, drawPath(random)]) spilling.createIndex(path);
  plain.insertMany(documents);
  spilling.insertMany(documents);
  for (const pipeline of random.list(PIPELINE_COUNT, () => drawStages(random, 1 + random.below(3)))) {
    const expected = await outcomeOf(() => theirs.aggregate(pipeline).toArray());
    const actual = await outcomeOf(() => plain.aggregate(pipeline as Pipeline));
    tally.compare({ pipeline, documents }, actual, expected);
    const spilled = await outcomeOf(() => spilling.aggregate(pipeline as Pipeline));
    tally.compare({ pipeline, documents, with: 'indexes and spilling, against neither' }, spilled, actual);
  }
  for (const db of databases) db.close();
}
