import type { Pipeline } from '../../../src/index.js';
import { callScript } from '../child.js';
import { listOf, seededRandom } from '../data/random.js';
import { DEFAULT_CACHE_BYTES, type Group, type Store } from '../engines/engine.js';
import { connectSqlite } from '../engines/sqlite.js';
import { discard, freshPath, MEGABYTE } from '../files.js';
import { type Clock, mapValues, race, warmUp } from '../race.js';
import type { groupKeys } from '../scripts/group-keys.js';
import { loadPagechain, scaled } from '../settings.js';
import { ALLOWED, contendersOf, JSONB, OURS, type Sample } from '../targets.js';
import type { Workbench } from './sets/workbench.js';

const ROUNDS = 3;
const CUSTOMERS = 10_000;
const ORDERS = 50_000;
const DISTINCT_KEYS = 5_000_000;
const ALLOWED_MEGABYTES = DEFAULT_CACHE_BYTES / MEGABYTE + 200;
/** The last digits of an average depend on how its sum was rounded. */
const COMPARED_DIGITS = 10;

export function group(bench: Workbench): Sample[] {
  const { grouping } = bench.set;
  if (grouping === undefined) return [];
  const comparable = (groups: Group[]): string[] =>
    groups.map(({ _id, count, average }) => `${_id} ${count} ${average?.toPrecision(COMPARED_DIGITS)}`).sort();
  const figures = bench.reading(contendersOf('group'), (stores) => {
    const turns = mapValues(stores, (store) => {
      const run = (): Group[] => (store as Required<Store>).group(grouping);
      warmUp(run);
      return (clock: Clock) => comparable(clock(run));
    });
    return race(turns, ROUNDS);
  });
  return [{ topic: 'group', subject: bench.name, figures }];
}

interface Join {
  readonly collection: string;
  readonly pipeline: Pipeline;
  readonly sql: string;
  /** Makes of SQLite's row what the pipeline returns. */
  fromRow(row: string[]): unknown;
}

const TO_CUSTOMER = { $lookup: { from: 'customers', localField: 'customer', foreignField: 'id', as: 'buyer' } };
const IS_BUYER = "c.body ->> '$.id' = o.body ->> '$.customer'";
// `CROSS JOIN` keeps the order of the loops, and `INDEXED BY` fails where the index cannot be used.
const WITH_CUSTOMER = `orders o CROSS JOIN customers c INDEXED BY by_id ON ${IS_BUYER}`;

const JOINS: Record<string, Join> = {
  'orders with their customer': {
    collection: 'orders',
    pipeline: [TO_CUSTOMER, { $unwind: '$buyer' }],
    sql: `SELECT json(o.body), json(c.body) FROM ${WITH_CUSTOMER}`,
    fromRow: ([order, buyer]) => Object.assign(JSON.parse(order), { buyer: JSON.parse(buyer) }),
  },
  'customers with their orders': {
    collection: 'customers',
    pipeline: [{ $lookup: { from: 'orders', localField: 'id', foreignField: 'customer', as: 'orders' } }],
    sql: `SELECT json(c.body), (SELECT json_group_array(o.body) FROM orders o INDEXED BY by_customer WHERE ${IS_BUYER})
      FROM customers c`,
    fromRow: ([customer, orders]) => Object.assign(JSON.parse(customer), { orders: JSON.parse(orders) }),
  },
  'items by city': {
    collection: 'orders',
    pipeline: [
      TO_CUSTOMER,
      { $unwind: '$buyer' },
      { $group: { _id: '$buyer.city', items: { $sum: '$items' } } },
      { $sort: { _id: 1 } },
    ],
    sql: `SELECT c.body ->> '$.city' AS city, sum(o.body ->> '$.items') FROM ${WITH_CUSTOMER} GROUP BY city ORDER BY city`,
    fromRow: ([_id, items]) => ({ _id, items }),
  },
};

export function join(): Sample[] {
  const random = seededRandom();
  const customers = listOf(scaled(CUSTOMERS), (index) => ({
    id: `c${index}`,
    name: `Customer ${random(1e6)}`,
    city: `City ${random(200)}`,
    since: 1990 + random(40),
  }));
  const orders = listOf(scaled(ORDERS), (number) => ({
    number,
    customer: customers[random(customers.length)].id,
    items: 1 + random(9),
    total: random(99_999) / 100,
  }));

  const db = loadPagechain().open(freshPath());
  const sqlite = connectSqlite(freshPath());
  for (const [name, documents, key, unique] of [
    ['customers', customers, 'id', true],
    ['orders', orders, 'customer', false],
  ] as const) {
    db.collection(name).insertMany(documents);
    db.collection(name).createIndex(key, { unique });
    sqlite.exec(`CREATE TABLE ${name} (oid INTEGER PRIMARY KEY, body)`);
    const insert = sqlite.prepare(`INSERT INTO ${name} (body) VALUES (jsonb(?))`);
    sqlite.transaction(() => documents.map((document) => insert.run(JSON.stringify(document))))();
    sqlite.exec(`CREATE ${unique ? 'UNIQUE' : ''} INDEX by_${key} ON ${name} (body ->> '$.${key}')`);
  }

  const samples = Object.entries(JOINS).map(([subject, { collection, pipeline, sql, fromRow }]): Sample => {
    const select = sqlite.prepare<[], string[]>(sql).raw();
    const runs: Record<string, () => unknown[]> = {
      [OURS]: () => db.collection(collection).aggregate(pipeline),
      [JSONB]: () => select.all().map(fromRow),
    };
    const turns = mapValues(runs, (run) => {
      warmUp(run);
      return (clock: Clock) => clock(run);
    });
    return { topic: 'join', subject, figures: race(turns, ROUNDS) };
  });
  db.close();
  sqlite.close();
  return samples;
}

/** One process fills the file and another groups it, so that the peak is that of the grouping. */
export async function groupMemory(): Promise<Sample[]> {
  const input = { path: freshPath(), count: scaled(DISTINCT_KEYS) };
  await callScript<typeof groupKeys>('group-keys', { ...input, step: 'fill' });
  const peak = await callScript<typeof groupKeys>('group-keys', { ...input, step: 'group' });
  discard(input.path);
  const subject = `${input.count.toLocaleString('en')} distinct keys`;
  return [{ topic: 'groupMemory', subject, figures: { [OURS]: peak, [ALLOWED]: ALLOWED_MEGABYTES } }];
}
