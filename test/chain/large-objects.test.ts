import { describe, expect, it } from 'vitest';
import { open } from '../../src/index.js';
import { unpackFixture } from '../format/fixture.js';
import { Random } from '../harness/simulator/random.js';
import { countingDatabase } from '../support/counting.js';
import { openTemporary } from '../support/database.js';
import { refusalOf } from '../support/values.js';

const range = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const users = (count) => Object.fromEntries(range(count, (n) => [`user ${n}`, { n }]));
/** The text of an object with the map's keys in the map's order, which JavaScript would not keep for numeric keys. */
const textOf = (map) => `{${[...map].map(([key, value]) => `${JSON.stringify(key)}:${JSON.stringify(value)}`)}}`;
const indexPagesOf = (db) => db.stats().pages.index;

describe('a large object', () => {
  it.each([1, 3])('keeps its keys in order while it grows, churns and drains (seed %i)', (seed) => {
    const random = new Random(seed);
    const { db } = openTemporary({ cacheSize: 256 * 1024 });
    const collection = db.collection('c');
    const model = new Map();
    const randomKey = () => `${random.pick(['', 'k', 'ключ', 'long'.repeat(seed * 100)])}${random.below(700)}`;
    collection.insert({});
    for (const removeShare of [0.05, 0.5, 1, 0.05]) {
      db.transaction(() => {
        for (let step = 0; step < 1200; step++) {
          const key = removeShare === 1 ? (model.keys().next().value ?? '') : randomKey();
          expect(collection.get(1, `/${key}`)).toEqual(model.get(key));
          if (random.chance(removeShare)) {
            expect(collection.erase(1, `/${key}`)).toBe(model.delete(key));
          } else if (model.has(key) && random.chance(0.5)) {
            const [to, value] = [`${randomKey()}'`, model.get(key)];
            collection.patch(1, [{ op: 'move', from: `/${key}`, path: `/${to}` }]);
            model.set(to, value).delete(key);
          } else {
            model.set(key, random.pick([step, { text: 'x'.repeat(random.size(3000)) }, [step, null]]));
            collection.set(1, `/${key}`, model.get(key));
          }
        }
      });
      expect(collection.getText(1)).toBe(textOf(model));
      expect(collection.get(1)).toEqual(Object.fromEntries(model));
      expect(db.check().problems).toEqual([]);
    }
    expect(indexPagesOf(db)).toBeGreaterThan(0);
    db.compact();
    expect(collection.getText(1)).toBe(textOf(model));
    collection.delete(1);
    expect(indexPagesOf(db)).toBe(0);
  });

  it('takes the last value of a key that its text repeats, in the place of the first', () => {
    const collection = openTemporary().db.collection('c');
    const model = new Map(range(3000, (n) => [`${3000 - n}`, n]));
    collection.insertText(`${textOf(model).slice(0, -1)},"2990":"again"}`);
    expect(collection.getText(1)).toBe(textOf(model.set('2990', 'again')));
  });

  it('is read from a file of format 1, and gets its name index with the first edit', () => {
    const db = open(unpackFixture('1-large-object'));
    const collection = db.collection('c');
    expect(collection.get(1, '/users/user 5990')).toEqual({ n: 5990 });
    expect(indexPagesOf(db)).toBe(0);
    collection.set(1, '/users/user 7/n', 7);
    expect(indexPagesOf(db)).toBeGreaterThan(0);
    expect(collection.getText(1)).toBe(JSON.stringify({ users: users(6000) }));
    expect(db.check().problems).toEqual([]);
    db.close();
  });
});

describe('the cost of a call on an object with 60,000 keys', () => {
  const { db, pagesUsedBy } = countingDatabase();
  const collection = db.collection('c');
  const user = { required: ['n'], properties: { n: { type: 'integer' } } };
  const byName = { additionalProperties: user, maxProperties: 70_000 };
  collection.insert({ users: users(60_000), other: {} });
  collection.setSchema({ properties: { users: byName }, additionalProperties: true });
  collection.createIndex('users.user 59000.n');
  collection.keepHistory();

  it.each([
    ['get', (c) => expect(c.get(1, '/users/user 59990/n')).toBe(59_990)],
    ['get of a missing key', (c) => expect(c.get(1, '/users/nobody')).toBeUndefined()],
    ['set', (c) => c.set(1, '/users/user 59000/n', -1)],
    ['set of a new key', (c) => c.set(1, '/users/new', { n: 0 })],
    ['erase', (c) => expect(c.erase(1, '/users/user 50000')).toBe(true)],
    ['merge', (c) => c.merge(1, { users: { 'user 40000': null, 'user 40001': { n: 1 } } })],
    ['a filter', (c) => expect(c.count({ 'users.user 58000.n': 58_000 })).toBe(1)],
    ['a projection', (c) => expect(c.find({}, { fields: ['users.user 57000'] })).toHaveLength(1)],
    ['$inc', (c) => c.updateOne({}, { $inc: { 'users.user 56000.n': 1 } })],
    ['$rename of a key', (c) => c.updateOne({}, { $rename: { 'users.user 55000': 'users.renamed' } })],
    ['$rename of the object', (c) => c.updateOne({}, { $rename: { users: 'new.parent.users' } })],
    ['a move of the object', (c) => c.patch(1, [{ op: 'move', from: '/new/parent', path: '/other/moved' }])],
  ])('is a few pages for %s', (_, call) => {
    const { read, written } = pagesUsedBy((handle) => call(handle.collection('c')));
    expect(read).toBeLessThanOrEqual(28);
    expect(written).toBeLessThanOrEqual(14);
  });
});

describe('a moved or copied value', () => {
  const text = '{"9":1,"b":{"2":[],"1":0},"3":2}';

  it.each([
    ['move', (c) => c.patch(1, [{ op: 'move', from: '/a', path: '/b' }]), `{"b":${text}}`],
    ['copy', (c) => c.patch(1, [{ op: 'copy', from: '/a', path: '/b' }]), `{"a":${text},"b":${text}}`],
    ['$rename', (c) => c.updateOne({}, { $rename: { a: 'b.c' } }), `{"b":{"c":${text}}}`],
  ])('keeps the key order of its text in %s', (_, call, expected) => {
    const collection = openTemporary().db.collection('c');
    collection.insertText(`{"a":${text}}`);
    call(collection);
    expect(collection.getText(1)).toBe(expected);
  });

  it('holds the limit on nesting, also for what lies in other blocks', () => {
    const collection = openTemporary().db.collection('c');
    const deep = JSON.parse(`${'['.repeat(997)}${']'.repeat(997)}`);
    collection.insert({ list: [...range(2000, String), deep], a: { b: {} } });
    collection.patch(1, [{ op: 'move', from: '/list', path: '/a/list' }]);
    refusalOf('LIMIT', () => collection.patch(1, [{ op: 'move', from: '/a/list', path: '/a/b/list' }]));
    expect(collection.get(1, '/a/list/1999')).toBe('1999');
  });
});
