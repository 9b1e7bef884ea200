// The page of the browser's benchmark. Each turn makes its calls one after the other, and returns what it has read.
import type * as Pagechain from '../../../src/browser/index.js';
import { listOf, seededRandom } from '../data/random.js';
import { DEXIE, JSONB, OURS } from '../targets.js';
import { type Contender, dexie, jsonb, type Order, pagechain } from './contenders.js';

const ORDERS_PER_CUSTOMER = 10;
const CITIES = 50;
const STATUSES = ['open', 'paid', 'sent', 'returned'];

export type Turn = 'reset' | 'insertMany' | 'get' | 'lookup' | 'filter' | 'insert';

export async function prepare(
  library: typeof Pagechain,
  count: number,
): Promise<(name: string, turn: Turn, calls: number, way: number) => Promise<unknown>> {
  const contenders: Record<string, Contender> = {
    [OURS]: await pagechain(library),
    [DEXIE]: dexie(),
    [JSONB]: jsonb(),
  };
  const customers = Math.ceil(count / ORDERS_PER_CUSTOMER);
  const draw = seededRandom();
  const orders = listOf(
    count,
    (n): Order => ({
      customer: `customer ${draw(customers)}`,
      status: STATUSES[draw(STATUSES.length)],
      total: draw(100_000) / 100,
      note: `Order ${n}, to be left at door ${draw(1000)}`,
      address: { city: `City ${draw(CITIES)}`, zip: 1000 + draw(9000) },
      tags: listOf(draw(4), () => `tag ${draw(20)}`),
    }),
  );
  const sumOf = (found: Order[]): number => found.reduce((sum, { address }) => sum + address.zip, 0);

  return async (name, turn, calls, way) => {
    const contender = contenders[name];
    const random = seededRandom();
    const once: Record<Turn, () => Promise<number>> = {
      reset: () => contender.reset().then(() => 0),
      insertMany: () => contender.insertMany(orders).then(() => 0),
      insert: () => contender.insert(orders[random(count)]).then(() => 0),
      get: async () => sumOf([(await contender.get(1 + random(count))) as Order]),
      lookup: async () => sumOf(await contender.ofCustomer(`customer ${random(customers)}`)),
      filter: async () => sumOf(await (contender.filters[way] ?? contender.filters[0])(`City ${random(CITIES)}`, 900)),
    };
    let sum = 0;
    for (let call = 0; call < calls; call++) sum += await once[turn]();
    return sum;
  };
}
