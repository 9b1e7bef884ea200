// Random filters, sorts, projections and string orders.
import type { MatchOptions } from '../../../src/index.js';
import type { Random } from '../simulator/random.js';
import { type Document, drawOperand, drawPath, NAMES } from './draw-values.js';

const COMPARISONS = ['$eq', '$ne', '$gt', '$gte', '$lt', '$lte'];
const BIT_TESTS = ['$bitsAllSet', '$bitsAnySet', '$bitsAllClear', '$bitsAnyClear'];
const TYPES = ['number', 'int', 'long', 'double', 'string', 'object', 'array', 'bool', 'date', 'null', 'binData'];
const PATTERNS = [/^a/, /b$/i, /^A/, /\d/];

export function drawOperators(random: Random, depth = 1): Document {
  const operands = (): unknown[] => random.list(random.below(4), () => drawOperand(random));
  const draw = random.weighted<() => Document>([
    [8, () => ({ [random.pick(COMPARISONS)]: drawOperand(random) })],
    [2, () => ({ $gte: drawOperand(random), $lt: drawOperand(random) })],
    [3, () => ({ [random.pick(['$in', '$nin', '$all'])]: operands() })],
    [1, () => ({ [random.pick(['$in', '$nin'])]: [...operands(), random.pick(PATTERNS)] })],
    [1, () => ({ $exists: random.chance(0.5) })],
    [1, () => ({ $type: random.pick(TYPES) })],
    [1, () => ({ $regex: random.pick(PATTERNS) })],
    [1, () => ({ $mod: [random.pick([2, 3, -2, 2.5, 0]), random.pick([0, 1, -1])] })],
    [1, () => ({ $size: random.below(3) })],
    [
      2,
      () => ({
        [random.pick(BIT_TESTS)]: random.pick([0, 1, 6, -1, 1.5, [], [0, 2], [40], [9], [200], Uint8Array.of(4)]),
      }),
    ],
    [depth, () => ({ $not: drawOperators(random, depth - 1) })],
    [depth, () => ({ $elemMatch: drawOperators(random, depth - 1) })],
    [depth * 2, () => ({ $elemMatch: drawFilter(random, depth - 1) })],
  ]);
  return draw();
}

/** Expressions that cannot fail. The operators themselves are compared with the aggregation stages. */
export function drawExpression(random: Random): unknown {
  const operand = (): unknown => (random.chance(0.7) ? `$${drawPath(random)}` : { $literal: drawOperand(random) });
  return random.chance(0.3) ? operand() : { [random.pick([...COMPARISONS, '$ifNull'])]: [operand(), operand()] };
}

export function drawCondition(random: Random, depth = 1): unknown {
  return random.chance(0.25) ? drawOperand(random) : drawOperators(random, depth);
}

export function drawFilter(random: Random, depth = 1): Document {
  const drawPart = (): Document => {
    if (depth > 0 && random.chance(0.2)) {
      return { [random.pick(['$and', '$or', '$or', '$nor'])]: random.list(2, () => drawFilter(random, depth - 1)) };
    }
    if (depth > 0 && random.chance(0.06)) return { $expr: drawExpression(random) };
    if (random.chance(0.02)) return { $comment: 'why' };
    return { [drawPath(random, random.chance(0.2) ? ['0', '1'] : [])]: drawCondition(random, depth) };
  };
  return Object.assign({}, ...random.list(random.pick([1, 1, 1, 2]), drawPart));
}

/** The paths start with different names, because two paths through one array sort differently by design. */
export function drawSort(random: Random): Record<string, 1 | -1> {
  const [first, second] = random.list(2, () => drawPath(random));
  const paths = first[0] !== second[0] && random.chance(0.4) ? [first, second] : [first];
  return Object.fromEntries(paths.map((path) => [path, random.pick([1, -1] as const)]));
}

/** No path lies inside another, which MongoDB rejects. */
export function drawProjection(random: Random): Record<string, 0 | 1> {
  const choice = random.pick([0, 1] as const);
  const first = drawPath(random);
  const others = NAMES.filter((name) => name !== first[0] && random.chance(0.4));
  return Object.fromEntries([first, ...others].map((path) => [path, choice]));
}

/** The positional `$` gets the path of the filter's only condition. With several, MongoDB leaves its choice open. */
export function drawFields(random: Random, filter: Document = {}): Document {
  const [tested = '', ...more] = Object.keys(filter);
  if (more.length === 0 && /^[a-c.]+$/.test(tested) && random.chance(0.4)) return { [`${tested}.$`]: 1 };
  const fields = drawProjection(random);
  const [[first], ...others] = Object.entries(fields);
  const count = random.below(7) - 3;
  const $elemMatch = random.pick([drawOperators(random), { [drawPath(random)]: drawOperators(random) }]);
  const operators = [
    { [first]: { $slice: random.pick([count, [count, random.below(3)]]) } },
    { [first[0]]: { $elemMatch } },
  ];
  return random.chance(0.5) ? fields : { ...random.pick<Document>(operators), ...Object.fromEntries(others) };
}

/** Returns our options and MongoDB's. For the strings that are drawn, English at strength 2 is `ignoreCase`. */
export function drawStringOrder(random: Random): [ours: MatchOptions, theirs: Pick<MatchOptions, 'collation'>] {
  if (random.chance(0.65)) return [{}, {}];
  if (random.chance(0.6)) return [{ ignoreCase: true }, { collation: { locale: 'en', strength: 2 } }];
  const locale = random.pick(['en', 'sv', 'de']);
  const collation = { locale, strength: 1 + random.below(3), numericOrdering: random.chance(0.5) };
  return [{ collation }, { collation }];
}
