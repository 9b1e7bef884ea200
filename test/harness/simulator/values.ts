import { Binary, Decimal128, ObjectId, Timestamp } from '../../../src/index.js';
import { setOwn } from '../../../src/json/value/value.js';
import { Pointer } from '../../../src/pointer/pointer.js';
import { START } from './clock.js';
import type { Random } from './random.js';

/** A document whose top fields are simple enough for the model to filter and index them. */
export interface Row {
  group?: number;
  code?: number;
  /** A string, once the row has been through JSON text. */
  seen?: Date | string;
  tags: string[];
  total: number;
  note?: string;
  place?: Place;
  embedding?: Float32Array | number[];
  body?: unknown;
}

export type Place = [longitude: number, latitude: number];

export const DIMENSIONS = 5;
export const GROUP_COUNT = 12;
/** About how far a simulation moves its clock. The values depend on the seed alone, so that a run replays. */
const RUN_TIME = 20 * 60_000;
const LONG_AGO = new Date(Date.UTC(2000, 0));
const FAR_AHEAD = new Date(Date.UTC(9000, 0));
const CODE_COUNT = 3000;
const WORD_COUNT = 3000;
const NAMES = ['a', 'b', 'c', 'name', '', '__proto__', 'a/b', '~', '7', '\ud800', 'é'];
const ALPHABETS = ['ab', 'é ', 'plain text, mostly ’', '日本', '\0\udc00😀'];

export function randomText(random: Random, limit: number): string {
  const alphabet = random.pick(ALPHABETS);
  const length = random.size(limit);
  return random.below(100) + alphabet.repeat(Math.ceil(length / alphabet.length)).slice(0, length);
}

export function randomTag(random: Random): string {
  // Long tags that differ only at their ends make deep trees, with overflow pages under their branches.
  return random.chance(0.1)
    ? 't'.repeat(random.pick([900, 2500])) + random.below(40)
    : `${random.pick(['tag', 'Tag'])} ${random.below(10)}`;
}

function randomNumber(random: Random): number {
  return random.pick([1, -1, 0.01, 300, 2 ** 33, Math.PI]) * random.size(100_000);
}

function randomScalar(random: Random): unknown {
  return random.weighted<() => unknown>([
    [4, () => random.pick([null, true, false, 'red', 'green'])],
    [8, () => randomNumber(random)],
    [8, () => randomText(random, 60)],
    [1, () => randomText(random, 20_000)],
    [1, () => 10n ** BigInt(random.size(60)) - 7n],
    [1, () => new Date(random.below(2 ** 41))],
    [1, () => randomExtended(random)],
    [1, () => new Uint8Array(random.size(3000)).fill(random.below(256))],
  ])();
}

function randomExtended(random: Random): unknown {
  const bytes = (length: number): Uint8Array => Uint8Array.from(random.list(length, () => random.below(256)));
  return random.pick<() => unknown>([
    () => new ObjectId(bytes(12)),
    () => new Decimal128(`${random.below(2 ** 30) - 2 ** 29}e${random.below(40) - 20}`),
    () => new Binary(bytes(random.size(2000)), random.below(256)),
    () => new Timestamp({ t: random.below(2 ** 31), i: random.below(9) }),
    () => Float32Array.from(bytes(random.size(600)), (byte) => byte / 7),
  ])();
}

/** An object with enough keys to get a name index, or nearly enough, so that edits take it there. */
function randomTable(random: Random, keyCount: number): unknown {
  return Object.fromEntries(random.list(keyCount, () => [`key ${random.below(1e6)}`, randomValue(random, 0)]));
}

/** A value of about `budget` parts. */
export function randomValue(random: Random, budget: number = random.size(random.chance(0.03) ? 4000 : 30)): unknown {
  if (budget < 1) return randomScalar(random);
  if (budget > 500 && random.chance(0.2)) return randomTable(random, budget);
  if (random.chance(0.15)) return random.list(random.size(budget * 3), () => randomNumber(random));
  const count = random.size(budget + 1);
  const children = random.list(count, () => randomValue(random, random.below(Math.ceil(budget / count))));
  if (random.chance(0.5)) return children;
  const object = {};
  const nameAt = (index: number): string => (count < 6 ? random.pick(NAMES) : `field ${index + random.below(2)}`);
  for (const [index, child] of children.entries()) setOwn(object, nameAt(index), child);
  return object;
}

export function randomCode(random: Random): number {
  return random.below(CODE_COUNT);
}

export function randomSeen(random: Random): Date {
  return new Date(
    random.pick([Number(LONG_AGO), Number(FAR_AHEAD), START + random.below(RUN_TIME)]) - random.below(1000),
  );
}

/** A text index writes segments only once it has hundreds of different words. */
export function randomNote(random: Random): string {
  return random.list(random.size(1500), () => `word${random.size(WORD_COUNT)}`).join(' ');
}

/** Most places crowd around one point, at every scale. */
export function randomPlace(random: Random): Place {
  const scale = 0.5 ** random.below(8);
  return [(random.fraction() * 360 - 180) * scale, (random.fraction() * 180 - 90) * scale];
}

/** Sums of these elements are exact, so the model can predict a score to the last bit. None is zero. */
export function randomVector(random: Random): Float32Array | number[] {
  const elements = random.list(DIMENSIONS, () => random.below(8) - 3.5);
  return random.chance(0.5) ? Float32Array.from(elements) : elements;
}

export function randomRow(random: Random): Row {
  return {
    ...(random.chance(0.9) ? { group: random.below(GROUP_COUNT) } : {}),
    ...(random.chance(0.5) ? { code: randomCode(random) } : {}),
    ...(random.chance(0.5) ? { seen: randomSeen(random) } : {}),
    tags: random.list(random.size(5), () => randomTag(random)),
    total: random.below(1000),
    ...(random.chance(0.5) ? { note: randomNote(random) } : {}),
    ...(random.chance(0.7) ? { place: randomPlace(random) } : {}),
    ...(random.chance(0.7) ? { embedding: randomVector(random) } : {}),
    body: randomValue(random),
  };
}

/** Mostly a place in `value`, and sometimes one just beside or below what is there. */
export function randomPointer(random: Random, value: unknown, start: readonly string[]): string {
  const tokens = [...start];
  let node = new Pointer(tokens).get(value);
  while (random.chance(0.8) && isContainer(node) && Object.keys(node).length > 0) {
    const names = Object.keys(node);
    if (random.chance(0.25)) break;
    tokens.push(random.pick(names));
    node = node[tokens[tokens.length - 1]];
  }
  if (isContainer(node) ? random.chance(0.6) : random.chance(0.05)) {
    tokens.push(Array.isArray(node) ? random.pick(['-', '-', '0', `${node.length + 2}`]) : random.pick(NAMES));
  }
  return new Pointer(tokens).toString();
}

function isContainer(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !(value instanceof Date || value instanceof Uint8Array);
}
