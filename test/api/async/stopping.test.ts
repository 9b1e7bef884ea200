import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../support/database.js';
import { errorOf, numbered, openTemporaryAsync, signalled } from './support.js';

/** A schema runs on this thread once for each imported document, so it shows how far the worker has come. */
function counting(onDocument: (count: number) => void = () => {}) {
  const seen = { count: 0 };
  const validate = (value) => {
    onDocument(++seen.count);
    return { value };
  };
  return { seen, options: { schema: { '~standard': { version: 1 as const, vendor: 'test', validate } } } };
}

function fileOf(count: number) {
  const path = join(temporaryFolder(), 'new.ndjson');
  writeFileSync(path, '{"n":-1,"added":1}\n'.repeat(count));
  return path;
}

const pause = (ms: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

test('a timeout stops a long write, names it, and blames no write that only waited', async () => {
  const { db, things } = await openTemporaryAsync();
  await things.insertMany(numbered(2000));
  const { seen, options } = counting(() => pause(5));
  let waiting: unknown;
  function slow(tx) {
    waiting = things.insert('unrelated');
    const load = (inner) => inner.collection('things', options).importFile(fileOf(2000));
    return tx.transaction(load, { timeout: Infinity });
  }
  const error = await errorOf(db.transaction(slow, { timeout: 1000 }));
  expect(error.code).toBe('BUSY');
  expect(error.message).toMatch(/was running: importFile on "things", at load/);
  expect(error.message).not.toMatch(/not made through tx/);
  expect([await waiting, await things.count({ n: -1 })]).toEqual([2001, 0]);
  expect(seen.count).toBeLessThan(2000);
});

test('a signal undoes a write in its middle, and leaves those that share its commit', async () => {
  const { db, things } = await openTemporaryAsync();
  await things.createIndex('n');
  await things.insertMany(numbered(500));
  const controller = new AbortController();
  const { seen, options } = counting((count) => count === 100 && controller.abort('enough'));
  const outcomes = await Promise.all([
    things.insert('before'),
    errorOf(db.collection('things', options).importFile(fileOf(500), { signal: controller.signal })),
    things.insert('after'),
  ]);
  expect([outcomes, seen.count, await things.count({ n: -1 })]).toEqual([[501, 'enough', 502], 100, 0]);
});

test('an aborted write is either rejected and absent, or resolved and stored', async () => {
  const { things } = await openTemporaryAsync();
  let stored = 0;
  for (let delay = 0; delay < 20; delay++) {
    const signal = AbortSignal.timeout(delay);
    const oids = await things
      .insertMany(numbered(1000), { signal })
      .catch((error) => void expect(error).toBe(signal.reason));
    stored += oids?.length ?? 0;
    expect(await things.count()).toBe(stored);
  }
});

test('a timeout stops an updateMany that would take minutes', async () => {
  const { db, things } = await openTemporaryAsync();
  await things.insertMany(numbered(20_000));
  const costly = [{ $set: { n: { $sum: { $map: { input: { $range: [0, 100_000] }, in: '$$this' } } } } }];
  const error = await errorOf(db.transaction((tx) => tx.collection('things').updateMany({}, costly), { timeout: 100 }));
  expect(error.message).toMatch(/timeout of 100 ms.*was running: updateMany on "things"/);
  expect(await things.get(1)).toEqual({ n: 0 });
});

test('a signal ends a transaction, and takes back what waits for one', async () => {
  const { db, things } = await openTemporaryAsync();
  const [first, others] = [new AbortController(), new AbortController()];
  const begun = signalled();
  const hang = async (tx) => {
    begun.resolve(await tx.collection('things').insert(1));
    await signalled();
  };
  const open = errorOf(db.transaction(hang, { signal: first.signal, timeout: Infinity }));
  await begun;
  const { signal } = others;
  const waiting = [things.insertMany([2], { signal }), db.transaction(hang, { signal })].map(errorOf);
  others.abort('gone');
  expect(await Promise.all(waiting)).toEqual(['gone', 'gone']);
  const reason = Object.freeze(new Error('stop'));
  first.abort(reason);
  expect(await open).toBe(reason);
  expect([await things.count(), db.pending]).toEqual([0, 0]);
  expect(await errorOf(db.snapshot(() => 1, { signal }))).toBe('gone');
});
