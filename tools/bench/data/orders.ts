import { listOf, type Random, seededRandom } from './random.js';
import type { Document } from './set.js';

export const CATEGORIES = 50;
export const FIRST_TIME = 1_900_000_000_000;
export const TIME_STEP = 1000;

/** What an application looks up, lists and counts by. The rest of an order depends on its shape. */
export interface Order extends Document {
  id: string;
  category: string;
  at: number;
  views: number;
}

function word(random: Random): string {
  return listOf(2 + random(7), () => String.fromCharCode(97 + random(26))).join('');
}

function tree(random: Random, depth: number): Document {
  if (depth === 0) return { name: word(random), level: random(100) };
  return {
    kind: word(random),
    left: tree(random, depth - 1),
    ...(depth % 2 === 0 && { right: tree(random, depth - 1) }),
  };
}

export const orderShapes: Record<string, (random: Random) => Document> = {
  flat: (random) => ({
    total: random(100_000) / 100,
    customer: { name: `customer ${random(20_000)}`, city: `city ${random(300)}` },
  }),
  deep: (random) => ({ options: tree(random, 5) }),
  items: (random) => ({
    items: listOf(2 + random(14), () => ({ sku: `s${random(9999)}`, count: 1 + random(5), price: random(9999) / 100 })),
  }),
  text: (random) => ({ body: listOf(50 + random(400), () => word(random)).join(' ') }),
};

/** How many orders a measure takes. The other shapes are up to twenty times as large as the flat one. */
export function orderCountOf(shape: string): number {
  return shape === 'flat' ? 100_000 : 25_000;
}

/** The ids are random, and the times rise with some disorder. */
export function makeOrders(count: number, shape: keyof typeof orderShapes = 'flat'): Order[] {
  const random = seededRandom();
  const hex = (): string =>
    random(2 ** 24)
      .toString(16)
      .padStart(6, '0');
  const orders = listOf(count, (index) => ({
    id: listOf(4, hex).join(''),
    category: `category ${random(CATEGORIES)}`,
    at: FIRST_TIME + index * TIME_STEP + random(5 * TIME_STEP),
    ...orderShapes[shape](random),
    views: 0,
  }));
  // As a program gets them from a request or a file: flat strings and compact objects.
  return JSON.parse(JSON.stringify(orders));
}
