// Random documents and paths. The choice is small on purpose, so that filters often match and updates often collide.
import { Binary, BSONRegExp, Code, Decimal128, Double, MaxKey, MinKey, ObjectId, Timestamp, UUID } from 'mongodb';
import type { Random } from '../simulator/random.js';

export type Document = Record<string, unknown>;

export const NAMES = ['a', 'b', 'c'];

const NUMBERS = [0, 1, 2, 3, 5, -1, -6, 1.5, 2n, 2 ** 40];
const TEXTS = ['', 'a', 'A', 'ab', 'Ab', 'b', 'B', 'é', 'É', 'z', '9', '10'];
const OTHERS = [null, null, true, false, new Date(0), new Date(1000), Uint8Array.of(5), Uint8Array.of(1, 2)];

const BSON_NUMBERS = [
  new Double(2),
  new Double(-0),
  Number.NaN,
  Number.POSITIVE_INFINITY,
  2 ** 31 - 1,
  2n ** 62n,
  ...['2', '1.50', '-6E+2'].map((text) => new Decimal128(text)),
];
const BSON_OTHERS = [
  ...['0', 'a'].map((digit) => new ObjectId(digit.repeat(24))),
  new Binary(Uint8Array.of(5), 128),
  new UUID('0195a2c4-0000-7000-8000-000000000000'),
  new Timestamp({ t: 1, i: 2 }),
  new BSONRegExp('^a', 'i'),
  new BSONRegExp('b/ # any', 'x'),
  new Code('f()'),
  new MinKey(),
  new MaxKey(),
  new Date(-1),
];

let pools = { numbers: NUMBERS as unknown[], others: OTHERS as unknown[] };

/** Within `draw`, values have every type of BSON. */
export function withBsonTypes<Drawn>(draw: () => Drawn): Drawn {
  const before = pools;
  pools = { numbers: [...NUMBERS, ...BSON_NUMBERS], others: [...OTHERS, ...BSON_OTHERS] };
  try {
    return draw();
  } finally {
    pools = before;
  }
}

export function drawNumber(random: Random): unknown {
  return random.pick(pools.numbers);
}

export function drawScalar(random: Random): unknown {
  return random.pick<unknown>(random.pick([pools.numbers, pools.numbers, TEXTS, TEXTS, pools.others]));
}

export function drawValue(random: Random, depth = 2): unknown {
  if (depth === 0 || random.chance(0.45)) return drawScalar(random);
  if (random.chance(0.35)) return drawDocument(random, depth - 1);
  const drawElement = random.pick([drawValue, drawDocument, drawScalar]);
  return random.list(random.below(4), () => drawElement(random, depth - 1));
}

export function drawDocument(random: Random, depth = 2): Document {
  return Object.fromEntries(NAMES.filter(() => random.chance(0.7)).map((name) => [name, drawValue(random, depth)]));
}

/** An operand is mostly a scalar, since a random container seldom equals another. */
export function drawOperand(random: Random): unknown {
  return random.chance(0.8) ? drawScalar(random) : drawValue(random, 1);
}

/** `steps` are what may follow a name besides another name, such as indexes. */
export function drawPath(random: Random, steps: readonly string[] = []): string {
  const rest = random.list(random.pick([0, 0, 0, 1, 1, 2]), () => random.pick([...NAMES, ...steps]));
  return [random.pick(NAMES), ...rest].join('.');
}
