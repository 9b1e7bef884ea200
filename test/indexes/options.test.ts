import { describe, expect, onTestFinished, test } from 'vitest';
import { Collection } from '../../src/api/collection.js';
import { openSession } from '../../src/api/open-session.js';
import { Documents } from '../../src/engine/documents.js';
import { collectionOf, oidsOf, refusalOf } from '../query/support.js';
import { openTemporary } from '../support/database.js';

test('every option is listed, and survives reopening and compaction', () => {
  const temporary = openTemporary();
  const filter = { n: { $in: [1n, new Date(5), new Uint8Array([1]), [2]] } };
  const define = (things) => [
    things.createIndex({ a: -1, b: 1 }),
    things.createIndex({ a: 1, b: 1 }),
    things.createIndex('mail', { ignoreCase: true, unique: true }),
    things.createIndex('n', { partialFilterExpression: filter }),
    things.createIndex('at', { expireAfterSeconds: 0, partialFilterExpression: {} }),
  ];
  const names = define(temporary.db.collection('things'));
  temporary.reopen().compact();
  const things = temporary.db.collection('things');
  expect(define(things)).toEqual(names);
  expect(things.indexes()).toEqual([
    { name: 'a,b', paths: ['a', 'b'], unique: false, directions: [-1, 1] },
    { name: 'a:1,b:1', paths: ['a', 'b'], unique: false },
    { name: 'mail', paths: ['mail'], unique: true, ignoreCase: true },
    { name: 'n', paths: ['n'], unique: false, partialFilterExpression: filter },
    { name: 'at', paths: ['at'], unique: false, expireAfterSeconds: 0 },
  ]);
  for (const args of [['mail'], ['n'], ['at'], ['at', { expireAfterSeconds: 1 }]]) {
    expect(refusalOf(() => things.createIndex(...args)).message).toContain('another definition');
  }
});

test.each([
  [{ a: 2 }, {}, 'INVALID_POINTER', '/a'],
  [{ a: 'text' }, {}, 'INVALID_POINTER', '/a'],
  [{ a: 1, oid__: 1 }, {}, 'INVALID_POINTER', '/oid__'],
  ['a', { ignoreCase: 'yes' }, 'INVALID_VALUE', '/ignoreCase'],
  ['a', { sparse: true }, 'INVALID_VALUE', '/sparse'],
  ['a', { uniqe: true }, 'INVALID_VALUE', '/uniqe'],
  ['a', { expireAfterSeconds: '60' }, 'INVALID_VALUE', '/expireAfterSeconds'],
  ['a', { expireAfterSeconds: -1 }, 'INVALID_VALUE', '/expireAfterSeconds'],
  ['a', { expireAfterSeconds: Number.NaN }, 'INVALID_VALUE', '/expireAfterSeconds'],
  [['a', 'b'], { expireAfterSeconds: 1 }, 'INVALID_VALUE', '/expireAfterSeconds'],
  ['a', { partialFilterExpression: 7 }, 'INVALID_FILTER', '/partialFilterExpression'],
  ['a', { partialFilterExpression: { b: { $gtt: 1 } } }, 'INVALID_FILTER', '/partialFilterExpression/b/$gtt'],
  ['a', { partialFilterExpression: { $expr: { $gt: ['$b', '$$NOW'] } } }, 'INVALID_FILTER', '/partialFilterExpression'],
  ['a', { partialFilterExpression: { b: { $elemMatch: { c: /x/ } } } }, 'INVALID_FILTER', '/partialFilterExpression'],
])('createIndex(%o, %o) is refused before anything is touched', (paths, options, code, pointer) => {
  const { db } = openTemporary();
  expect(() => db.collection('things').createIndex(paths, options)).toThrow(expect.objectContaining({ code, pointer }));
  expect(db.collections()).toEqual([]);
});

describe('an index that ignores case', () => {
  test.each([
    ['Ada@x.org', 'ada@X.ORG'],
    ['\u00c9mile', 'e\u0301mile'],
    ['ΟΔΟΣ', 'οδος'],
    ['Straße', 'STRASSE'],
  ])('takes %s for %s', (stored, other) => {
    const people = collectionOf([{ mail: stored }, { mail: 'else' }]);
    people.createIndex('mail', { ignoreCase: true, unique: true });
    expect(people.explain({ mail: other }, { ignoreCase: true }).index).toBe('mail');
    expect(people.findOne({ mail: other }, { ignoreCase: true })).toEqual({ oid: 1, value: { mail: stored } });
    expect([people.count({ mail: other }), people.count({ mail: stored })]).toEqual([0, 1]);
    expect(refusalOf(() => people.set(2, '/mail', other))).toMatchObject({ code: 'UNIQUE_VIOLATION', oid: 1 });
    people.set(1, '/mail', other);
    expect(people.distinct('mail')).toContain(other);
  });

  test('is left alone by queries if other Unicode tables built it, until a write builds it anew', () => {
    const session = openSession();
    onTestFinished(() => session.close());
    const documents = new Documents(session, 'people');
    const people = new Collection(documents);
    people.insertMany([{ mail: 'A' }, { mail: 'b' }, { mail: 'c' }]);
    people.createIndex('mail', { ignoreCase: true, unique: true });
    session.write(() => {
      const { entry } = documents;
      session.volume.catalog.put({ ...entry, indexes: [{ ...entry.indexes[0], unicodeVersion: '1.0' }] });
    });
    const indexUsed = () => people.explain({ mail: 'a' }, { ignoreCase: true }).index;
    expect(refusalOf(() => people.insert({ mail: 'a' })).code).toBe('UNIQUE_VIOLATION');
    expect(indexUsed()).toBeNull();
    people.set(2, '/mail', 'D');
    expect([indexUsed(), people.findOne({ mail: 'd' }, { ignoreCase: true }).oid]).toEqual(['mail', 2]);
  });
});

describe('a partial index', () => {
  test('is unique among the documents that match, and serves only queries that imply its filter', () => {
    const people = collectionOf([{ mail: 'a', level: 5 }, { mail: 'a', level: 0 }, { mail: 'a' }]);
    people.createIndex('mail', { unique: true, partialFilterExpression: { level: { $gt: 0 } } });
    expect(people.explain({ mail: 'a', level: { $gte: 3 } }).index).toBe('mail');
    expect(people.explain({ mail: 'a', level: { $gte: 0 } }).index).toBeNull();
    expect(oidsOf(people.find({ mail: 'a' }))).toEqual([1, 2, 3]);
    expect(refusalOf(() => people.set(2, '/level', 1))).toMatchObject({ code: 'UNIQUE_VIOLATION', oid: 1 });
    people.erase(1, '/level');
    people.set(2, '/level', 1);
    expect(oidsOf(people.find({ mail: 'a', level: { $gt: 0 } }))).toEqual([2]);
  });

  test('stores its filter by the value rules', () => {
    const pages = collectionOf([{ url: 'https://x.org/' }]);
    pages.createIndex('url', { partialFilterExpression: { url: new URL('https://x.org') } });
    expect(pages.indexes()[0].partialFilterExpression).toEqual({ url: 'https://x.org/' });
  });

  test('follows a filter that looks into the long array that it indexes', () => {
    const items = Array.from({ length: 50 }, (_, n) => ({ n, isOpen: n === 0 }));
    const orders = collectionOf([{ items }]);
    orders.createIndex('items.n', { partialFilterExpression: { 'items.isOpen': true } });
    const count = (n) => orders.count({ 'items.n': n, 'items.isOpen': true });
    orders.set(1, '/items/7/n', 70);
    expect([count(7), count(70)]).toEqual([0, 1]);
    orders.erase(1, '/items/0');
    orders.set(1, '/items/7/n', 80);
    expect(count(80)).toBe(0);
    orders.set(1, '/items/9/isOpen', true);
    expect(count(80)).toBe(1);
  });
});

test('the iterator that feeds insertMany finds what it has given, through every index', () => {
  const things = collectionOf([]);
  things.createIndex('id', { unique: true });
  things.createIndex('tags');
  things.createIndex('note', { text: true });
  function* values() {
    for (let id = 0; id < 300; id++) {
      yield { id, tags: [1, 2], note: 'word' };
      if (id % 100 !== 99) continue;
      const counts = [
        things.findOne({ id }).oid,
        things.count({ tags: { $gt: 0 } }),
        things.search('word', { limit: 999 }).length,
      ];
      expect(counts).toEqual([id + 1, id + 1, id + 1]);
    }
  }
  expect(things.insertMany(values())).toHaveLength(300);
});
