import { pathToFileURL } from 'node:url';
import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { compileSchema, open, Pointer, parse, stringify } from '../../src/index.js';
import { collectionOf } from '../query/support.js';
import { openTemporary } from '../support/database.js';
import { refusalOf } from '../support/values.js';

const withGetter = (name, value) => {
  class Holder {}
  Object.defineProperty(Holder.prototype, name, { get: () => value });
  return new Holder();
};

describe.each([
  ['a getter of its class', withGetter],
  ['an inherited member', (name, value) => Object.create({ [name]: value })],
  ['a member that is not enumerable', (name, value) => Object.defineProperty({}, name, { value })],
  ['a symbol', (name, value) => ({ [Symbol(name)]: value })],
  ['nothing but private state', () => new (class Query {})()],
])('an object with %s', (_name, hide) => {
  test('is refused anywhere in a filter', () => {
    const things = collectionOf([{ a: 1 }, { a: 2 }]);
    for (const filter of [
      hide('a', 2),
      { $or: [hide('a', 2)] },
      { $nor: [{ a: hide('$gt', 1) }] },
      { a: { $ne: hide('b', 1) } },
      { a: { $elemMatch: hide('b', 1) } },
    ]) {
      refusalOf('INVALID_FILTER', () => things.deleteMany(filter));
    }
    expect(things.count()).toBe(2);
  });

  test('is refused in an update', () => {
    const things = collectionOf([{ list: [{ a: 1 }] }]);
    for (const update of [hide('$set', { a: 1 }), { $set: hide('a', 1) }, { $pull: { list: hide('a', 2) } }]) {
      refusalOf('INVALID_UPDATE', () => things.updateMany({}, update));
    }
  });

  test('is refused as options', () => {
    const things = collectionOf([]);
    expect(() => things.find({}, hide('limit', 1))).toThrow(TypeError);
    expect(() => things.exportStream(hide('filter', { a: 1 }))).toThrow(TypeError);
    expect(() => open(undefined, hide('readOnly', true))).toThrow(TypeError);
    refusalOf('INVALID_FILTER', () => things.find({}, { sort: hide('a', 1) }));
  });
});

test('a filter is refused where only a part of it would be lost', () => {
  const things = collectionOf([{ a: 1 }]);
  refusalOf('INVALID_FILTER', () => things.count(Object.assign(withGetter('b', 2), { a: 1 })));
  refusalOf('INVALID_FILTER', () => things.count({ a: Object.assign(withGetter('$lt', 0), { $gt: 0 }) }));
});

test('a filter may be any object that shows all that it holds', () => {
  const things = collectionOf([{ a: 1 }, { a: 2 }]);
  class Query {
    a = 2;
    describe() {}
  }
  const filters = [new Query(), Object.assign(Object.create(null), { a: 2 }), runInNewContext('({ a: { $gt: 1 } })')];
  expect(filters.map((filter) => things.count(filter))).toEqual([1, 1, 1]);
  expect([Object.create(null), runInNewContext('({})')].map((filter) => things.count(filter))).toEqual([2, 2]);
});

test('an option that a call does not have is a TypeError', () => {
  const things = collectionOf([{ a: 1 }, { a: 1 }]);
  for (const call of [
    () => things.deleteMany({ a: 1 }, { limit: 1 }),
    () => things.deleteMany({ a: 1 }, true),
    () => things.count({}, { limit: 1 }),
    () => things.distinct('a', {}, { limit: 1 }),
    () => things.insert({}, { oid: 7 }),
    () => things.insertMany([{}], { ordered: false }),
    () => things.insertText('1', { lenent: true }),
    () => things.replace(7, {}, { upsert: true }),
    () => things.set(1, '/a', 2, { forse: true }),
    () => things.set(1, '/a', 2, { force: 'yes' }),
    () => things.setSchema({}, { format: ['email'] }),
    () => compileSchema({}, { format: ['email'] }),
    () => Pointer.parse('/a').set({}, 1, { forse: true }),
    () => parse('1', { bigInteger: 'number' }),
    () => stringify(1, { space: 2 }),
  ]) {
    expect(call, String(call)).toThrow(TypeError);
  }
  expect(things.find().map(({ value }) => value)).toEqual([{ a: 1 }, { a: 1 }]);
});

test('what forEach and map add to a call is no option', () => {
  const things = collectionOf([]);
  const oids = [{ a: 1 }, { a: 2 }].map(things.insert, things);
  new Set([{ a: 3 }]).forEach(things.insert, things);
  oids.forEach(things.delete, things);
  expect([{}, { a: 1 }].map(things.count, things)).toEqual([1, 0]);
});

test('a value that hides its content is refused, and an empty one is stored', () => {
  const things = collectionOf([]);
  const hiding = [new Blob(['x']), new URLSearchParams('a=1'), new Headers(), new WeakRef({}), withGetter('a', 1)];
  for (const value of hiding) expect(refusalOf('INVALID_VALUE', () => things.insert({ value })).pointer).toBe('/value');
  const tagged = Object.assign(Object.create({ [Symbol.toStringTag]: 'Tagged' }), { a: 1 });
  expect(things.get(things.insert([new (class {})(), Object.create(null), tagged]))).toEqual([{}, {}, { a: 1 }]);
});

test('open takes a file URL as a string', () => {
  const { db, path } = openTemporary();
  db.collection('c').insert(1);
  const again = open(pathToFileURL(path).href, { mustExist: true });
  expect(again.collections()).toEqual(['c']);
  again.close();
});
