import Sqlite from 'better-sqlite3';
import { listOf, seededRandom } from '../data/random.js';
import { DEFAULT_CACHE_BYTES } from '../engines/engine.js';
import { discard, freshPath } from '../files.js';
import { type Clock, microsecondsEach, race } from '../race.js';
import { loadPagechain, scaled } from '../settings.js';
import { JSONB, OURS, type Sample } from '../targets.js';

const DOCUMENTS = 100_000;
const ROUNDS = 3;
const CATEGORIES = 50;
const INDEXES = ['id', 'category', 'at'];
const UNIQUE = 'id';

interface Order {
  id: string;
  category: string;
  at: number;
  total: number;
  customer: { name: string; city: string };
}

function makeOrders(): Order[] {
  const random = seededRandom();
  const orders = listOf(scaled(DOCUMENTS), (index) => ({
    id: listOf(4, () =>
      random(2 ** 24)
        .toString(16)
        .padStart(6, '0'),
    ).join(''),
    category: `category ${random(CATEGORIES)}`,
    at: 1_900_000_000_000 + index * 1000 + random(5000),
    total: random(100_000) / 100,
    customer: { name: `customer ${random(20_000)}`, city: `city ${random(300)}` },
  }));
  // As a program gets them from a request or a file: flat strings and compact objects.
  return JSON.parse(JSON.stringify(orders));
}

/** Loads documents into a collection that has its indexes already, in one commit. */
export function load(): Sample[] {
  const orders = makeOrders();
  const probe = orders[orders.length >> 1];
  const turns = {
    [OURS]: (clock: Clock): unknown => {
      const path = freshPath();
      const db = loadPagechain().open(path);
      const collection = db.collection<Order>('orders');
      for (const name of INDEXES) collection.createIndex(name as keyof Order, { unique: name === UNIQUE });
      clock(() => collection.insertMany(orders));
      const found = [collection.findOne({ id: probe.id })?.value, collection.count({ category: probe.category })];
      db.close();
      discard(path);
      return found;
    },
    [JSONB]: (clock: Clock): unknown => {
      const path = freshPath();
      const db = new Sqlite(path);
      for (const pragma of ['journal_mode = WAL', 'synchronous = FULL', 'fullfsync = ON']) db.pragma(pragma);
      db.pragma(`cache_size = -${DEFAULT_CACHE_BYTES / 1024}`);
      db.exec('CREATE TABLE orders (oid INTEGER PRIMARY KEY, body)');
      for (const name of INDEXES)
        db.exec(`CREATE ${name === UNIQUE ? 'UNIQUE' : ''} INDEX by_${name} ON orders (body ->> '${name}')`);
      const insert = db.prepare('INSERT INTO orders (body) VALUES (jsonb(?))');
      clock(
        db.transaction(() => {
          for (const order of orders) insert.run(JSON.stringify(order));
        }),
      );
      const select = (column: string, name: keyof Order): unknown =>
        db.prepare(`SELECT ${column} FROM orders WHERE body ->> '${name}' = ?`).pluck().get(probe[name]);
      const found = [JSON.parse(select('json(body)', 'id') as string), select('count(*)', 'category')];
      db.close();
      discard(path);
      return found;
    },
  };
  for (const turn of Object.values(turns)) turn((work) => work());
  return [{ topic: 'load', subject: 'orders', figures: microsecondsEach(race(turns, ROUNDS), orders.length) }];
}
