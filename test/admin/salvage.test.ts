import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { type Database, salvage } from '../../src/index.js';
import { PageKind } from '../../storage/page.js';
import { Header } from '../../storage/pager/header.js';
import { SQLITE_PAGE_SIZE } from '../../storage/stores/sqlite/layout.js';
import { Random } from '../harness/simulator/random.js';
import { blank, changeFile, changePage, fileWith, opened, people, personAt } from '../support/damage.js';
import { refusalOf } from '../support/values.js';

const COUNT = 3005;
const SCHEMA = { required: ['name'] };
const PETS = [new Date(5), 'long '.repeat(9000), { id: 2n ** 70n, bytes: Uint8Array.of(1) }];
const entriesOf = (values: unknown[]) => values.map((value, index) => ({ oid: index + 1, value }));
const PEOPLE = entriesOf(people(COUNT));

function addPeople(db: Database) {
  db.collection('people').insertMany(people(COUNT));
  db.collection('people').createIndex('name', { unique: true });
  db.collection('people').setSchema(SCHEMA);
}

const sample = () =>
  fileWith((db) => {
    addPeople(db);
    db.collection('pets').insertMany([...PETS, 'deleted']);
    db.collection('pets').delete(4);
    db.collection('dropped').insertMany([1, 2]);
    db.dropCollection('dropped');
  });

function salvaged(path: string) {
  const report = salvage(path, `${path}.new`);
  const db = opened(`${path}.new`);
  expect(db.check().problems).toEqual([]);
  expect(db.collections().reduce((sum, name) => sum + db.collection(name).count(), 0)).toBe(report.copied);
  return { report, db, found: (name: string) => db.collection(name).find() };
}

function expectEverything(path: string) {
  const { report, db, found } = salvaged(path);
  expect(report.lost).toEqual([]);
  expect(db.collections()).toEqual(['people', 'pets']);
  expect([found('people'), found('pets')]).toEqual([PEOPLE, entriesOf(PETS)]);
  expect(db.collection('people').indexes()).toEqual([{ name: 'name', paths: ['name'], unique: true }]);
  expect(db.collection('people').getSchema()).toEqual(SCHEMA);
  expect(db.collection('pets').insert(0)).toBeGreaterThan(4);
  expect(db.collection('dropped').insert(0)).toBeGreaterThan(2);
  return report;
}

it('copies all of a sound file, leaves it as it was, and reports nothing', () => {
  const path = sample();
  const before = readFileSync(path);
  expect(expectEverything(path)).toEqual({ copied: COUNT + 3, lost: [], problems: [] });
  expect(readFileSync(path).equals(before)).toBe(true);
});

it('lists the documents of a damaged data page, and copies the others', () => {
  const path = sample();
  const page = changePage(path, PageKind.Data, 3, blank);
  const { report, found } = salvaged(path);
  const lost = report.lost.map(({ oid }) => oid);
  expect(report.lost[0]).toMatchObject({ collection: 'people', page });
  expect(lost.length).toBeLessThan(200);
  expect(found('people')).toEqual(PEOPLE.filter(({ oid }) => !lost.includes(oid)));
});

it('leaves no part of a document whose later pages are damaged', () => {
  const path = fileWith((db) => db.collection('lists').insertMany([people(2000), 'after']));
  changePage(path, PageKind.Data, 5, blank);
  const { report, found } = salvaged(path);
  expect([report.lost.map(({ oid }) => oid), found('lists')]).toEqual([[1], [{ oid: 2, value: 'after' }]]);
});

it.each([
  ['the free-space map', PageKind.SpaceMap, 0],
  ['a copy of the meta index', PageKind.Meta, 0],
  ['an index page', PageKind.IndexBranch, 0],
  ['the first leaf of the directory', PageKind.DirectoryLeaf, 0],
  ['the last leaf of the directory', PageKind.DirectoryLeaf, -1],
  ['the branch of the directory', PageKind.DirectoryBranch, 0],
])('loses nothing with %s', (_, kind, index) => {
  const path = sample();
  const page = changePage(path, kind, index, blank);
  expect(expectEverything(path).problems).toEqual([{ page, message: expect.any(String) }]);
});

it.each([
  ['a pair of directory leaves', PageKind.DirectoryPair],
  ['the branch above such pairs', PageKind.DirectoryBranch],
])('loses nothing with %s', (_, kind) => {
  const numbers = Array.from({ length: 6000 }, (_, index) => index);
  const path = fileWith((db) => db.collection('numbers').insertMany(numbers));
  changePage(path, kind, -1, blank);
  expect(salvaged(path).found('numbers')).toEqual(entriesOf(numbers));
});

it('guesses no oid where two lost leaves could hold a document', () => {
  const path = fileWith((db) => {
    for (const name of ['a', 'b']) db.collection(name).insertMany(people(20));
  });
  for (let count = 0; count < 2; count++) changePage(path, PageKind.DirectoryLeaf, 0, blank);
  const { report, found } = salvaged(path);
  expect(found('a')).toEqual(entriesOf(people(20)).slice(15));
  expect(found('lost+found').map(({ value }) => value)).toEqual([...people(15), ...people(15)]);
  expect(report.problems).toContainEqual({ collection: 'a', message: expect.stringMatching(/^15 documents/) });
});

describe('with a damaged header', () => {
  it.each([
    ['its magic', Header.Magic],
    ['its page count', Header.PageCount + 2],
    ['the link to the catalog', Header.Catalog],
    ['the length of the meta index', Header.MetaIndex + 9],
    ['a counter of oids', Header.DirectoryHeads + 6],
    ['the link to a directory', Header.DirectoryHeads + 16],
    ['one of the newest entries', Header.DirectoryHeads + 32],
  ])('loses nothing where the damage is in %s', (_, at) => {
    const path = fileWith(addPeople);
    changePage(path, PageKind.Header, 0, ({ bytes }) => (bytes[at] ^= 0x10));
    expect(salvaged(path).found('people')).toEqual(PEOPLE);
  });

  it('keeps several collections apart by what is left of it', () => {
    const path = sample();
    changePage(path, PageKind.Header, 0, ({ bytes }) => bytes.fill(0xff, 0, Header.DirectoryHeads));
    expectEverything(path);
  });

  it('needs none of it for a single collection', () => {
    const path = fileWith(addPeople);
    changePage(path, PageKind.Header, 0, blank);
    const { db, found } = salvaged(path);
    expect(found('people')).toEqual(PEOPLE);
    expect(db.collection('people').insert(personAt(0))).toBeGreaterThan(COUNT);
  });

  it('keeps every value where none of it is left to tell collections apart', () => {
    const path = sample();
    changePage(path, PageKind.Header, 0, blank);
    const { report, found } = salvaged(path);
    expect(report.copied).toBe(COUNT + 3);
    expect(found('lost+found 1')).toEqual(PEOPLE.slice(0, 2991));
  });
});

describe("with damage to SQLite's own structure", () => {
  it.each([
    ['its header', 0, 100],
    ['its schema', 100, SQLITE_PAGE_SIZE],
    ['the root of its tree', 2 * SQLITE_PAGE_SIZE, 3 * SQLITE_PAGE_SIZE],
    ['the head of a leaf', 6 * SQLITE_PAGE_SIZE, 6 * SQLITE_PAGE_SIZE + 20],
  ])('loses nothing with %s', (_, start, end) => {
    const path = sample();
    changeFile(path, (bytes) => bytes.fill(0, start, end));
    expect(expectEverything(path).problems).toEqual([{ message: expect.stringMatching(/SQLite/) }]);
  });

  it('copies what is left of a file that was cut short', () => {
    const path = sample();
    changeFile(path, (bytes) => bytes.subarray(0, 20 * SQLITE_PAGE_SIZE + 77));
    const { db, found } = salvaged(path);
    const entries = found(db.collections()[0]);
    expect(entries.length).toBeGreaterThan(1000);
    expect(entries).toEqual(PEOPLE.slice(0, entries.length));
  });

  it('takes the commits in the log, and not the writes that follow them', () => {
    const path = fileWith(addPeople);
    const crashed = `${path}.crashed`;
    const db = opened(path, { cacheSize: 0 });
    db.collection('people').set(7, '/age', 'committed');
    db.transaction(() => {
      db.collection('people').updateMany({}, { $set: { age: 'uncommitted' } });
      db.collection('filler').insert('x'.repeat(4 << 20));
      for (const suffix of ['', '-wal']) copyFileSync(path + suffix, crashed + suffix);
    });
    changeFile(crashed, (bytes) => bytes.fill(0, 0, 2 * SQLITE_PAGE_SIZE));
    const changed = { oid: 7, value: { ...personAt(7), age: 'committed' } };
    expect(salvaged(crashed).found('people')).toEqual(PEOPLE.with(6, changed));
  });
});

it('gives no oid a wrong or an older value, whatever stretches of the file are overwritten', () => {
  const path = fileWith((db) => {
    for (const name of ['a', 'b'])
      for (const person of people(40)) db.collection(name).insert({ ...person, name: 'old' });
    db.collection('a').insert('x'.repeat(40_000));
    db.compact();
    db.collection('a').delete(41);
    for (const name of ['a', 'b']) db.collection(name).updateMany({}, { $set: { name } });
  });
  const sound = readFileSync(path);
  const random = new Random(1);
  let copiedCount = 0;
  for (let round = 0; round < 40; round++) {
    const bytes = Buffer.from(sound);
    for (let count = 1 + random.below(3); count > 0; count--) {
      const start = random.below(sound.length / SQLITE_PAGE_SIZE) * SQLITE_PAGE_SIZE + random.size(SQLITE_PAGE_SIZE);
      bytes.fill(random.pick([0, random.below(256)]), start, Math.min(start + 1 + random.size(20_000), sound.length));
    }
    writeFileSync(`${path}.${round}`, bytes);
    const { report, db, found } = salvaged(`${path}.${round}`);
    for (const name of ['a', 'b']) {
      for (const { oid, value } of found(name)) expect(value).toEqual({ ...personAt(oid), name });
    }
    expect(report.copied === 80 || report.problems.length > 0).toBe(true);
    copiedCount += report.copied;
    db.close();
  }
  expect(copiedCount).toBeGreaterThan(40 * 50);
});

it('overwrites nothing, and creates nothing for what is no database', () => {
  const path = sample();
  writeFileSync(`${path}.txt`, 'notes '.repeat(5000));
  for (const to of [path, `${path}-wal`, `${path}.txt`, `${path}.folder/new`]) refusalOf('IO', () => salvage(path, to));
  refusalOf('NOT_A_DATABASE', () => salvage(`${path}.txt`, `${path}.new`));
  refusalOf('NOT_A_DATABASE', () => salvage(dirname(path), `${path}.new`));
  refusalOf('NOT_FOUND', () => salvage(`${path}.missing`, `${path}.new`));
  expect(() => salvage(path, undefined)).toThrow(TypeError);
  expect(readdirSync(dirname(path))).toEqual(['test.pagechain', 'test.pagechain.txt']);
});
