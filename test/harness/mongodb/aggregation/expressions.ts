import type { Db } from 'mongodb';
import { open } from '../../../../src/index.js';
import { MATH_OPERATORS } from '../../../../src/query/expression/operators/math.js';
import { OPERATORS } from '../../../../src/query/expression/operators/table.js';
import type { Random } from '../../simulator/random.js';
import { fillTheirs } from '../collections.js';
import type { Document } from '../draw-values.js';
import { outcomeOf, type Tally } from '../tally.js';
import { explainExpression } from './differences.js';
import { type OperandOf, USES } from './draw-expressions.js';
import { any } from './draw-operands.js';
import { mapOutcome, roughly, unordered } from './outcomes.js';

export const NORMAL_FORMS: Record<string, (value: unknown) => unknown> = {
  $setUnion: unordered,
  $setIntersection: unordered,
  ...Object.fromEntries(
    [...Object.keys(MATH_OPERATORS), '$pow', '$ln', '$stdDevPop', '$stdDevSamp'].map((name) => [name, roughly]),
  ),
  $toObjectId: String,
  $toDecimal: String,
  $rand: (value) => typeof value === 'number' && value >= 0 && value < 1,
};

/** Its operands are fields of its own document, so that neither side can compute it ahead. */
export function drawUse(
  operator: string,
  random: Random,
): { operator: string; expression: Document; document: Document } {
  if (!Object.hasOwn(USES, operator)) throw new Error(`Nothing draws ${operator}. Add it to USES`);
  const document: Document = {};
  let count = 0;
  const operand: OperandOf = (kind) => {
    const name = `f${count++}`;
    if (random.chance(0.97)) document[name] = random.chance(0.93) ? kind(random) : random.pick([null, any(random)]);
    return `$${name}`;
  };
  return { operator, expression: { [operator]: USES[operator](operand, random) }, document };
}

/** Evaluates every operator once. */
export async function compareExpressions(mongo: Db, random: Random, tally: Tally): Promise<void> {
  // The scores of `$meta` come from stages that only MongoDB's cloud has.
  const uses = [...OPERATORS.keys()]
    .filter((operator) => operator !== '$meta')
    .map((operator) => drawUse(operator, random));
  const documents = uses.map(({ document }) => document);
  const theirs = await fillTheirs(mongo, documents);
  const db = open();
  const ours = db.collection('things');
  ours.insertMany(documents);
  for (const [index, { operator, expression, document }] of uses.entries()) {
    const project = { $project: { _id: 0, result: expression } };
    const resultOf = ([only]: Document[]): unknown => only.result;
    const normal = NORMAL_FORMS[operator] ?? ((value: unknown): unknown => value);
    const theirPipeline = [{ $match: { _id: index + 1 } }, { $unset: '_id' }, project];
    const expected = await outcomeOf(async () => resultOf(await theirs.aggregate(theirPipeline).toArray()));
    const match = { $match: { oid__: index + 1 } };
    const onRecords = await outcomeOf(() => resultOf(ours.aggregate([match, project])));
    const onValues = await outcomeOf(() => resultOf(ours.aggregate([match, { $unset: '_id' }, project])));
    tally.compare({ expression, document }, mapOutcome(onRecords, normal), mapOutcome(expected, normal), () =>
      explainExpression({ expression, document, ours: onRecords, theirs: expected }),
    );
    tally.compare(
      { expression, document, on: 'plain values, against records' },
      mapOutcome(onValues, normal),
      mapOutcome(onRecords, normal),
    );
  }
  db.close();
}
