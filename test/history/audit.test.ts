import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { type DatabaseChange, open, salvage } from '../../src/index.js';
import { numbered, openTemporaryAsync } from '../api/async/support.js';
import { openTemporary } from '../support/database.js';
import { refusalOf } from '../support/values.js';

function keeping(limits = {}) {
  const { db, path } = openTemporary();
  const [a, b] = ['a', 'b'].map((name) => db.collection(name));
  a.keepHistory(limits);
  b.keepHistory();
  return { db, path, a, b };
}

const brief = (changes) => changes.map(({ collection, transaction, meta }) => [collection, transaction, meta]);
const bytesBeside = (path) =>
  Buffer.concat(readdirSync(dirname(path)).map((name) => readFileSync(join(dirname(path), name))));

test('numbers and meta follow nested transactions, rollbacks, compact and salvage', () => {
  const { db, path, a, b } = keeping();
  a.insert(1);
  const refused = () => {
    b.insert('undone');
    a.set(99, '/x', 1);
  };
  db.transaction(
    () => {
      refusalOf('NOT_FOUND', () => db.transaction(refused));
      a.insert(2);
      db.transaction(() => b.insert(3), { meta: null });
      db.transaction(() => b.insert(4));
    },
    { meta: { user: 'ada' } },
  );
  db.compact();
  b.insert(5);
  const ada = { user: 'ada' };
  expect(brief(db.changes())).toEqual([
    ['a', 1, undefined],
    ['a', 2, ada],
    ['b', 2, null],
    ['b', 2, ada],
    ['b', 3, undefined],
  ]);
  salvage(path, `${path}.saved`);
  using saved = open(`${path}.saved`);
  expect(saved.changes()).toEqual(db.changes());
  expect(saved.undo(2)).toEqual({ transaction: 4, count: 3 });
  expect(saved.check().problems).toEqual([]);
});

test('meta is checked, stored once, and leaves with its changes', () => {
  const { db, path, a } = keeping({ maxChanges: 500 });
  refusalOf('LIMIT', () => db.transaction(() => 1, { meta: 'x'.repeat(2000) }));
  refusalOf('INVALID_VALUE', () => db.transaction(() => 1, { meta: new Map() }));
  db.transaction(() => a.insertMany(numbered(700)), { meta: 'only-once' });
  db.compact();
  expect(bytesBeside(path).toString('latin1').split('only-once').length).toBe(2);
  expect(a.changes({ limit: 1 })[0].meta).toBe('only-once');
  for (let n = 0; n < 4000; n++) db.transaction(() => a.insert(n), { meta: 'x'.repeat(200) });
  expect(db.stats().collections[0].history?.pages).toBeLessThan(60);
});

test('calls that share a commit keep their own numbers', async () => {
  const { db, things } = await openTemporaryAsync();
  await things.keepHistory();
  const heard: DatabaseChange[] = [];
  const stop = await db.watch((change) => heard.push(change));
  await Promise.all([
    things.insertMany([1, 2]),
    things.insert(3),
    db.transaction((tx) => tx.transaction((inner) => inner.collection('things').insert(4)), { meta: 'bo' }),
  ]);
  expect(brief(await db.changes()).map(([, ...rest]) => rest)).toEqual([
    [1, undefined],
    [1, undefined],
    [2, undefined],
    [3, 'bo'],
  ]);
  await vi.waitFor(async () => expect(heard).toEqual(await db.changes()));
  stop();
  expect(await db.undo(1)).toEqual({ transaction: 4, count: 2 });
});

test('pages of the feed join up in both directions', () => {
  const { db, a, b } = keeping();
  for (let n = 0; n < 300; n++) db.transaction(() => [a, b, n % 3 ? a : b].map((each) => each.insert(n)));
  const all = db.changes();
  expect(all.slice(0, 3).map(({ collection }) => collection)).toEqual(['a', 'b', 'b']);
  expect(db.changes({ after: 10, before: 13 })).toEqual(all.slice(30, 36));
  for (const newestFirst of [false, true]) {
    const paged: DatabaseChange[] = [];
    while (paged.length < all.length)
      paged.push(...db.changes({ newestFirst, limit: 70, [newestFirst ? 'before' : 'after']: paged.at(-1) }));
    expect(paged).toEqual(newestFirst ? all.toReversed() : all);
  }
  expect(() => db.changes({ after: -1 })).toThrow(/after must be the number of a transaction/);
});

test('changes takes bounds, a direction and a filter', () => {
  const { a } = keeping();
  a.insertMany([{ n: 0 }, { n: 0 }]);
  for (let n = 1; n <= 900; n++) a.set(1 + (n % 2), '/n', n);
  const all = a.changes();
  const ofFirst = all.filter(({ oid, sequence }) => oid === 1 && sequence > 5 && sequence < 890);
  expect(a.changes({ oid: 1, after: 5, before: 890 })).toEqual(ofFirst);
  expect(a.changes({ oid: 1, after: 5, before: 890, newestFirst: true })).toEqual(ofFirst.toReversed());
  expect(a.changes({ filter: { n: 10 }, newestFirst: true })).toEqual([all[13], all[11]]);
  expect(a.changes({ filter: { n: 10 }, limit: 1 })).toEqual([all[11]]);
});

test('undo reverses an updateMany that fills most of the history, or nothing on a conflict', () => {
  const { db, a } = keeping({ maxChanges: 1000 });
  a.createIndex('n', { unique: true });
  a.insertMany(numbered(800));
  const before = a.find();
  a.updateMany({}, { $inc: { n: 1000 } });
  const { transaction } = db.undo(2);
  expect([a.find(), a.historyInfo()?.count]).toEqual([before, 1000]);
  a.set(1, '/n', -1);
  expect(refusalOf('CONFLICT', () => db.undo(transaction)).oid).toBe(1);
  expect(a.find().slice(1)).toEqual(before.slice(1));
  expect(refusalOf('NOT_FOUND', () => db.undo(2)).message).toMatch(/Not all changes/);
  expect(refusalOf('NOT_FOUND', () => db.undo(50)).message).toMatch(/no transaction 50/);
});

test('undo follows one document through many changes, with its indexes', () => {
  const { db, a } = keeping();
  a.createIndex('n');
  a.createIndex('text', { text: true });
  db.transaction(() => {
    a.insert({ n: 1, text: 'one' });
    a.replace(1, { n: 2, text: 'two' });
    a.delete(1);
  });
  expect(db.undo(db.undo(1).transaction).count).toBe(3);
  expect([a.count({ n: { $gt: 0 } }), a.search('two'), db.check().problems]).toEqual([0, [], []]);
});

test('undo puts back a cascade, but leaves no reference dangling', () => {
  const { db, a, b } = keeping();
  b.createIndex('owner', { references: 'a', onDelete: 'cascade' });
  a.insertMany([{}, {}]);
  b.insertMany([{ owner: 1 }, { owner: 1 }, { owner: 2 }]);
  a.delete(1);
  expect(db.undo(3)).toEqual({ transaction: 4, count: 3 });
  expect([a.count(), b.count()]).toEqual([2, 3]);
  b.delete(3);
  a.delete(2);
  refusalOf('REFERENCE_VIOLATION', () => db.undo(5));
});

test('a transaction that one history has trimmed is neither undone nor skipped', () => {
  const { db, a, b } = keeping({ maxChanges: 2 });
  db.transaction(() => [b.insert(1), a.insert(1)]);
  b.insert(2);
  a.insertMany([2, 3]);
  for (const _ of ['before compact', 'after it']) {
    refusalOf('NOT_FOUND', () => db.undo(1));
    refusalOf('NOT_FOUND', () => db.changes({ after: 0 }));
    expect(db.changes({ after: 1 }).length).toBe(3);
    db.compact();
  }
  expect(db.undo(2).count).toBe(1);
});

test('erased values leave the file, and watchers go on', async () => {
  const { db, path, a } = keeping();
  const [heard, filtered]: unknown[][] = [[], []];
  db.watch(({ sequence }) => heard.push(sequence));
  a.watch(({ sequence }) => filtered.push(sequence), { filter: { name: 'now' } });
  a.insertMany([{ name: 'secret-'.repeat(2000) }, ...numbered(1500)]);
  a.set(1, '/name', 'secret-two');
  a.set(1, '/name', 'now');
  expect([a.eraseHistory(1), a.eraseHistory(1)]).toEqual([3, 0]);
  a.set(1, '/name', 'later');
  db.compact();
  expect(bytesBeside(path).includes('secret-')).toBe(false);
  expect(a.changes({ oid: 1 })[0]).toMatchObject({ type: 'insert', erased: true, patch: [], inverse: [] });
  expect(a.getAt(1, 1503)).toEqual({ name: 'now' });
  refusalOf('NOT_FOUND', () => a.getAt(1, 1502));
  refusalOf('NOT_FOUND', () => a.undo(1503));
  await vi.waitFor(() => expect([heard.length, filtered]).toEqual([1504, [1, 1502, 1503, 1504]]));
});

test('a watcher of the database resumes, and reports a gap', async () => {
  const { db, a, b } = keeping({ maxChanges: 2 });
  b.insertMany([1, 2]);
  const events: unknown[] = [];
  db.watch(({ sequence }) => events.push(sequence), { after: db.changes()[0], onError: (error) => events.push(error) });
  refusalOf('NOT_FOUND', () => db.watch(() => 0, { after: 9 }));
  await vi.waitFor(() => expect(events).toEqual([2]));
  a.insertMany([1, 2, 3]);
  await vi.waitFor(() => expect(events).toMatchObject([2, { code: 'NOT_FOUND' }]));
});

test('undo refuses the change of another collection', () => {
  const db = open();
  const [one, other] = [db.collection('one'), db.collection('other')];
  for (const collection of [one, other]) {
    collection.keepHistory();
    collection.insert({});
  }
  expect(() => other.undo(one.changes()[0])).toThrow(expect.objectContaining({ code: 'NOT_FOUND' }));
  expect(other.count()).toBe(1);
});
