import { makeOrders, type Order, orderCountOf, orderShapes } from '../data/orders.js';
import { connectSqlite } from '../engines/sqlite.js';
import { discard, freshPath } from '../files.js';
import { type Clock, microsecondsEach, race } from '../race.js';
import { loadPagechain, scaled } from '../settings.js';
import { JSONB, OURS, type Sample } from '../targets.js';

const ROUNDS = 3;
const INDEXES = ['id', 'category', 'at'] as const;
const UNIQUE = 'id';

/** Loads documents into a collection that has its indexes already, in one commit. */
function loadShape(shape: string): Sample {
  const orders = makeOrders(scaled(orderCountOf(shape)), shape);
  const probe = orders[orders.length >> 1];
  const turns = {
    [OURS]: (clock: Clock): unknown => {
      const path = freshPath();
      const db = loadPagechain().open(path);
      const collection = db.collection<Record<string, unknown>>('orders');
      for (const name of INDEXES) collection.createIndex(name, { unique: name === UNIQUE });
      clock(() => collection.insertMany(orders));
      const found = [collection.findOne({ id: probe.id })?.value, collection.count({ category: probe.category })];
      db.close();
      discard(path);
      return found;
    },
    [JSONB]: (clock: Clock): unknown => {
      const path = freshPath();
      const db = connectSqlite(path);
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
  return { topic: 'load', subject: shape, figures: microsecondsEach(race(turns, ROUNDS), orders.length) };
}

export function load(): Sample[] {
  return Object.keys(orderShapes).map(loadShape);
}
