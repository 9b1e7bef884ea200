import type { Worker } from 'node:worker_threads';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { open, openAsync, type QueryEvent } from '../../../src/index.js';
import { errorOf, numbered, openTemporaryAsync } from './support.js';

/** It computes for a minute or so. */
const ENDLESS = [
  { $group: { _id: null, sum: { $sum: { $sum: { $map: { input: { $range: [0, 5000] }, in: '$$this' } } } } } },
];

test('calls that are not awaited give the results of the same calls made one by one', async () => {
  const { things } = await openTemporaryAsync({ readers: 2 });
  using model = open();
  const calls: ((target, n: number) => unknown)[] = [
    (target, n) => target.insert({ n }),
    (target, n) => target.updateMany({ n: { $mod: [500, n % 500] } }, { $inc: { n: 7 } }),
    (target, n) => target.delete(n),
    (target, n) => target.get(n),
    (target) => target.aggregate([{ $group: { _id: null, sum: { $sum: '$n' } } }]),
    (target, n) => target.find({ n: { $gt: n } }, { sort: { n: -1 }, limit: 30 }),
  ];
  const script = fc.sample(fc.tuple(fc.nat(calls.length - 1), fc.nat(3000)), { seed: 7, numRuns: 200 });
  const play = (target) => [target.insertMany(numbered(3000)), ...script.map(([at, n]) => calls[at](target, n))];
  expect(await Promise.all(play(things))).toEqual(play(model.collection('things')));
});

test('a long query delays no lookup and no write, and a signal frees its reader', async () => {
  const events: QueryEvent[] = [];
  const { things } = await openTemporaryAsync({
    readers: 1,
    key: new Uint8Array(32),
    onQuery: (event) => events.push(event),
  });
  await things.insertMany(numbered(100_000));
  const controller = new AbortController();
  const report = errorOf(things.aggregate(ENDLESS, { signal: controller.signal }));
  expect([await things.insert({ n: 0 }), await things.get(2)]).toEqual([100_001, { n: 1 }]);
  controller.abort('enough');
  expect([await report, await things.count({ n: { $lt: 5 } })]).toEqual(['enough', 6]);
  expect(events.filter(({ call }) => call === 'count')).toMatchObject([{ examined: 100_001 }]);
});

test('a reader that dies fails only its own query', async () => {
  const { things } = await openTemporaryAsync({ readers: 1 });
  await things.insertMany(numbered(100_000));
  const started: Worker[] = [];
  const note = (worker: Worker) => started.push(worker);
  process.on('worker', note);
  onTestFinished(() => void process.off('worker', note));
  const report = errorOf(things.aggregate(ENDLESS));
  await things.insert({ n: 0 });
  const next = things.count({ n: { $lt: 5 } });
  await started[0].terminate();
  expect([(await report).code, await next, started.length]).toEqual(['IO', 6, 2]);
});

test('the option is checked, and does nothing in memory', async () => {
  expect(await errorOf(openAsync(':memory:', { readers: -1 }))).toMatchObject({
    code: 'INVALID_VALUE',
    pointer: '/readers',
  });
  await using db = await openAsync(':memory:', { readers: 2 });
  await db.collection('things').insertMany(numbered(3000));
  expect((await db.collection('things').find()).length).toBe(3000);
});
