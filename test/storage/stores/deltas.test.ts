import { copyFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { settingsFor } from '../../../src/files/open-options.js';
import { open, salvage } from '../../../src/index.js';
import { PAGE_SIZE } from '../../../storage/page.js';
import { MemoryStore } from '../../../storage/stores/memory-store.js';
import { SqliteStore } from '../../../storage/stores/sqlite/store.js';
import { changeFile, opened, people } from '../../support/damage.js';
import { temporaryFolder } from '../../support/database.js';
import { storePage, withSqlite } from '../../support/sqlite.js';
import { refusalOf } from '../../support/values.js';

const FRAME_SIZE = 24 + 16_384;
const deltaRowOf = (path) => withSqlite(path, (db) => db.prepare('SELECT bytes FROM pages WHERE number = -1').get());
const valuesIn = (path) =>
  opened(path)
    .collection('people')
    .find()
    .map(({ value }) => value);

/** An open database whose last commits were small, and a copy of its file as a crash would leave it. */
function afterSmallCommits() {
  const path = join(temporaryFolder(), 'db');
  const db = opened(path, { durability: 'normal' });
  const values = people(1020);
  db.collection('people').insertMany(values.slice(0, 1000));
  for (const value of values.slice(1000)) db.collection('people').insert(value);
  const crashed = `${path}.crashed`;
  withSqlite(path, (sqlite) => sqlite.exec('PRAGMA wal_checkpoint(TRUNCATE)'));
  copyFileSync(path, crashed);
  return { db, path, crashed, values };
}

test("a small commit writes about one of SQLite's pages, with indexes too", () => {
  const path = join(temporaryFolder(), 'db');
  const collection = opened(path, { durability: 'normal' }).collection('people');
  collection.createIndex('at');
  collection.insertMany(Array.from({ length: 5000 }, (_, at) => ({ at })));
  withSqlite(path, (sqlite) => sqlite.exec('PRAGMA wal_checkpoint(TRUNCATE)'));
  for (let at = 5000; at < 5100; at++) collection.insert({ at });
  expect(statSync(`${path}-wal`).size / FRAME_SIZE).toBeLessThan(130);
});

test('deltas outlast a crash, and closing writes each page to its own row', () => {
  const { db, path, crashed, values } = afterSmallCommits();
  expect(deltaRowOf(crashed)).toBeDefined();
  expect(valuesIn(crashed)).toEqual(values);
  db.close();
  expect(deltaRowOf(path)).toBeUndefined();
  expect(valuesIn(path)).toEqual(values);
});

test('salvage finds the deltas without SQLite', () => {
  const { crashed, values } = afterSmallCommits();
  changeFile(crashed, (bytes) => bytes.fill(0, 0, 16_384));
  expect(salvage(crashed, `${crashed}.new`).lost).toEqual([]);
  expect(valuesIn(`${crashed}.new`)).toEqual(values);
});

test('damaged deltas are CORRUPT and never an earlier state, and salvage reports their loss', () => {
  const { crashed, values } = afterSmallCommits();
  const row = deltaRowOf(crashed);
  row[20] ^= 1;
  storePage(crashed, -1, row);
  refusalOf('CORRUPT', () => valuesIn(crashed));
  const { problems } = salvage(crashed, `${crashed}.new`);
  expect(problems.map(({ message }) => message)).toContainEqual(expect.stringMatching(/latest changes are damaged/));
  expect(valuesIn(`${crashed}.new`).slice(0, 980)).toEqual(values.slice(0, 980));
});

test('a handle closes at once while another writes, and nothing is lost', () => {
  const { db, path, values } = afterSmallCommits();
  const other = open(path);
  other.transaction(() => {
    other.collection('people').insert('last');
    db.close();
  });
  other.close();
  expect(valuesIn(path)).toEqual([...values, 'last']);
});

test('two connections agree with a store in memory, through savepoints, rollbacks and truncation', () => {
  const PAGES = 40;
  const change = fc.tuple(
    fc.oneof(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 1, max: PAGES - 1 })),
    fc.nat(PAGE_SIZE - 1),
    fc.oneof({ arbitrary: fc.nat(40), weight: 5 }, { arbitrary: fc.nat(PAGE_SIZE), weight: 1 }),
    fc.nat(255),
  );
  const ending = fc.constantFrom('commit', 'commit', 'commit', 'commit', 'rollback', 'undo', 'truncate', 'reopen');
  const steps = fc.array(fc.tuple(fc.nat(4), fc.array(change, { maxLength: 8 }), ending), {
    minLength: 150,
    maxLength: 150,
  });
  const all = Array.from({ length: PAGES }, (_, number) => number);
  for (const run of fc.sample(steps, { numRuns: 3, seed: 1 })) {
    const path = join(temporaryFolder(), 'pages');
    const connect = () => new SqliteStore(path, settingsFor(path, { durability: 'normal' }));
    const [model, stores] = [new MemoryStore(), [connect(), connect()]];
    for (const [choice, changes, end] of run) {
      const which = Number(choice === 0);
      for (const store of [model, stores[which]]) {
        store.beginWrite();
        const pages = new Map();
        const pageAt = (number) => pages.get(number) ?? store.read([number])[0] ?? Buffer.alloc(PAGE_SIZE);
        pages.set(0, pageAt(0));
        for (const [number, at, length, fill] of changes) {
          pages.set(number, pageAt(number).fill(fill, at, Math.min(at + length, PAGE_SIZE)));
        }
        store.savepoint();
        store.write([...pages].map(([number, bytes]) => ({ number, bytes })));
        if (end === 'undo') store.rollbackSavepoint();
        else store.releaseSavepoint();
        if (end === 'truncate' && which === 1) store.truncate(3);
        if (end === 'rollback') store.end();
        else store.commit();
      }
      if (end === 'reopen' && which === 1) stores.splice(1, 1, connect())[0].close();
      const [expected, ...actual] = [model, ...stores].map((store) => {
        store.beginRead();
        const pages = store.read(all).map((bytes) => bytes ?? Buffer.of(0));
        store.end();
        return Buffer.concat(pages);
      });
      expect(actual.map((bytes) => bytes.equals(expected))).toEqual([true, true]);
    }
    for (const store of stores) store.close();
  }
});
