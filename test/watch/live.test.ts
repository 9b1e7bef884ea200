import { setImmediate } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { open } from '../../src/index.js';
import { LiveQuery } from '../../src/watch/live-query.js';
import { Random } from '../harness/simulator/random.js';
import { openTemporary } from '../support/database.js';

const QUERIES = [
  [{}, {}],
  [{ a: { $gt: 4 } }, { fields: ['b'] }],
  [{ a: { $lt: 7 } }, { limit: 3 }],
  [{ b: { $ne: 2 } }, { sort: { a: -1 }, limit: 4 }],
  [{}, { sort: { b: 1, a: 1 }, skip: 3, limit: 2 }],
  [{ $expr: { $gt: ['$a', '$b'] } }, { skip: 2 }],
];

function write(random, db) {
  const things = db.collection('things');
  const small = () => random.below(10);
  random.pick([
    () => things.insertMany([{ a: small(), b: small() }, { a: small() }]),
    () => things.updateOne({ a: small() }, { $set: { [random.pick(['a', 'b', 'c'])]: small() } }),
    () => things.updateMany({ b: small() }, { $set: { a: small() } }),
    () => things.deleteMany({ a: small() }),
    () => db.collection('others').insert(1),
    () => small() === 0 && things.createIndex(random.pick(['a', 'b'])),
    () => small() === 0 && random.pick([() => db.compact(), () => db.dropCollection('things')])(),
  ])();
}

test.each([undefined, {}, { maxChanges: 2 }])('follows find through random writes, with history %j', async (limits) => {
  const { db, path } = openTemporary();
  using other = open(path, { durability: 'normal' });
  const random = new Random(5);
  const things = db.collection('things');
  const results = QUERIES.map(([filter, options]) => {
    const calls = [];
    things.live(filter, options, (entries) => calls.push(entries));
    return calls;
  });
  for (let round = 0; round < 120; round++) {
    if (limits !== undefined) things.keepHistory(limits);
    for (let count = random.below(4); count > 0; count--) write(random, random.pick([db, other]));
    // A commit of the handle itself saves the wait for its next poll.
    db.transaction(() => {});
    await setImmediate();
    expect(results.map((calls) => calls.at(-1))).toEqual(QUERIES.map((query) => things.find(...query)));
  }
  for (const calls of results) {
    expect(calls.length).toBeGreaterThan(10);
    expect(calls.filter((entries, index) => isDeepStrictEqual(entries, calls[index - 1]))).toEqual([]);
  }
});

test('runs no query for a write that does not concern it, and hears other handles by itself', async () => {
  const { db, path } = openTemporary();
  using other = open(path);
  const things = db.collection('things');
  things.insert({ n: 0 });
  const sizes = [];
  const stop = things.live({ n: 1 }, {}, (entries) => sizes.push(entries.length));
  const run = vi.spyOn(LiveQuery.prototype, 'run');
  onTestFinished(() => run.mockRestore());
  things.set(1, '/n', 2);
  other.collection('others').insert({ n: 1 });
  await setImmediate();
  expect([sizes, run.mock.calls.length]).toEqual([[0], 0]);
  other.collection('things').set(1, '/n', 1);
  await vi.waitFor(() => expect(sizes).toEqual([0, 1]), 30_000);
  stop();
  things.delete(1);
  await setImmediate();
  expect(sizes).toEqual([0, 1]);
});

test("does not take another handle's write for one of its own that was rolled back", async () => {
  const { db, path } = openTemporary();
  using other = open(path);
  const things = db.collection('things');
  things.insertMany([{ n: 0 }, { n: 0 }]);
  const sizes = [];
  things.live({ n: 1 }, {}, (entries) => sizes.push(entries.length));
  expect(() => things.insertMany([{ n: 2 }, Number.NaN])).toThrow(/NaN/);
  other.collection('things').set(2, '/n', 1);
  await vi.waitFor(() => expect(sizes).toEqual([0, 1]), 30_000);
});

test('started in a transaction, it shows nothing that is rolled back', async () => {
  using db = open();
  const things = db.collection('things');
  const results = [];
  const work = () => {
    things.insert(1);
    things.live({}, {}, (entries) => results.push(entries));
    throw new RangeError();
  };
  expect(() => db.transaction(work)).toThrow(RangeError);
  await vi.waitFor(() => expect(results).toEqual([[]]), 30_000);
});
