// What an application asks of its indexes, beside SQLite with prepared statements and its best plan.
import type Sqlite from 'better-sqlite3';
import {
  CATEGORIES,
  FIRST_TIME,
  makeOrders,
  type Order,
  orderCountOf,
  orderShapes,
  TIME_STEP,
} from '../data/orders.js';
import { listOf, seededRandom } from '../data/random.js';
import { connectSqlite } from '../engines/sqlite.js';
import { discard, freshPath } from '../files.js';
import { type Clock, type Figures, mapValues, microsecondsEach, race, warmUp } from '../race.js';
import { loadPagechain, scaled } from '../settings.js';
import { JSONB, OURS, type Sample } from '../targets.js';

const ROUNDS = 5;
const WARM_UP_MS = 250;
const LOOKUPS = 10_000;
const LISTINGS = 200;
/** A window of time holds about this many orders of all categories. */
const WINDOW = 500;

type Call<Key> = (key: Key) => unknown;
type Window = { category: string; from: number; to: number };

interface Shop {
  createIndex(names: string[], isUnique?: boolean): void;
  findOne: Call<string>;
  addView: Call<string>;
  /** These two prepare a call for the indexes that exist. The keys are samples to choose a plan by. */
  newest(samples: string[]): Call<string>;
  within(samples: Window[]): Call<Window>;
  reading<Result>(work: () => Result): Result;
  transaction<Result>(work: () => Result): Result;
  close(): void;
}

function openOurs(path: string, orders: Order[]): Shop {
  const db = loadPagechain().open(path);
  const collection = db.collection<Record<string, unknown>>('orders');
  collection.insertMany(orders);
  const valuesOf = (entries: { value: unknown }[]): unknown[] => entries.map(({ value }) => value);
  return {
    createIndex: (names, unique = false) => void collection.createIndex(names, { unique }),
    findOne: (id) => collection.findOne({ id })?.value,
    addView: (id) => collection.updateOne({ id }, { $inc: { views: 1 } }).modified,
    newest: () => (category) => valuesOf(collection.find({ category }, { sort: { at: -1 }, limit: 10 })),
    within:
      () =>
      ({ category, from, to }) =>
        valuesOf(collection.find({ category, at: { $gte: from, $lt: to } }, { sort: { at: 1 } })),
    reading: (work) => work(),
    transaction: (work) => db.transaction(work),
    close: () => db.close(),
  };
}

function openSqlite(path: string, orders: Order[]): Shop {
  const db = connectSqlite(path);
  db.exec('CREATE TABLE orders (oid INTEGER PRIMARY KEY, body)');
  const transaction = <Result>(work: () => Result): Result => db.transaction(work)();
  const insert = db.prepare('INSERT INTO orders (body) VALUES (jsonb(?))');
  transaction(() => {
    for (const order of orders) insert.run(JSON.stringify(order));
  });
  const listingIndexes: string[] = [];
  const select = (where: string, hint = ''): Sqlite.Statement<unknown[], string> =>
    db.prepare<unknown[], string>(`SELECT json(body) FROM orders ${hint} WHERE ${where}`).pluck();
  /** Tries the query on each index, so that a poor guess by SQLite's planner does not count against it. */
  const fastest = <Key>(where: string, samples: Key[], parametersOf: (key: Key) => unknown[]): Call<Key> => {
    const timed = listingIndexes.map((name) => {
      const statement = select(where, `INDEXED BY ${name}`);
      const call: Call<Key> = (key) => statement.all(...parametersOf(key)).map((text) => JSON.parse(text));
      samples.forEach(call);
      const start = performance.now();
      samples.forEach(call);
      return { call, time: performance.now() - start };
    });
    return timed.reduce((best, each) => (each.time < best.time ? each : best)).call;
  };
  const byId = select("body ->> 'id' = ?");
  const update = db.prepare(
    "UPDATE orders SET body = jsonb_set(body, '$.views', (body ->> 'views') + 1) WHERE body ->> 'id' = ?",
  );
  return {
    createIndex(names, isUnique = false) {
      const name = `by_${names.join('_')}`;
      const columns = names.map((each) => `body ->> '${each}'`).join(', ');
      db.exec(`CREATE ${isUnique ? 'UNIQUE' : ''} INDEX ${name} ON orders (${columns})`);
      if (!isUnique) listingIndexes.push(name);
    },
    findOne: (id) => JSON.parse(byId.get(id) as string),
    addView: (id) => update.run(id).changes,
    newest: (samples) =>
      fastest("body ->> 'category' = ? ORDER BY body ->> 'at' DESC, oid LIMIT 10", samples, (category) => [category]),
    within: (samples) =>
      fastest(
        "body ->> 'category' = ? AND body ->> 'at' >= ? AND body ->> 'at' < ? ORDER BY body ->> 'at', oid",
        samples,
        ({ category, from, to }) => [category, from, to],
      ),
    reading: transaction,
    transaction,
    close: () => db.close(),
  };
}

function raceCalls<Key>(
  shops: Record<string, Shop>,
  keys: Key[],
  prepare: (shop: Shop) => Call<Key>,
  scope: 'reading' | 'transaction' = 'reading',
): Figures {
  const turns = mapValues(shops, (shop) => {
    const call = prepare(shop);
    const pass = (): unknown => shop[scope](() => keys.reduce<unknown>((_, key) => call(key), undefined));
    warmUp(pass, WARM_UP_MS);
    return (clock: Clock) => clock(pass);
  });
  return microsecondsEach(race(turns, ROUNDS), keys.length);
}

function measureShape(shape: string): Sample[] {
  const orders = makeOrders(scaled(orderCountOf(shape)), shape);
  const paths = [freshPath(), freshPath()];
  const shops = { [OURS]: openOurs(paths[0], orders), [JSONB]: openSqlite(paths[1], orders) };
  const createIndex = (names: string[], isUnique?: boolean): void => {
    for (const shop of Object.values(shops)) shop.createIndex(names, isUnique);
  };
  const random = seededRandom();
  const ids = listOf(LOOKUPS, () => orders[random(orders.length)].id);
  const windows = listOf(LISTINGS, (): Window => {
    const from = FIRST_TIME + random(Math.max(1, orders.length - WINDOW)) * TIME_STEP;
    return { category: `category ${random(CATEGORIES)}`, from, to: from + WINDOW * TIME_STEP };
  });
  const categories = windows.map(({ category }) => category);
  const listings = (subject: string): Sample[] => [
    { topic: 'newest', subject, figures: raceCalls(shops, categories, (shop) => shop.newest(categories.slice(0, 5))) },
    { topic: 'window', subject, figures: raceCalls(shops, windows, (shop) => shop.within(windows.slice(0, 5))) },
  ];
  createIndex(['id'], true);
  createIndex(['category']);
  createIndex(['at']);
  const samples: Sample[] = [
    { topic: 'findOne', subject: shape, figures: raceCalls(shops, ids, (shop) => shop.findOne) },
    ...listings(shape),
  ];
  samples.push({ topic: 'updateOne', subject: shape, figures: raceUpdates(shops, ids) });
  if (shape === 'flat') {
    createIndex(['category', 'at']);
    samples.push(...listings('flat, compound index'));
  }
  for (const shop of Object.values(shops)) shop.close();
  paths.forEach(discard);
  return samples;
}

/** Both make the same number of passes, so that their documents stay the same. */
function raceUpdates(shops: Record<string, Shop>, ids: string[]): Figures {
  const turns = mapValues(shops, (shop) => {
    const pass = (): void => shop.transaction(() => ids.forEach(shop.addView));
    pass();
    return (clock: Clock): unknown => {
      clock(pass);
      return shop.findOne(ids[0]);
    };
  });
  return microsecondsEach(race(turns, ROUNDS), ids.length);
}

export function queries(): Sample[] {
  return Object.keys(orderShapes).flatMap(measureShape);
}
