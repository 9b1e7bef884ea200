// The databases of the browser's benchmark. Each is called from the page, and has an index on `customer`.
import { Dexie, type Table } from 'dexie';
import type * as Pagechain from '../../../src/browser/index.js';
import type { Calls } from './jsonb-worker.js';

export interface Order {
  customer: string;
  status: string;
  total: number;
  note: string;
  address: { city: string; zip: number };
  tags: string[];
}

export interface Contender {
  /** Starts with an empty table. Ids count from 1. */
  reset(): Promise<unknown>;
  insertMany(orders: Order[]): Promise<unknown>;
  insert(order: Order): Promise<unknown>;
  get(id: number): Promise<Order | undefined>;
  ofCustomer(customer: string): Promise<Order[]>;
  /** Each way that the database has to filter without an index. The fastest counts. */
  filters: ((city: string, least: number) => Promise<Order[]>)[];
}

export async function pagechain({ openAsync }: typeof Pagechain): Promise<Contender> {
  const db = await openAsync('bench');
  let round = 0;
  let orders = db.collection<Order>('orders');
  const valuesOf = (entries: { value: Order }[]): Order[] => entries.map(({ value }) => value);
  return {
    reset() {
      orders = db.collection<Order>(`orders ${++round}`);
      return orders.createIndex('customer');
    },
    insertMany: (values) => orders.insertMany(values),
    insert: (order) => orders.insert(order),
    get: (id) => orders.get(id),
    ofCustomer: (customer) => orders.find({ customer }).then(valuesOf),
    filters: [(city, least) => orders.find({ 'address.city': city, total: { $gte: least } }).then(valuesOf)],
  };
}

export function dexie(): Contender {
  let round = 0;
  let orders: Table<Order, number>;
  const matching = (city: string, least: number) => (order: Order) =>
    order.address.city === city && order.total >= least;
  return {
    reset() {
      // By default, Chromium does not wait for the disk.
      const db = new Dexie(`bench ${++round}`, { chromeTransactionDurability: 'strict' });
      db.version(1).stores({ orders: '++, customer' });
      orders = db.table('orders');
      return db.open();
    },
    insertMany: (values) => orders.bulkAdd(values),
    insert: (order) => orders.add(order),
    get: (id) => orders.get(id),
    ofCustomer: (customer) => orders.where('customer').equals(customer).toArray(),
    filters: [
      (city, least) => orders.filter(matching(city, least)).toArray(),
      async (city, least) => (await orders.toArray()).filter(matching(city, least)),
    ],
  };
}

/** Documents cross to the worker and back as JSON text, which is faster than cloning them. */
export function jsonb(): Contender {
  const worker = new Worker('/jsonb-worker.js', { type: 'module' });
  const call = <Name extends keyof Calls>(name: Name, ...args: Parameters<Calls[Name]>): Promise<string> =>
    new Promise((resolve, reject) => {
      worker.onmessage = ({ data }): void => (data instanceof Error ? reject(data) : resolve(data));
      worker.postMessage([name, args]);
    });
  return {
    reset: () => call('reset'),
    insertMany: (orders) => call('insertMany', JSON.stringify(orders)),
    insert: (order) => call('insert', JSON.stringify(order)),
    get: (id) => call('get', id).then(JSON.parse),
    ofCustomer: (customer) => call('ofCustomer', customer).then(JSON.parse),
    filters: [(city, least) => call('filter', city, least).then(JSON.parse)],
  };
}
