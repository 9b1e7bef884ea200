// Random documents and paths. The choice is small on purpose, so that filters often match and updates often collide.
import type { Random } from '../simulator/random.js';

export type Document = Record<string, unknown>;

export const NAMES = ['a', 'b', 'c'];

const NUMBERS = [0, 1, 2, 3, 5, -1, -6, 1.5, 2n, 2 ** 40];
const TEXTS = ['', 'a', 'A', 'ab', 'Ab', 'b', 'B', 'é', 'É', 'z', '9', '10'];
const OTHERS = [null, null, true, false, new Date(0), new Date(1000), Uint8Array.of(5), Uint8Array.of(1, 2)];

export function drawNumber(random: Random): number | bigint {
  return random.pick(NUMBERS);
}

export function drawScalar(random: Random): unknown {
  return random.pick<unknown>(random.pick([NUMBERS, NUMBERS, TEXTS, TEXTS, OTHERS]));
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
