import { describe, expect, test } from 'vitest';
import { collectionOf, oidsOf, refusalOf } from './support.js';

const ignoreCase = true;
const NAMES = ['Ada', 'ADA', 'Ren\u00e9', 'rene\u0301', 'rene', 'ΟΔΟΣ', 'οδος', 'Straße', 'bo'];

describe.each([[undefined], [{}], [{ ignoreCase }]])('with the index %j', (index) => {
  function people(names = NAMES) {
    const collection = collectionOf(names.map((name) => ({ name })));
    if (index !== undefined) collection.createIndex('name', index);
    return collection;
  }

  test.each([
    ['ada', [1, 2]],
    ['REN\u00c9', [3, 4]],
    ['οδοσ', [6, 7]],
    [{ $in: ['STRASSE', 'BO', 1] }, [8, 9]],
    [{ $nin: ['ada', 'Οδος', 'strasse'] }, [3, 4, 5, 9]],
    [{ $gt: 'aDa', $lte: 'RENE' }, [5, 9]],
    [/^A/, [1, 2]],
    [/^a/, []],
  ])('with ignoreCase, %o matches %j', (name, oids) => {
    const collection = people();
    expect(oidsOf(collection.find({ name }, { ignoreCase }))).toEqual(oids);
    expect(collection.count({ name }, { ignoreCase })).toBe(oids.length);
  });

  test('sorts, distinct and $expr use the string order', () => {
    const collection = people();
    expect(oidsOf(collection.iterate({}, { sort: { name: -1 }, ignoreCase }))).toEqual([6, 7, 8, 3, 4, 5, 9, 1, 2]);
    expect(collection.distinct('name', {}, { ignoreCase })).toEqual([
      'Ada',
      'bo',
      'rene',
      'Ren\u00e9',
      'Straße',
      'ΟΔΟΣ',
    ]);
    expect(collection.count({ $expr: { $eq: ['$name', 'ada'] } }, { ignoreCase })).toBe(2);
  });

  test('writes find their documents by it', () => {
    const collection = people();
    expect(collection.updateMany({ name: 'ada' }, { $set: { n: 1 } }, { ignoreCase }).matched).toBe(2);
    expect(collection.replaceOne({ name: 'BO' }, {}, { ignoreCase, upsert: true })).toEqual({
      matched: 1,
      modified: 1,
    });
    expect(collection.findOneAndDelete({ name: { $gt: 'B' } }, { ignoreCase, sort: { name: 1 } }).oid).toBe(5);
    expect(collection.deleteOne({ name: 'ada' }, { ignoreCase })).toBe(1);
    expect(collection.deleteMany({ name: 'Οδος' }, { ignoreCase })).toBe(2);
  });

  test.each([
    [{ locale: 'de' }, ['10', '9', 'a', 'A', 'ä', 'z']],
    [{ locale: 'sv_SE', numericOrdering: true }, ['9', '10', 'a', 'A', 'z', 'ä']],
    [{ locale: 'de', caseFirst: 'upper' }, ['10', '9', 'A', 'a', 'ä', 'z']],
    [{ locale: 'de', strength: 2 }, ['10', '9', 'A', 'ä', 'z']],
    [{ locale: 'de', strength: 1 }, ['10', '9', 'ä', 'z']],
    [{ locale: 'de', strength: 1, caseLevel: true }, ['10', '9', 'ä', 'A', 'z']],
    [{ locale: 'simple' }, ['10', '9', 'A', 'a', 'z', 'ä']],
  ])('the collation %j has the values %j', (collation, values) => {
    const collection = people(['z', 'ä', 'A', 'a', '9', '10']);
    expect(collection.distinct('name', {}, { collation })).toEqual(values);
    expect(collection.count({ name: { $in: values } }, { collation })).toBe(6);
    expect(collection.findOne({}, { sort: { name: -1 }, collation }).value.name).toBe(values.at(-1));
  });
});

test('strings inside values are compared by it, but field names are not', () => {
  const things = collectionOf([{ a: { b: ['X'] } }, { a: { B: ['X'] } }]);
  expect(oidsOf(things.find({ a: { b: ['x'] } }, { ignoreCase }))).toEqual([1]);
  expect(oidsOf(things.find({ a: { b: ['x'] } }, { collation: { locale: 'en', strength: 1 } }))).toEqual([1]);
});

test('update operators compare by it, but $set still changes the case', () => {
  const things = collectionOf([{ add: ['A'], pull: ['A', 'b'], push: ['B'], max: 'B', each: ['A', 'b'], set: 'A' }]);
  const update = {
    $addToSet: { add: { $each: ['a', 'b', 'B'] } },
    $pull: { pull: 'a' },
    $push: { push: { $each: ['a'], $sort: 1 } },
    $max: { max: 'a' },
    $set: { 'each.$[x]': 0, set: 'a' },
  };
  things.updateOne({}, update, { ignoreCase, arrayFilters: [{ x: 'B' }] });
  expect(things.get(1)).toEqual({ add: ['A', 'b'], pull: ['b'], push: ['a', 'B'], max: 'B', each: ['A', 0], set: 'a' });
});

test('distinct with a language handles thousands of values', () => {
  const names = Array.from({ length: 3000 }, (_, index) => `n${(index * 7919) % 3000}`);
  const things = collectionOf(names.map((name) => ({ names: [name, name.toUpperCase()] })));
  const collation = { locale: 'en', strength: 2, numericOrdering: true };
  expect(things.distinct('names', {}, { collation })).toEqual(names.map((_, index) => `n${index}`));
});

test.each([
  [{ ignoreCase: 1 }, '/ignoreCase'],
  [{ collation: 'sv' }, '/collation'],
  [{ collation: {} }, '/collation/locale'],
  [{ collation: { locale: 'xx' } }, '/collation/locale'],
  [{ collation: { locale: 'not a tag' } }, '/collation/locale'],
  [{ collation: { locale: 'sv', strength: 9 } }, '/collation/strength'],
  [{ collation: { locale: 'sv', backwards: true } }, '/collation/backwards'],
  [{ collation: { locale: 'sv' }, ignoreCase }, '/collation'],
])('%j is an error at %s', (options, pointer) => {
  expect(refusalOf(() => collectionOf([]).count({}, options))).toMatchObject({ code: 'INVALID_FILTER', pointer });
});

test.each([[undefined], ['a.x']])('in a sort, an element without the field counts as null (index: %s)', (path) => {
  const things = collectionOf([{ a: { x: 0 } }, { a: [7, { x: 1 }] }]);
  if (path !== undefined) things.createIndex(path);
  expect(oidsOf(things.find({}, { sort: { 'a.x': 1 } }))).toEqual([2, 1]);
  expect(oidsOf(things.find({}, { sort: { 'a.x': -1 }, limit: 1 }))).toEqual([2]);
});
