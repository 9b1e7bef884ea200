import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { openAsync } from '../../../src/index.js';
import { collect, errorOf, numbered, openTemporaryAsync, signalled } from './support.js';

const valuesIn = async (collection) => (await collection.find()).map(({ value }) => value);

test.each(['a file', 'memory'])('in %s, reads go on while a transaction awaits, and writes wait', async (place) => {
  await using db = place === 'memory' ? await openAsync() : (await openTemporaryAsync()).db;
  const things = db.collection('things');
  await things.insert('before');
  let waiting = [];
  const result = await db.transaction(async (tx) => {
    await tx.collection('things').insert('inside');
    waiting = [things.importStream(['"stream"']), ...numbered(3000).map(() => things.insert('outside'))];
    await setTimeout(20);
    expect(await valuesIn(things)).toEqual(['before']);
    expect((await collect(things.iterate())).length).toBe(1);
    expect(await db.snapshot((other) => other.collection('things').count())).toBe(1);
    return collect(tx.collection('things').iterate());
  });
  expect(result.map(({ value }) => value)).toEqual(['before', 'inside']);
  expect((await Promise.all(waiting)).slice(1, 3)).toEqual([3, 4]);
  expect(await things.count()).toBe(3003);
});

test('concurrent transactions lose no update, and a rejected one leaves nothing', async () => {
  const { db, things } = await openTemporaryAsync();
  await things.insert({ n: 0 });
  const add = (index) =>
    db.transaction(async (tx) => {
      const counter = tx.collection('things');
      await counter.set(1, '/n', (await counter.get(1, '/n')) + 1);
      if (index % 4 === 0) throw new RangeError('no');
    });
  const results = await Promise.allSettled(numbered(40).map(({ n }) => add(n)));
  expect(results.filter(({ reason }) => reason instanceof RangeError).length).toBe(10);
  expect(await things.get(1)).toEqual({ n: 30 });
});

test('nested transactions are savepoints, and take turns', async () => {
  const { db, things } = await openTemporaryAsync();
  let escaped = things;
  await db.transaction(async (tx) => {
    escaped = tx.collection('things');
    const nested = (name, fails) =>
      tx.transaction(async (inner) => {
        await inner.collection('things').insert(name);
        await setTimeout(2);
        if (fails) throw new Error(name);
      });
    await Promise.allSettled([nested('a', true), escaped.insert('b'), nested('c'), escaped.insert(Number.NaN)]);
    expect((await errorOf(tx.snapshot((inner) => inner.collection('things').insert(1)))).code).toBe('READ_ONLY');
    void nested('not awaited');
  });
  expect(await valuesIn(things)).toEqual(['b', 'c', 'not awaited']);
  expect(await errorOf(escaped.insert(1))).toMatchObject({ code: 'CLOSED', message: /has ended/ });
});

test('a snapshot sees one state while writes go on, and cannot write', async () => {
  const { db, path, things } = await openTemporaryAsync();
  void things.insert(1);
  await db.snapshot(async (tx) => {
    await things.insert(2);
    await db.transaction((other) => other.collection('things').insert(3));
    expect(await valuesIn(tx.collection('things'))).toEqual([1]);
    expect((await errorOf(tx.transaction((inner) => inner.collection('things').delete(1)))).code).toBe('READ_ONLY');
  });
  expect(await db.snapshot((tx) => valuesIn(tx.collection('things')))).toEqual([1, 2, 3]);

  await using reader = await openAsync(path, { readOnly: true });
  expect(await reader.transaction((tx) => tx.collection('things').count())).toBe(3);
  expect((await errorOf(reader.collection('things').insert(1))).code).toBe('READ_ONLY');
});

test('a transaction that awaits a write outside tx times out, and the error names that write', async () => {
  const { db, things } = await openTemporaryAsync();
  const afterwards = signalled();
  async function forgetsTx(tx) {
    await tx.collection('things').insert('undone');
    await things.insert('outside');
    afterwards.resolve(errorOf(tx.collection('things').insert('too late')));
  }
  const error = await errorOf(db.transaction(forgetsTx, { timeout: 500 }));
  expect(error.code).toBe('BUSY');
  expect(error.message).toMatch(/not made through tx.*insert on "things", at forgetsTx/);
  expect((await afterwards).code).toBe('BUSY');
  expect(await valuesIn(things)).toEqual(['outside']);
});

test('a timeout also undoes a nested transaction, and one that kept the thread busy', async () => {
  const { db, things } = await openTemporaryAsync();
  const hang = (tx) =>
    tx.transaction((inner) => inner.collection('things').insert(1).then(signalled), { timeout: Infinity });
  expect((await errorOf(db.transaction(hang, { timeout: 30 }))).message).toMatch(/larger timeout/);
  const block = (tx) => {
    void tx.collection('things').insert(2);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  };
  expect((await errorOf(db.transaction(block, { timeout: 5 }))).code).toBe('BUSY');
  expect(await errorOf(db.transaction(() => {}, { timeout: 0 }))).toBeInstanceOf(TypeError);
  expect([await things.count(), await things.insert(3)]).toEqual([0, 1]);
});
