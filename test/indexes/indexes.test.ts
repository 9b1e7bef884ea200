import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openSession } from '../../src/api/open-session.js';
import { Documents } from '../../src/engine/documents.js';
import { TemporaryFiles } from '../../src/engine/temporary-files.js';
import { WorkSpace } from '../../src/engine/work-space.js';
import { bytesOf, keyOf } from '../../src/extended/key-parts.js';
import { open } from '../../src/index.js';
import { oidKey, valueKey } from '../../src/indexes/keys/key.js';
import { KeySorter } from '../../src/indexes/keys/key-sorter.js';
import { Rows } from '../../src/indexes/rows/rows.js';
import { StoredIndex } from '../../src/indexes/rows/stored-index.js';
import { indexProblems } from '../../src/indexes/verify.js';
import { createIndex } from '../../src/query/create-index.js';
import { indexFilter } from '../../src/query/filter/index-filter.js';
import { collectionOf, oidsOf, refusalOf } from '../query/support.js';
import { openTemporary, temporaryFolder } from '../support/database.js';

const range = (count) => Array.from({ length: count }, (_, index) => index + 1);

test('an index is created once, listed, kept in the file and dropped', () => {
  const temporary = openTemporary();
  const before = temporary.db.collection('things');
  expect(before.createIndex('home.city')).toBe('home.city');
  expect(before.createIndex(['/home/city'])).toBe('home.city');
  expect(before.createIndex(['a', 'b'], { unique: true })).toBe('a,b');
  expect(before.createIndex(['a', 'b'])).toBe('a,b');
  expect(before.createIndex('c', { name: 'third' })).toBe('third');
  expect([before.dropIndex('third'), before.dropIndex('third')]).toEqual([true, false]);
  expect(temporary.reopen().collection('things').indexes()).toEqual([
    { name: 'home.city', paths: ['home.city'], unique: false },
    { name: 'a,b', paths: ['a', 'b'], unique: true },
  ]);
});

test('a bad definition is refused', () => {
  const collection = collectionOf([]);
  collection.createIndex('a');
  for (const args of [[], [[]], [{}], ['b', { name: '' }], ['b', { unique: 1 }], ['b', { sparse: true }]]) {
    expect(() => collection.createIndex(...args)).toThrow(TypeError);
  }
  for (const paths of ['', 'oid__', '/~', ['b', '/b']]) {
    expect(refusalOf(() => collection.createIndex(paths)).code).toBe('INVALID_POINTER');
  }
  expect(refusalOf(() => collection.createIndex('a', { unique: true })).message).toContain('another definition');
  expect(refusalOf(() => collection.createIndex('b', { name: 'a' })).message).toContain('another definition');
  expect(collection.indexes()).toHaveLength(1);
});

describe('a unique index', () => {
  test('refuses every kind of write, and names the index, the value and its holder', () => {
    const collection = collectionOf([{ e: 'a@x' }, { e: 'b@x' }]);
    collection.createIndex('e', { unique: true, name: 'email' });
    const writes = [
      () => collection.insert({ e: 'a@x' }),
      () => collection.insertText('{"e":["c@x","a@x"]}'),
      () => collection.insertMany([{ e: 'c@x' }, { e: 'a@x' }]),
      () => collection.set(2, '/e', 'a@x'),
      () => collection.replace(2, { e: 'a@x' }),
      () => collection.merge(2, { e: 'a@x' }),
      () => collection.updateMany({}, { $set: { e: 'a@x' } }),
      () => collection.updateOne({ n: 1 }, { $set: { e: 'a@x' } }, { upsert: true }),
    ];
    for (const write of writes) {
      const { code, oid, message } = refusalOf(write);
      expect({ code, oid }).toEqual({ code: 'UNIQUE_VIOLATION', oid: 1 });
      expect(message).toMatch(/"email".*"a@x".*document 1\b/);
    }
    expect(collection.distinct('e')).toEqual(['a@x', 'b@x']);
  });

  test.each([true, false])('lets null, missing and repeats within a document pass (built first: %s)', (isFirst) => {
    const collection = collectionOf([]);
    const create = () => ['e', ['k', 'e']].map((paths) => collection.createIndex(paths, { unique: true }));
    if (isFirst) create();
    collection.insertMany([null, undefined, undefined, null, [], [], [1, 1, null], '1'].map((e) => ({ k: 1, e })));
    create();
    expect(refusalOf(() => collection.insert({ e: 1n })).oid).toBe(7);
  });

  test('is not created over duplicates', () => {
    const collection = collectionOf([...range(3000), 17].map((n) => ({ n })));
    const refusal = refusalOf(() => collection.createIndex('n', { unique: true }));
    expect(refusal.message).toMatch(/value 17 is held by document 17 and by document 3001/);
    expect(collection.indexes()).toEqual([]);
  });

  test('pairs the paths of one array element by element', () => {
    const collection = collectionOf([
      {
        at: [
          { x: 1, y: 1 },
          { x: 2, y: 2 },
        ],
      },
    ]);
    collection.createIndex(['at.x', 'at.y'], { unique: true });
    collection.insert({ at: [{ x: 1, y: 2 }] });
    expect(refusalOf(() => collection.insert({ at: { x: 2, y: 2 } })).message).toContain('(2, 2)');
    expect(oidsOf(collection.find({ 'at.x': 1, 'at.y': 2 }))).toEqual([1, 2]);
  });
});

test('two unrelated arrays combine, up to a limit', () => {
  const collection = collectionOf([{ a: [1, 2], b: [3, 4] }]);
  collection.createIndex(['a', 'b']);
  expect(collection.count({ a: 2, b: 3 })).toBe(1);
  expect(refusalOf(() => collection.insert({ a: range(400), b: range(400) })).code).toBe('LIMIT');
});

test('keys may be longer than a page and differ only at their end', () => {
  const keyOf = (n) => 'k'.repeat(20_000) + n;
  const collection = collectionOf(range(30).map((n) => ({ k: keyOf(n) })));
  collection.createIndex('k', { unique: true });
  collection.set(7, '/k', keyOf(99));
  expect(oidsOf(collection.find({ k: { $in: [keyOf(7), keyOf(8), keyOf(99)] } }))).toEqual([7, 8]);
  expect(oidsOf(collection.find({}, { sort: { k: -1 }, limit: 2 }))).toEqual([7, 9]);
  expect(refusalOf(() => collection.insert({ k: keyOf(8) })).message.length).toBeLessThan(400);
});

test('a rollback undoes entries, indexes and the note of an array', () => {
  const { db } = openTemporary({ cacheSize: 64 * 1024 });
  const collection = db.collection('things');
  collection.insertMany(range(2000).map((n) => ({ n, m: n })));
  collection.createIndex('n');
  const attempt = () => {
    collection.updateMany({}, { $set: { n: [1, 2] } });
    collection.createIndex('m');
    collection.dropIndex('n');
    throw new Error('undo');
  };
  expect(() => db.transaction(attempt)).toThrow('undo');
  expect(collection.indexes()).toHaveLength(1);
  expect(collection.explain({}, { sort: { n: 1 } }).sort).toBe('index');
  collection.insert({ n: [0, 9000] });
  expect(oidsOf(collection.find({ n: { $gt: 5, $lt: 7 } }))).toEqual([6, 2001]);
});

test("a handle follows another's indexes", () => {
  const { db, path } = openTemporary();
  const other = open(path);
  const [mine, theirs] = [db, other].map((handle) => handle.collection('things'));
  mine.insert({ n: 1 });
  theirs.createIndex('n');
  mine.insert({ n: 2 });
  theirs.insert({ n: [0, 9] });
  expect(oidsOf(mine.find({ n: { $gt: 1, $lt: 3 } }))).toEqual([2, 3]);
  other.close();
});

test('an edit beside the indexed paths reads no keys', () => {
  const collection = collectionOf([{ home: { city: 'Oslo' }, items: [{ sku: 1, count: 1 }], log: [] }]);
  collection.createIndex(['home.city', 'items.sku']);
  const readings = vi.spyOn(Rows.prototype, 'of');
  onTestFinished(() => readings.mockRestore());
  collection.updateOne({}, { $set: { 'home.zip': 1 }, $inc: { 'items.0.count': 1 }, $push: { log: 1 } });
  expect(readings).not.toHaveBeenCalled();
  collection.set(1, '/items/0/sku', 2);
  expect(readings).toHaveBeenCalledTimes(2);
});

describe('the planner', () => {
  const db = open();
  const people = db.collection('people');
  people.insertMany(
    range(1000).map((n) => ({ id: n, name: `p${n}`, city: n % 3, age: n % 50, tags: [n, -n], items: [{ sku: n }] })),
  );
  for (const paths of ['city', 'id', 'name', 'tags', 'items.sku', ['city', 'age']]) people.createIndex(paths);

  test.each([
    [{ age: 5 }, {}, [], 'none'],
    [{ id: { $ne: 5 } }, {}, [], 'none'],
    [{ name: /p1/ }, {}, [], 'none'],
    [{ name: /^p1/ }, {}, ['name'], 'none'],
    [{ '/id': { $in: [1, 2] } }, {}, ['id'], 'none'],
    [{ city: 1, id: { $lt: 9 } }, {}, ['id'], 'none'],
    [{ city: 1, age: { $gt: 0 } }, {}, ['city,age'], 'none'],
    [{ city: 1, oid__: 4 }, {}, [], 'none'],
    [{ tags: { $all: [1, -1] } }, {}, ['tags'], 'none'],
    [{ items: { $elemMatch: { sku: 5 } } }, {}, ['items.sku'], 'none'],
    [{ city: 1, $or: [{ id: 1 }, { name: 'p4' }] }, {}, ['id', 'name'], 'none'],
    [{ $or: [{ id: 1 }, { age: 4 }] }, {}, [], 'none'],
    [{}, { sort: { id: -1 } }, ['id'], 'index'],
    [{ city: 1 }, { sort: { age: -1 } }, ['city,age'], 'index'],
    [{}, { sort: { city: 1, age: 1 } }, ['city,age'], 'index'],
    [{}, { sort: { id: 1, age: -1 }, limit: 3 }, ['id'], 'memory'],
    [{ name: 'p4' }, { sort: { id: 1 }, limit: 3 }, ['name'], 'memory'],
    [{}, { sort: { tags: 1 } }, [], 'memory'],
  ])('runs %o with %j on %j', (filter, options, indexes, sort) => {
    expect(people.explain(filter, options)).toMatchObject({ index: indexes[0] ?? null, indexes, sort });
  });
});

test('a check finds each way in which an index can differ from its documents', () => {
  const session = openSession();
  const documents = new Documents(session, 'things');
  createIndex(documents, 'n', { unique: true });
  session.write(() => [1, 2, [3, 4]].map((n) => documents.insert({ n })));
  const [entry] = documents.entry.indexes;
  expect([...indexProblems(documents, entry, indexFilter)]).toEqual([]);
  const { tree } = StoredIndex.of(session.volume, entry);
  session.write(() => {
    tree.delete(bytesOf(valueKey(1) + oidKey(1)));
    tree.insert(bytesOf(valueKey(7) + oidKey(9)));
    tree.insert(bytesOf(valueKey(2) + oidKey(1)));
  });
  session.refresh();
  const problems = [...indexProblems(documents, { ...entry, multikey: [false] }, indexFilter)];
  expect(problems.map((problem) => problem.replace('The index "n" of "things" ', ''))).toEqual([
    'lacks an entry for document 1',
    'is not marked for the arrays at "n"',
    'is unique, but documents 1 and 2 share a value',
    'has an entry for document 1 that does not belong',
    'has an entry for document 9 that does not belong',
  ]);
  session.close();
});

describe('the sorter of keys', () => {
  const keys = range(20_000).map((n) => valueKey(n % 5000 === 0 ? 'é'.repeat(n * 4) : Math.sin(n)) + oidKey(n));
  const add = (sorter, key) => {
    sorter.writeKey(key);
    sorter.endKey();
    sorter.spillIfFull();
  };

  test('merges runs from a file that it leaves no trace of', () => {
    const folder = temporaryFolder();
    const sorter = new KeySorter(new WorkSpace(new TemporaryFiles({ file: join(folder, 'a.db') }), 100_000));
    for (const key of keys) add(sorter, key);
    expect(readdirSync(folder)).toEqual([]);
    const sorted = [];
    sorter.each((bytes, start, end) => sorted.push(keyOf(bytes, start, end)));
    expect(sorted).toEqual(keys.toSorted());
    sorter.close();
  });

  test('reports a folder that it cannot use', () => {
    const sorter = new KeySorter(
      new WorkSpace(new TemporaryFiles({ file: join(temporaryFolder(), 'absent', 'a.db') }), 0),
    );
    expect(refusalOf(() => add(sorter, keys[0])).code).toBe('IO');
  });
});

test('keys have the bytes that the format documents', () => {
  const hex = (key) => Buffer.from(key, 'latin1').toString('hex');
  const values = [
    undefined,
    null,
    -(2n ** 56n),
    -1,
    1,
    2 ** 53,
    'é\0',
    { a: true },
    [null],
    new Uint8Array([7]),
    false,
    new Date(0),
  ];
  expect(values.map((value) => hex(valueKey(value)))).toEqual([
    '01',
    '10',
    '20fff7feffffffffffffff',
    '21400fffffffffffff',
    '21bff0000000000000',
    '22000720000000000000',
    '30c3a9010100',
    '407061007100',
    '501000',
    '600000000107',
    '70',
    '808000000000000000',
  ]);
  expect(hex(oidKey(300))).toBe('0282ac');
});
