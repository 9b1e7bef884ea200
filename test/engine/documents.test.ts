import { statSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import { openTemporary } from '../support/database.js';
import { expectSame, refusalOf } from '../support/values.js';

describe('oids', () => {
  it('count from 1 in each collection, and are never given out again', () => {
    const temporary = openTemporary();
    expect(temporary.db.collection('a').insertMany([1, 2, 3])).toEqual([1, 2, 3]);
    expect(temporary.db.collection('b').insert(1)).toBe(1);
    expect([3, 3].map((oid) => temporary.db.collection('a').delete(oid))).toEqual([true, false]);
    const db = temporary.reopen();
    expect(db.collection('a').insert(4)).toBe(4);
    db.dropCollection('a');
    db.compact();
    expect(db.collection('a').insert(5)).toBe(5);
  });

  it('are absent for a number that is none, and a TypeError for another type', () => {
    const collection = openTemporary().db.collection('c');
    collection.insert(null);
    for (const oid of [0, -1, 1.5, 2, Number.NaN, 2 ** 53])
      expect([collection.get(oid), collection.has(oid)]).toEqual([undefined, false]);
    expect([collection.get(1), collection.has(1)]).toEqual([null, true]);
    for (const oid of ['1', 1n, null, undefined]) expect(() => collection.get(oid)).toThrow(TypeError);
  });
});

describe('collections', () => {
  it('come into being at their first write, under any name and in any number', () => {
    const temporary = openTemporary();
    expect(temporary.db.collection('unwritten').find()).toEqual([]);
    const names = ['__proto__', 'ok\ud83c', "'; DROP TABLE pages", ...Array.from({ length: 60 }, (_, n) => `c${n}`)];
    for (const name of names) temporary.db.collection(name).insertMany(new Array(20).fill(name));
    const db = temporary.reopen();
    expect(db.collections()).toEqual(names.toSorted());
    expect(names.map((name) => db.collection(name).get(20))).toEqual(names);
    expect(() => db.collection('')).toThrow(TypeError);
  });

  it('are dropped with their indexes and schema', () => {
    const { db } = openTemporary();
    const collection = db.collection('c');
    collection.insertMany(Array.from({ length: 3000 }, (_, n) => ({ n, text: 'x'.repeat(n) })));
    collection.createIndex('n');
    collection.setSchema({ required: ['n'] });
    expect([db.dropCollection('c'), db.dropCollection('c')]).toEqual([true, false]);
    expect([db.collections(), collection.count(), collection.indexes(), collection.getSchema()]).toEqual([
      [],
      0,
      [],
      null,
    ]);
    expect(db.stats().pages.data).toBeLessThanOrEqual(1);
  });
});

describe('the value rules', () => {
  it('leave out undefined members, honour toJSON, and share nothing with the caller', () => {
    const collection = openTemporary().db.collection('c');
    const value = Object.freeze({ gone: undefined, url: new URL('file:///a'), bytes: Buffer.from('ab'), list: [{}] });
    collection.insert(value);
    value.bytes.fill(0);
    collection.get(1).bytes.fill(1);
    collection.get(1).list.push(1);
    expectSame(collection.get(1), { url: 'file:///a', bytes: new Uint8Array([97, 98]), list: [{}] });
  });

  it('take objects of other classes and realms', () => {
    const collection = openTemporary().db.collection('c');
    const bare = Object.assign(Object.create(null), { a: 1 });
    const heir = Object.assign(Object.create({ inherited: 1 }), { own: 2 });
    collection.insert([bare, heir, runInNewContext('({ at: new Date(5), list: [1] })')]);
    expectSame(collection.get(1), [{ a: 1 }, { own: 2 }, { at: new Date(5), list: [1] }]);
  });

  const cycle = { inner: {} };
  cycle.inner = { back: cycle };
  it.each([
    [Number.NaN, ''],
    [[1, Number.POSITIVE_INFINITY], '/1'],
    [{ at: new Date(Number.NaN) }, '/at'],
    [[undefined], '/0'],
    [new Array(1), '/0'],
    [{ f() {} }, '/f'],
    [Symbol('s'), ''],
    [new Map(), ''],
    [{ 'a/b': new Set() }, '/a~1b'],
    [cycle, '/inner/back'],
  ])('refuse %o with its pointer, and leave the store as it was', (value, pointer) => {
    const { db } = openTemporary();
    const collection = db.collection('c');
    collection.insert(1);
    const before = db.stats();
    const document = { long: 'x'.repeat(20_000), fresh: { shape: 1 }, bad: value };
    expect(refusalOf('INVALID_VALUE', () => collection.insert(document)).pointer).toBe(`/bad${pointer}`);
    expect(refusalOf('INVALID_VALUE', () => collection.insertMany([{ ok: 1 }, document])).index).toBe(1);
    expect(db.stats()).toEqual(before);
    expect(collection.insert(2)).toBe(2);
  });

  it('refuse undefined, too much nesting and too many digits', () => {
    const collection = openTemporary().db.collection('c');
    refusalOf('INVALID_VALUE', () => collection.insert(undefined));
    refusalOf('LIMIT', () => collection.insert(JSON.parse('['.repeat(1001) + ']'.repeat(1001))));
    refusalOf('LIMIT', () => collection.insert(10n ** 1000n));
    expect(() => collection.insertMany('text')).toThrow(TypeError);
  });

  it('keep long integers exact, and round them only for a handle that asks', () => {
    const temporary = openTemporary();
    temporary.db.collection('c').insertText('{"n":9007199254740993}');
    const rounding = temporary.reopen({ bigIntegers: 'number' }).collection('c');
    rounding.patch(1, [{ op: 'copy', from: '/n', path: '/m' }]);
    expect(rounding.get(1)).toEqual({ n: 2 ** 53, m: 2 ** 53 });
    expect(temporary.reopen().collection('c').get(1, '/m')).toBe(9007199254740993n);
  });

  it('let the last of duplicate keys win', () => {
    const collection = openTemporary().db.collection('c');
    collection.insertText(`{"a":"${'x'.repeat(9000)}","b":{"c":1,"c":2},"a":3}`);
    expect(collection.getText(1)).toBe('{"a":3,"b":{"c":2}}');
  });
});

it.skipIf(process.env.TEST_STORE_URL)(
  'keeps the file within 1.2 times its size when everything is deleted and inserted ten times over',
  () => {
    const temporary = openTemporary();
    const values = Array.from({ length: 4000 }, (_, n) => ({ n, text: 'x'.repeat(n % 50 === 0 ? 9000 : n % 400) }));
    const sizes = Array.from({ length: 11 }, () => {
      const collection = temporary.db.collection('c');
      collection.deleteMany({});
      collection.insertMany(values);
      temporary.reopen();
      return statSync(temporary.path).size;
    });
    expect(Math.max(...sizes) / sizes[0]).toBeLessThan(1.2);
  },
);
