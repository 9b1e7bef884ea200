// Queries whose cost must follow their result, on a collection and on one twenty times as large.
import type { Collection } from '../../../../src/index.js';
import { FIRST_TIME, makeOrders, TIME_STEP } from '../../data/orders.js';
import { type Clock, mapValues, microsecondsEach, race, warmUp } from '../../race.js';
import { loadPagechain, scaled } from '../../settings.js';
import { FIRST_PAGE, LESS_DATA, OURS, type Sample } from '../../targets.js';

const SMALL = 10_000;
const FACTOR = 20;
const CALLS = 200;
const ROUNDS = 7;
const WARM_UP_MS = 100;

type Orders = Collection<Record<string, unknown>>;

const PAID = { status: 'paid' };
const NEWEST = { sort: { at: -1 }, limit: 10 } as const;
const WINDOW = { $gte: FIRST_TIME + 3000 * TIME_STEP, $lt: FIRST_TIME + 3500 * TIME_STEP };

const calls: Record<string, (orders: Orders, count: number) => unknown> = {
  'newest ten': (orders) => orders.find(PAID, NEWEST),
  'newest ten of $in': (orders) => orders.find({ category: { $in: ['category 1', 'category 2'] } }, NEWEST),
  window: (orders) => orders.find({ ...PAID, at: WINDOW }),
  'newest ten by oid': (orders) => orders.find(PAID, { sort: { oid__: -1 }, limit: 10 }),
  'after an oid': (orders, count) => orders.find({ ...PAID, oid__: { $gt: count - 1000 } }, { limit: 10 }),
  count: (orders) => orders.count(PAID),
  'skip to the end': (orders, count) => orders.find({}, { ...NEWEST, skip: count - 10 }),
  distinct: (orders) => orders.distinct('category'),
};

function fill(count: number): Orders {
  const orders: Orders = loadPagechain().open().collection('orders');
  const statuses = ['paid', 'paid', 'open', 'sent'];
  orders.insertMany(makeOrders(count).map((order, at) => ({ ...order, status: statuses[at % statuses.length] })));
  for (const paths of ['status', 'at', ['category', 'at']]) orders.createIndex(paths);
  return orders;
}

function raceCalls(topic: Sample['topic'], subject: string, contenders: Record<string, () => unknown>): Sample {
  const turns = mapValues(contenders, (call) => {
    const pass = (): boolean => Array.from({ length: CALLS }, () => call() !== undefined).every(Boolean);
    warmUp(pass, WARM_UP_MS);
    return (clock: Clock) => clock(pass);
  });
  return { topic, subject, figures: microsecondsEach(race(turns, ROUNDS), CALLS) };
}

export function planner(): Sample[] {
  const count = scaled(SMALL);
  const [small, large] = [fill(count), fill(count * FACTOR)];
  const growth = Object.entries(calls).map(([subject, call]) =>
    raceCalls('queryGrowth', subject, {
      [OURS]: () => call(large, count * FACTOR),
      [LESS_DATA]: () => call(small, count),
    }),
  );
  const pages = ['at', 'status'].map((path) => {
    const options = { sort: { [path]: -1 as const }, limit: 20 };
    const after = large.findOne({}, { ...options, skip: count * FACTOR - options.limit - 1 });
    return raceCalls('lastPage', `by ${path}`, {
      [OURS]: () => large.find({}, { ...options, after }),
      [FIRST_PAGE]: () => large.find({}, options),
    });
  });
  return [...growth, ...pages];
}
