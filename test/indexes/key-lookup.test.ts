import { expect, test } from 'vitest';
import { openTemporary } from '../support/database.js';

// `findOne` with one name and no options takes a way of its own.

const KEYS = [
  ...Array.from({ length: 3000 }, (_, at) => `key ${at * 2}`),
  ...['', 'é', 'a\0b', 'Mixed', 'x'.repeat(1990), 'x'.repeat(3000), `${'x'.repeat(3000)}y`, 0, 1.5, 2 ** 60],
];
const ABSENT = ['key', 'key 1', 'key 5999', 'zzz', 'a', 'mixed', 'x'.repeat(2500), '0', 1, -1];

test.each([{ unique: true }, {}, { ignoreCase: true }, { partialFilterExpression: { n: { $gte: 10 } } }])(
  'findOne by one key gives the first match, with the index %o',
  (options) => {
    const things = openTemporary().db.collection('things');
    const oids = things.insertMany(KEYS.map((key, n) => ({ key, n })));
    if (!options.unique) things.insertMany(KEYS.map((key) => ({ key: [key], n: -1 })));
    things.createIndex('key', options);
    expect(KEYS.map((key) => things.findOne({ key }))).toEqual(
      KEYS.map((key, n) => ({ oid: oids[n], value: { key, n } })),
    );
    expect(ABSENT.map((key) => things.findOne({ key }))).toEqual(ABSENT.map(() => undefined));
    expect(things.findOne({ key: -0 })?.value.key).toBe(0);
  },
);

test('it follows inserts in a transaction, a rollback, and an index that goes', () => {
  const { db } = openTemporary();
  const things = db.collection('things');
  const name = things.createIndex('key', { unique: true });
  expect(things.findOne({ key: 'a' })).toBeUndefined();
  expect(() =>
    db.transaction(() => {
      things.insert({ key: 'a' });
      throw new Error(`found ${things.findOne({ key: 'a' })?.oid}`);
    }),
  ).toThrow('found 1');
  expect(things.findOne({ key: 'a' })).toBeUndefined();
  things.dropIndex(name);
  const oid = things.insert({ key: 'a' });
  expect(things.findOne({ key: 'a' })?.oid).toBe(oid);
  expect(things.findOne({ oid__: oid })?.oid).toBe(oid);
});

test('it leaves out expired documents, and rejects a filter that hides a part', () => {
  const things = openTemporary().db.collection('things');
  things.createIndex('key', { unique: true });
  things.insert({ key: 'a', at: new Date(0) });
  expect(things.findOne({ key: 'a' })?.oid).toBe(1);
  expect(() => things.findOne({ key: 'a', [Symbol('or')]: [] })).toThrow(/symbol/);
  things.createIndex('at', { expireAfterSeconds: 1 });
  expect(things.findOne({ key: 'a' })).toBeUndefined();
});
