// What an application asks of its orders, in pagechain and in SQLite with prepared statements and its best plan.
import type Sqlite from 'better-sqlite3';
import type { Order } from '../data/orders.js';
import { loadPagechain } from '../settings.js';
import { connectSqlite } from './sqlite.js';

export type Call<Key> = (key: Key) => unknown;
export type Window = { category: string; from: number; to: number };

export interface Shop {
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

export function openOurShop(path: string, orders: Order[]): Shop {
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

export function openSqliteShop(path: string, orders: Order[]): Shop {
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
