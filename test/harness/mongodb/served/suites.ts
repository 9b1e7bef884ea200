// The random calls of the other suites, as commands and with every type of BSON.
import { OPERATORS } from '../../../../src/query/expression/operators/table.js';
import type { Random } from '../../simulator/random.js';
import { explainExpression } from '../aggregation/differences.js';
import { drawUse, NORMAL_FORMS } from '../aggregation/expressions.js';
import { mapOutcome, roughly } from '../aggregation/outcomes.js';
import { drawStages } from '../aggregation/pipelines.js';
import { drawFields, drawFilter, drawSort, drawStringOrder } from '../draw-queries.js';
import { drawUpdate } from '../draw-updates.js';
import { type Document, drawDocument, drawPath, withBsonTypes } from '../draw-values.js';
import { agree, type Outcome, type Tally } from '../tally.js';
import { explainServed, listed, withPlainNumbers } from './differences.js';
import { compareScripts } from './scripts.js';
import type { Twins } from './twins.js';

const ALL = { batchSize: 10_000 };
const FIND_ALL = { find: 'things', sort: { _id: 1 }, ...ALL };

function drawDocuments(random: Random, count: number): Document[] {
  return withBsonTypes(() => random.list(count, (index) => ({ _id: index + 1, ...drawDocument(random) })));
}

function fill(twins: Twins, documents: readonly Document[]): Promise<unknown> {
  return twins.run({ delete: 'things', deletes: [{ q: {}, limit: 0 }] }, { insert: 'things', documents });
}

async function compare(
  twins: Twins,
  tally: Tally,
  input: Document,
  command: Document,
  normal = (value: unknown) => value,
): Promise<void> {
  const [ours, theirs] = (await twins.run(command))[0].map((reply) => mapOutcome(reply, normal));
  tally.compare({ command, documents: input.documents }, ours, theirs, () => explainServed(input, ours, theirs));
}

async function compareReads(twins: Twins, random: Random, tally: Tally): Promise<void> {
  const documents = drawDocuments(random, 4);
  await fill(twins, documents);
  await compare(twins, tally, {}, FIND_ALL);
  for (let count = 0; count < 40; count++) {
    const filter = withBsonTypes(() => (random.chance(0.8) ? drawFilter(random) : {}));
    const [, collation] = drawStringOrder(random);
    const [sort, fields] = [
      random.chance(0.4) ? drawSort(random) : {},
      random.chance(0.3) ? drawFields(random, filter) : {},
    ];
    const input = { filter, sort, fields, documents };
    const page = random.chance(0.3) ? { skip: random.below(3), limit: 1 + random.below(3) } : {};
    const isCount = random.chance(0.1);
    if (isCount) await compare(twins, tally, input, { count: 'things', query: filter, ...page, ...collation });
    else if (random.chance(0.1)) {
      const command = { distinct: 'things', key: drawPath(random), query: filter, ...collation };
      await compare(twins, tally, input, command, (reply) => ((reply as Document).values as unknown[]).length);
    } else
      await compare(twins, tally, input, {
        ...FIND_ALL,
        filter,
        sort: { ...sort, _id: 1 },
        projection: fields,
        ...page,
        ...collation,
      });
  }
}

function drawWrite(random: Random, document: Document): [input: Document, command: Document] {
  const { update: operators, condition, ...rest } = drawUpdate(random, document);
  const update = random.chance(0.1) ? drawDocument(random, 1) : operators;
  const upsert = random.chance(0.3);
  // An upsert gets its id from the filter, so that both sides have the same.
  const filter = {
    ...(upsert && { _id: random.pick([1, 9]) }),
    ...(random.chance(0.3) && drawFilter(random)),
    ...condition,
  };
  const options = { ...(update === operators && rest), upsert, ...drawStringOrder(random)[1] };
  const [sort, fields] = [drawSort(random), random.chance(0.5) ? drawFields(random) : {}];
  const finding = { findAndModify: 'things', query: filter, sort: { ...sort, _id: 1 }, fields };
  const input = { filter, update: update === operators ? update : {}, upsert };
  return random.weighted<[Document, Document]>([
    [12, [input, { update: 'things', updates: [{ q: filter, u: update, multi: random.chance(0.3), ...options }] }]],
    [
      4,
      [
        { ...input, sort, fields },
        { ...finding, update, new: random.chance(0.5), ...options },
      ],
    ],
    [
      1,
      [
        { filter, sort, fields },
        { ...finding, remove: true },
      ],
    ],
    [1, [{ filter }, { delete: 'things', deletes: [{ q: filter, limit: random.below(2) }] }]],
  ]);
}

/** The result of a write is compared together with the documents that it leaves. */
async function compareWrites(twins: Twins, random: Random, tally: Tally): Promise<void> {
  for (let count = 0; count < 20; count++) {
    const documents = drawDocuments(random, random.pick([1, 1, 3]));
    const [input, command] = withBsonTypes(() => drawWrite(random, documents[0]));
    await fill(twins, documents);
    const [written, left] = await twins.run(command, FIND_ALL);
    const [ours, theirs] = written.map((reply, side): Outcome => {
      const counted = (value: unknown): unknown => {
        const { nModified: modified, ...matched } = value as Document;
        return [{ matched, modified }, left[side]];
      };
      return mapOutcome(reply, counted);
    });
    tally.compare({ command, documents }, ours, theirs, () => explainServed(input, ours, theirs));
  }
}

async function comparePipelines(twins: Twins, random: Random, tally: Tally): Promise<void> {
  const documents = drawDocuments(random, 6);
  await fill(twins, documents);
  for (const pipeline of withBsonTypes(() => random.list(20, () => drawStages(random, 1 + random.below(3))))) {
    await compare(twins, tally, { pipeline, documents }, { aggregate: 'things', pipeline, cursor: ALL });
  }
}

async function compareExpressions(twins: Twins, random: Random, tally: Tally): Promise<void> {
  const uses = [...OPERATORS.keys()]
    .filter((operator) => operator !== '$meta' && random.chance(0.25))
    .map((operator) => drawUse(operator, random));
  await fill(
    twins,
    uses.map(({ document }, _id) => ({ _id, ...document })),
  );
  for (const [_id, { operator, expression, document }] of uses.entries()) {
    const pipeline = [{ $match: { _id } }, { $unset: '_id' }, { $project: { result: expression } }];
    const normal = operator.startsWith('$to') ? undefined : NORMAL_FORMS[operator];
    const resultOf = (reply: unknown): unknown => {
      const { result } = withPlainNumbers(((reply as Document).documents as Document[])[0]) as Document;
      return normal === undefined ? result : normal(result);
    };
    const [replies] = await twins.run({ aggregate: 'things', pipeline, cursor: ALL });
    const [ours, theirs] = replies.map((reply) => mapOutcome(reply, resultOf));
    const revived = mapOutcome(theirs, (value) =>
      (value as Document)?.$date === undefined ? value : new Date((value as { $date: number }).$date),
    );
    const isRounding = agree(mapOutcome(ours, roughly), mapOutcome(theirs, roughly));
    tally.compare({ expression, document }, ours, theirs, () =>
      listed(isRounding ? 'Rounding' : explainExpression({ expression, document, ours, theirs: revived })),
    );
  }
}

/** This suite draws nothing, so it has one round. */
export const SCRIPTED = 'served-commands';

export const SERVED_SUITES: Record<string, (twins: Twins, random: Random, tally: Tally) => Promise<void>> = {
  'served-reads': compareReads,
  'served-writes': compareWrites,
  'served-pipelines': comparePipelines,
  'served-expressions': compareExpressions,
  [SCRIPTED]: (twins, _, tally) => compareScripts(twins, tally),
};
