import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { update as mingoUpdate, Query } from 'mingo';
import { expect, test } from 'vitest';
import { filtersOf, operatorsOn, plainScalar } from './arbitraries.js';
import { inMemory, oidsOf } from './support.js';

// mingo departs from MongoDB for arrays in arrays, for null under an array, for the order of members and for sorting
// arrays and mixed types. Those are left out here, and held to the manual in filter.test.ts and find.test.ts.

const runs = (count) => ({ seed: Number(process.env.SEED ?? 6), numRuns: count * Number(process.env.EFFORT ?? 1) });

const record = (model, requiredKeys = []) => fc.record(model, { requiredKeys, noNullPrototype: true });
const list = (item) => fc.array(item, { maxLength: 3 });
const number = fc.integer({ min: -2, max: 4 });
const word = fc.constantFrom('a', 'ab', 'b', 'c');
const present = plainScalar.filter((value) => value !== null);
const item = record({ x: number, y: word }, ['x', 'y']);

const document = record({
  mixed: fc.oneof(plainScalar, list(plainScalar)),
  n: number,
  s: word,
  inner: record({ mixed: fc.oneof(plainScalar, list(plainScalar)), n: number }),
  tags: list(word),
  numbers: list(number),
  // Where an array has a value twice, mingo's $addToSet adds nothing.
  items: fc.uniqueArray(item, { maxLength: 3, selector: JSON.stringify }),
});
const documents = fc.array(document, { minLength: 15, maxLength: 15 });

const operators = operatorsOn(present, plainScalar);
const onNumbers = fc.oneof(operatorsOn(number, number), record({ $mod: fc.constant([2, 1]) }, ['$mod']));
const withoutSize = (arbitrary) => arbitrary.filter((each) => !('$size' in each));
const filter = fc.oneof(
  filtersOf(
    fc.constantFrom('mixed', 'inner.mixed', 'n', 's', 'tags', 'tags.0', 'absent'),
    fc.oneof(plainScalar, operators, operators, record({ $not: operators }, ['$not'])),
  ),
  filtersOf(fc.constantFrom('n', 'inner.n', 'numbers', 'numbers.1', 'items.0.x'), fc.oneof(number, onNumbers)),
  filtersOf(fc.constant('items.x'), fc.oneof(number, withoutSize(onNumbers))),
  filtersOf(fc.constant('tags'), fc.oneof(list(word), record({ $all: list(word) }, ['$all']))),
  filtersOf(fc.constant('numbers'), record({ $elemMatch: withoutSize(onNumbers) }, ['$elemMatch'])),
  filtersOf(
    fc.constant('items'),
    fc.oneof(item, record({ $elemMatch: record({ x: onNumbers, y: word }, ['x']) }, ['$elemMatch'])),
  ),
  filtersOf(
    fc.constantFrom('n', 's', 'inner'),
    record({ $type: fc.constantFrom('number', 'string', 'object') }, ['$type']),
  ),
);

const INDEXES = ['mixed', 'n', 'tags', 'numbers', 'items.x', ['s', 'inner.n'], ['items.y', 'items.x']];

function bothWays(db, values) {
  const collections = [db.collection('plain'), db.collection('indexed')];
  for (const paths of INDEXES) collections[1].createIndex(paths);
  for (const collection of collections) collection.insertMany(values);
  return collections;
}

test('filters agree with mingo', () => {
  fc.assert(
    fc.property(documents, fc.array(filter, { minLength: 30, maxLength: 30 }), (values, filters) =>
      inMemory((db) => {
        const collections = bothWays(db, values);
        for (const each of filters) {
          const query = new Query(each);
          const expected = values.flatMap((value, index) => (query.test(value) ? [index + 1] : []));
          for (const collection of collections) expect(oidsOf(collection.find(each))).toEqual(expected);
        }
      }),
    ),
    runs(60),
  );
});

test('sorts agree with mingo', () => {
  const sortable = record({ n: number, s: word, inner: record({ n: number }, ['n']) }, ['n', 's', 'inner']);
  const sort = fc.dictionary(fc.constantFrom('n', 's', 'inner.n'), fc.constantFrom(1, -1), { minKeys: 1 });
  fc.assert(
    fc.property(
      fc.array(sortable, { maxLength: 200, size: 'max' }),
      sort,
      fc.integer({ min: 1, max: 30 }),
      (values, sort, limit) =>
        inMemory((db) => {
          const numbered = values.map((value, index) => ({ ...value, oid: index + 1 }));
          const expected = new Query({})
            .find(numbered)
            .sort({ ...sort, oid: 1 })
            .limit(limit)
            .all();
          for (const collection of bothWays(db, values)) {
            expect(oidsOf(collection.find({}, { sort, limit }))).toEqual(oidsOf(expected));
          }
        }),
    ),
    runs(40),
  );
});

test('updates agree with mingo', () => {
  const at = (operator, paths, operand) =>
    fc.tuple(fc.constantFrom(...paths), operand).map(([path, value]) => ({ [operator]: { [path]: value } }));
  const numeric = ['n', 'inner.n', 'fresh.n'];
  const update = fc.oneof(
    at('$set', ['mixed', 'inner.mixed', 'fresh.deep.er', 's'], fc.oneof(plainScalar, item, list(word))),
    at('$unset', ['mixed', 'inner.mixed', 'inner', 'tags.0', 'absent.x'], fc.constant('')),
    ...['$inc', '$min', '$max'].map((operator) => at(operator, numeric, number)),
    at('$mul', numeric, fc.constantFrom(1, 2, 0.5)),
    at('$rename', ['mixed', 'inner.mixed'], fc.constantFrom('moved', 'fresh.moved')),
    at('$push', ['tags'], fc.oneof(word, record({ $each: list(word), $position: number, $slice: number }, ['$each']))),
    at('$push', ['numbers'], record({ $each: list(number), $sort: fc.constantFrom(1, -1) }, ['$each'])),
    at('$addToSet', ['items'], item),
    at('$pull', ['numbers'], fc.oneof(number, record({ $gte: number }, ['$gte']))),
    at('$pull', ['items'], record({ x: number, y: word }, ['x'])),
    at('$pullAll', ['tags'], list(word)),
    at('$pop', ['tags', 'numbers', 'items'], fc.constantFrom(1, -1)),
    at('$inc', ['items.$[].x', 'numbers.$[]'], number),
  );
  const withArrays = document.map((value) => ({ tags: [], numbers: [], items: [], ...value }));
  fc.assert(
    fc.property(withArrays, fc.array(update, { minLength: 10 }), (value, updates) =>
      inMemory((db) => {
        const collections = bothWays(db, [value]);
        const model = structuredClone(value);
        for (const each of updates) {
          const before = structuredClone(model);
          mingoUpdate(model, structuredClone(each));
          for (const collection of collections) {
            const { modified } = collection.updateOne({}, each);
            expect(collection.get(1)).toEqual(model);
            expect(modified).toBe(isDeepStrictEqual(before, model) ? 0 : 1);
          }
        }
      }),
    ),
    runs(60),
  );
});
