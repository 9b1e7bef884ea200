import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openTemporary } from '../support/database.js';
import { collectionOf, inMemory, refusalOf, valuesOf } from './support.js';

test.each([
  [[{ $set: { total: { $multiply: ['$a', '$b.c'] } } }, { $unset: 'a' }], { b: { c: 3, d: 4 }, e: [{}], total: 6 }],
  [[{ $addFields: { a: '$b.d', 'b.d': '$a' } }], { a: 4, b: { c: 3, d: 2 }, e: [{}] }],
  [[{ $set: { 'e.id': '$oid__', 'a.x': 1, b: '$$REMOVE' } }], { a: { x: 1 }, e: [{ id: 1 }] }],
  [[{ $set: { b: { $literal: { d: 4, c: 3 } } } }], { a: 2, b: { d: 4, c: 3 }, e: [{}] }],
  [[{ $project: { 'b.c': 1, n: { $size: '$e' } } }], { b: { c: 3 }, n: 1 }],
  [[{ $unset: ['b.c', 'e'] }], { a: 2, b: { d: 4 } }],
  [[{ $replaceWith: { e: '$e', a: '$a' } }], { e: [{}], a: 2 }],
  [[{ $replaceRoot: { newRoot: '$b' } }], { c: 3, d: 4 }],
])('%j', (pipeline, expected) => {
  const things = collectionOf([{ a: 2, b: { c: 3, d: 4 }, e: [{}] }]);
  expect(things.updateOne({}, pipeline)).toEqual({ matched: 1, modified: 1 });
  expect(things.getText(1)).toBe(JSON.stringify(expected));
});

test('writing only the differences leaves exactly the new value', () => {
  const objectOf = (value) =>
    fc.dictionary(fc.constantFrom('a', 'b', 'c', '1', '__proto__'), value, { noNullPrototype: true });
  const leaf = fc.constantFrom(1, 2, null, [1], []);
  const document = objectOf(fc.oneof(leaf, objectOf(leaf)));
  inMemory((db) => {
    const things = db.collection('things');
    const property = fc.property(document, document, (old, value) => {
      const oid = things.insert(old);
      const { modified } = things.updateOne({ oid__: oid }, [{ $replaceWith: { $literal: value } }]);
      expect(JSON.stringify(things.get(oid))).toBe(JSON.stringify(value));
      expect(modified).toBe(Number(JSON.stringify(old) !== JSON.stringify(value)));
    });
    fc.assert(property, { seed: 1, numRuns: 400 });
  });
});

test('the history shows only the field that changed', () => {
  const things = collectionOf([{ count: { n: 1, log: [1, 2] }, other: 'x' }]);
  things.keepHistory();
  things.updateOne({}, [{ $set: { 'count.n': { $add: ['$count.n', 1] }, other: '$other' } }]);
  expect(things.changes().map(({ patch }) => patch)).toEqual([[{ op: 'replace', path: '/count/n', value: 2 }]]);
});

test('an upsert runs the pipeline on the equalities of its filter', () => {
  const pipeline = [{ $set: { n: { $add: [{ $ifNull: ['$n', 0] }, '$step'] }, id: '$oid__' } }];
  const options = { upsert: true, returnDocument: 'after' };
  const things = openTemporary().db.collection('things');
  expect(things.findOneAndUpdate({ step: 5 }, pipeline, options)).toEqual({ oid: 1, value: { step: 5, n: 5, id: 1 } });
  expect(things.findOneAndUpdate({ step: 5 }, pipeline, options).value.n).toBe(10);
});

test('a failure on one document names it, and changes none', () => {
  const things = collectionOf([{ a: 1 }, { a: 0 }]);
  const error = refusalOf(() => things.updateMany({}, [{ $set: { a: { $divide: [5, '$a'] } } }]));
  expect(error).toMatchObject({ code: 'INVALID_UPDATE', oid: 2, pointer: expect.stringMatching(/^\/0\/\$set\/a/) });
  expect(valuesOf(things.find())).toEqual([{ a: 1 }, { a: 0 }]);
});

test.each([
  [[], ''],
  [[{ $match: {} }], '/0/$match'],
  [[{ $set: { a: 1 }, $unset: 'b' }], '/0'],
  [[{ $unset: 'b' }, { $set: { a: { $nope: 1 } } }], '/1/$set/a/$nope'],
  [[{ $set: { oid__: 1 } }], '/0/$set/oid__'],
])('%j is an error at "%s", even where nothing matches', (pipeline, pointer) => {
  expect(refusalOf(() => collectionOf([]).updateMany({}, pipeline))).toMatchObject({ code: 'INVALID_UPDATE', pointer });
});
