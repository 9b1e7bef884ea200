import {
  chmodSync,
  copyFileSync,
  existsSync,
  linkSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { open } from '../../src/index.js';
import { PageKind } from '../../storage/page.js';
import { blank, changePage, fileWith, opened, people } from '../support/damage.js';
import { openTemporary, temporaryFolder } from '../support/database.js';
import { refusalOf } from '../support/values.js';

function valuesIn(path: string) {
  const db = open(path, { mustExist: true });
  expect(db.check().problems).toEqual([]);
  const entries = db.collection('people').find();
  db.close();
  return entries.map(({ value }) => value);
}

it.each([
  ['a file', () => openTemporary().db],
  ['memory', () => open()],
])('copies the state of its call from %s, while writes and a compaction go on', async (_, openDatabase) => {
  const db = openDatabase();
  const copy = join(temporaryFolder(), 'copy');
  const values = people(40).map((person) => ({ ...person, story: person.name.repeat(6000) }));
  db.collection('people').insertMany(values);
  const done = db.backup(copy);
  for (let oid = 40; oid > 37; oid--) {
    expect(existsSync(copy)).toBe(false);
    db.collection('people').delete(oid);
    if (oid === 39) db.compact();
    await setImmediate();
  }
  await done;
  expect(readdirSync(dirname(copy))).toEqual(['copy']);
  expect(valuesIn(copy)).toEqual(values);
});

it('refuses an open transaction, and outlives its handle', async () => {
  const { db, path } = openTemporary();
  db.collection('people').insert('committed');
  refusalOf('BUSY', () => db.transaction(() => [db.collection('people').insert('open'), db.backup(`${path}.copy`)]));
  const done = db.backup(`${path}.copy`);
  db.close();
  await done;
  expect(valuesIn(`${path}.copy`)).toEqual(['committed']);
});

it('replaces an earlier backup, but not while that is open, and never another kind of file', async () => {
  const { db, path } = openTemporary();
  await db.backup(`${path}.copy`);
  db.collection('people').insert('later');
  const reader = open(`${path}.copy`);
  await expect(db.backup(`${path}.copy`)).rejects.toMatchObject({ code: 'BUSY' });
  reader.close();
  await db.backup(`${path}.copy`);
  expect(valuesIn(`${path}.copy`)).toEqual(['later']);
  writeFileSync(`${path}.txt`, 'notes');
  await expect(db.backup(`${path}.txt`)).rejects.toMatchObject({ code: 'NOT_A_DATABASE' });
  expect(readFileSync(`${path}.txt`, 'utf8')).toBe('notes');
});

it('refuses the database itself under any name, a missing folder and a path that is none', async () => {
  const { db, path } = openTemporary();
  symlinkSync(path, `${path}.soft`);
  linkSync(path, `${path}.hard`);
  for (const suffix of ['', '-wal', '-shm', '-journal', '.soft', '.hard', '.folder/copy']) {
    await expect(db.backup(path + suffix)).rejects.toMatchObject({ code: 'IO' });
  }
  await expect(db.backup(undefined)).rejects.toThrow(TypeError);
});

it('is not spoilt by the log of a deleted file of its name', async () => {
  const [source, other] = [openTemporary(), openTemporary()];
  source.db.collection('people').insert('mine');
  other.db.collection('people').insert('theirs');
  copyFileSync(`${other.path}-wal`, `${source.path}.copy-wal`);
  await source.db.backup(`${source.path}.copy`);
  expect(valuesIn(`${source.path}.copy`)).toEqual(['mine']);
});

it('keeps the earlier backup where the database is damaged', async () => {
  const path = fileWith((db) => db.collection('people').insertMany(people(10)));
  const db = opened(path);
  await db.backup(`${path}.copy`);
  const page = changePage(path, PageKind.Data, 0, blank);
  await expect(db.backup(`${path}.copy`)).rejects.toMatchObject({ code: 'CORRUPT', page });
  expect(valuesIn(`${path}.copy`)).toEqual(people(10));
  expect(readdirSync(dirname(path)).filter((name) => name.startsWith('.'))).toEqual([]);
});

it.skipIf(process.platform === 'win32')('is as private as the database', async () => {
  const { db, path } = openTemporary();
  chmodSync(path, 0o600);
  await db.backup(`${path}.copy`);
  expect(statSync(`${path}.copy`).mode & 0o777).toBe(0o600);
});

it("copies a snapshot's own state, or refuses", async () => {
  const { db, path } = openTemporary();
  const other = open(path);
  db.collection('people').insert('first');
  const [done] = db.snapshot(() => {
    const started = db.backup(`${path}.copy`);
    other.collection('people').insert('later');
    refusalOf('BUSY', () => db.backup(`${path}.late`));
    return [started];
  });
  other.close();
  await done;
  expect(valuesIn(`${path}.copy`)).toEqual(['first']);
  expect(existsSync(`${path}.late`)).toBe(false);
});

it('does not take over a stale log beside an empty file', async () => {
  const [stale, { db, path }] = [openTemporary(), openTemporary()];
  stale.db.collection('people').insertMany(people(50));
  db.collection('people').insert('fresh');
  writeFileSync(`${path}.backup`, '');
  copyFileSync(`${stale.path}-wal`, `${path}.backup-wal`);
  await db.backup(`${path}.backup`);
  expect(opened(`${path}.backup`).collection('people').find()).toEqual([{ oid: 1, value: 'fresh' }]);
});

it('copyTo takes workMemory, as open does', async () => {
  const copy = await open().copyTo(':memory:', { workMemory: 1000 });
  expect(copy.collections()).toEqual([]);
});
