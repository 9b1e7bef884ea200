// What a running application asks of its indexes, beside SQLite.
import { CATEGORIES, FIRST_TIME, makeOrders, orderCountOf, orderShapes, TIME_STEP } from '../data/orders.js';
import { listOf, type Random, seededRandom } from '../data/random.js';
import { type Call, openOurShop, openSqliteShop, type Shop, type Window } from '../engines/shops.js';
import { discard, freshPath } from '../files.js';
import { type Clock, type Figures, mapValues, microsecondsEach, race, warmUp } from '../race.js';
import { scaled } from '../settings.js';
import { JSONB, OURS, type Sample } from '../targets.js';

const ROUNDS = 5;
const WARM_UP_MS = 250;
const LOOKUPS = 10_000;
const LISTINGS = 200;
/** A window of time holds about this many orders of all categories. */
const WINDOW = 500;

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

export function randomWindows(count: number, orderCount: number, random: Random): Window[] {
  return listOf(count, (): Window => {
    const from = FIRST_TIME + random(Math.max(1, orderCount - WINDOW)) * TIME_STEP;
    return { category: `category ${random(CATEGORIES)}`, from, to: from + WINDOW * TIME_STEP };
  });
}

function measureShape(shape: string): Sample[] {
  const orders = makeOrders(scaled(orderCountOf(shape)), shape);
  const paths = [freshPath(), freshPath()];
  const shops = { [OURS]: openOurShop(paths[0], orders), [JSONB]: openSqliteShop(paths[1], orders) };
  const createIndex = (names: string[], isUnique?: boolean): void => {
    for (const shop of Object.values(shops)) shop.createIndex(names, isUnique);
  };
  const random = seededRandom();
  const ids = listOf(LOOKUPS, () => orders[random(orders.length)].id);
  const windows = randomWindows(LISTINGS, orders.length, random);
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
