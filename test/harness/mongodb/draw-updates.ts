// Random updates.
import type { Random } from '../simulator/random.js';
import { drawCondition, drawExpression, drawFilter, drawOperators, drawProjection } from './draw-queries.js';
import { type Document, drawNumber, drawOperand, drawPath, drawValue, NAMES } from './draw-values.js';

function drawPush(random: Random): unknown {
  if (random.chance(0.4)) return drawOperand(random);
  return {
    $each: random.list(random.below(3), () => drawOperand(random)),
    ...(random.chance(0.4) && { $position: random.below(7) - 3 }),
    ...(random.chance(0.4) && { $slice: random.below(7) - 3 }),
    ...(random.chance(0.3) && { $sort: random.pick([1, -1, { a: 1 }, { 'b.a': -1 }]) }),
  };
}

const OPERANDS: Record<string, (random: Random) => unknown> = {
  $set: drawValue,
  $setOnInsert: drawOperand,
  $unset: () => '',
  $inc: drawNumber,
  $mul: (random) => random.pick([0, 2, -1, 0.5]),
  $min: drawOperand,
  $max: drawOperand,
  $bit: (random) => ({ [random.pick(['and', 'or', 'xor'])]: random.pick([1, 6, -2]) }),
  $rename: (random) => drawPath(random, ['0']),
  $push: drawPush,
  $addToSet: (random) =>
    random.chance(0.5) ? drawOperand(random) : { $each: random.list(3, () => drawOperand(random)) },
  $pop: (random) => random.pick([1, -1]),
  $pull: (random) => random.pick([drawOperand, drawOperators, drawFilter])(random),
  $pullAll: (random) => random.list(2, () => drawOperand(random)),
};

const ARRAY_OPERATORS = ['$push', '$addToSet', '$pop', '$pull', '$pullAll'];
const NUMBER_OPERATORS = ['$inc', '$mul', '$bit'];
const OTHER_OPERATORS = Object.keys(OPERANDS).filter(
  (name) => ![...ARRAY_OPERATORS, ...NUMBER_OPERATORS].includes(name),
);

interface DrawnUpdate {
  readonly update: Document | Document[];
  readonly arrayFilters?: Document[];
  /** What the filter must say for the `$` in a path to stand for an element. */
  readonly condition: Document;
}

/** Follows a random way into a document, and returns it with the value at its end. */
function drawPlace(random: Random, document: Document, condition: Document): [path: string, value: unknown] {
  const steps = [random.pick(NAMES)];
  let value = document[steps[0]];
  while ((Array.isArray(value) || value?.constructor === Object) && random.chance(0.7)) {
    const key = Array.isArray(value) ? random.below(value.length + 1) : random.pick(NAMES);
    const step = Array.isArray(value) ? random.pick([String(key), '$[]', '$[x]', '$']) : String(key);
    value = (value as Document)[key];
    if (step === '$' && steps.every((each) => NAMES.includes(each))) {
      condition[steps.join('.')] = random.pick([
        value ?? 1,
        { $elemMatch: { $eq: value ?? 1 } },
        drawOperators(random),
      ]);
    }
    steps.push(step);
  }
  return [steps.join('.'), value];
}

function drawStage(random: Random): Document {
  return random.pick<Document>([
    { $set: { [drawPath(random)]: drawExpression(random) } },
    { $addFields: { [drawPath(random)]: random.pick(['$$REMOVE', `$${drawPath(random)}`]) } },
    { $unset: drawPath(random) },
    { $project: drawProjection(random) },
    { $replaceWith: { b: drawExpression(random), a: '$a' } },
  ]);
}

/** Most paths exist in `document` and most operators suit the value there, or nearly every update would fail. */
export function drawUpdate(random: Random, document: Document): DrawnUpdate {
  if (random.chance(0.15)) return { update: random.list(1 + random.below(3), () => drawStage(random)), condition: {} };
  const update: Record<string, Document> = {};
  const condition: Document = {};
  for (let count = random.pick([1, 1, 2]); count > 0; count--) {
    const [path, value] = random.chance(0.85) ? drawPlace(random, document, condition) : [drawPath(random, ['0', '2'])];
    const suited = Array.isArray(value)
      ? ARRAY_OPERATORS
      : typeof value === 'number'
        ? NUMBER_OPERATORS
        : OTHER_OPERATORS;
    const operator = random.pick(random.chance(0.7) ? suited : Object.keys(OPERANDS));
    update[operator] = { ...update[operator], [path]: OPERANDS[operator](random) };
  }
  if (!pathsOf(update).some((path) => path.includes('$[x]'))) return { update, condition };
  const path = random.chance(0.6) ? 'x' : `x.${random.pick(NAMES)}`;
  return { update, condition, arrayFilters: [{ [path]: drawCondition(random) }] };
}

export function pathsOf(update: Document): string[] {
  return Object.values(update).flatMap((fields) => Object.keys(fields as Document));
}
