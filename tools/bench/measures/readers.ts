import { setTimeout } from 'node:timers/promises';
import type { AsyncCollection } from '../../../src/index.js';
import { listOf, randomOids } from '../data/random.js';
import { discard, freshPath } from '../files.js';
import { median, raceAwaiting } from '../race.js';
import { loadPagechain, scaled } from '../settings.js';
import { ONE_READER, OURS, type Sample, WITHOUT } from '../targets.js';

const DOCUMENTS = 100_000;
const REQUESTS = 600;
const REQUESTS_PER_REPORT = 20;
const REQUEST_PAUSE_MS = 2;
const SCANS = 20;
const ROUNDS = 3;

function report(sales: AsyncCollection): Promise<unknown> {
  return sales.aggregate([{ $group: { _id: '$shop', sum: { $sum: '$total' } } }, { $sort: { _id: 1 } }]);
}

/** The 99th percentile of a `get`, in microseconds. Requests arrive whether or not the earlier ones are answered. */
async function tailOfGets(sales: AsyncCollection, hasReports: boolean): Promise<number> {
  const times: number[] = [];
  const pending: Promise<unknown>[] = [];
  for (const [index, oid] of randomOids(REQUESTS, scaled(DOCUMENTS)).entries()) {
    const start = performance.now();
    const isReport = hasReports && index % REQUESTS_PER_REPORT === 0;
    pending.push(isReport ? report(sales) : sales.get(oid).then(() => times.push(performance.now() - start)));
    await setTimeout(REQUEST_PAUSE_MS);
  }
  await Promise.all(pending);
  return 1000 * times.sort((a, b) => a - b)[Math.floor(0.99 * times.length)];
}

export async function readers(): Promise<Sample[]> {
  const { openAsync } = loadPagechain();
  const path = freshPath();
  const handles = [await openAsync(path, { readers: 1 }), await openAsync(path, { readers: 2 })];
  const [one, two] = handles.map((db) => db.collection('sales'));
  await one.insertMany(listOf(scaled(DOCUMENTS), (total) => ({ shop: `Shop ${total % 100}`, total })));
  const scans = (sales: AsyncCollection) => (): Promise<unknown> => Promise.all(listOf(SCANS, () => report(sales)));
  const scanning = await raceAwaiting({ [OURS]: scans(two), [ONE_READER]: scans(one) }, ROUNDS);
  const [beside, alone]: number[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    beside.push(await tailOfGets(one, true));
    alone.push(await tailOfGets(one, false));
  }
  for (const db of handles) await db.close();
  discard(path);
  return [
    { topic: 'twoReaders', subject: 'sales', figures: scanning },
    { topic: 'getBesideReports', subject: 'sales', figures: { [OURS]: median(beside), [WITHOUT]: median(alone) } },
  ];
}
