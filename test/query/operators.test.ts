import { expect, test } from 'vitest';
import { collectionOf, oidsOf, refusalOf } from './support.js';

const FLAGS = [54, -5, 2 ** 40, 2n ** 70n + 2n, 1.5, 1e19, Uint8Array.of(2, 1), [1, 4], '2', null];

test.each([
  [{ $bitsAllSet: [1, 5] }, [1, 2]],
  [{ $bitsAllSet: 2n }, [1, 2, 4, 7]],
  [{ $bitsAllSet: Uint8Array.of(0, 1) }, [2, 7]],
  [{ $bitsAllSet: [] }, [1, 2, 3, 4, 7, 8]],
  [{ $bitsAllSet: 5 }, []],
  [{ $bitsAnySet: [40, 70] }, [2, 3, 4]],
  [{ $bitsAnySet: [2 ** 31 - 1] }, [2]],
  [{ $bitsAnySet: 0 }, []],
  [{ $bitsAllClear: 6 }, [3, 8]],
  [{ $bitsAnyClear: [1, 2] }, [2, 3, 4, 7, 8]],
  [{ $not: { $bitsAnySet: 2 } }, [3, 5, 6, 8, 9, 10]],
])('%o matches the documents %j', (condition, oids) => {
  expect(oidsOf(collectionOf(FLAGS.map((a) => ({ a }))).find({ a: condition }))).toEqual(oids);
});

test('$jsonSchema tests whole documents of any size, and combines with other conditions', () => {
  const long = Array.from({ length: 30_000 }, (_, n) => `${n}`.repeat(10));
  const things = collectionOf([{ a: 1 }, { a: 'x' }, { b: 1 }, 5, { a: 2, long }, { a: 'y', long }]);
  things.createIndex('a');
  const $jsonSchema = { type: 'object', required: ['a'], properties: { a: { type: 'integer' } } };
  expect(oidsOf(things.find({ $jsonSchema }))).toEqual([1, 5]);
  expect(oidsOf(things.find({ $nor: [{ $jsonSchema }] }))).toEqual([2, 3, 4, 6]);
  expect(things.count({ $jsonSchema, a: { $in: [1, 'x'] } })).toBe(1);
});

test('$comment changes nothing', () => {
  const things = collectionOf([{ a: [{ b: 1 }] }, { a: [] }]);
  expect(things.count({ $comment: 'all' })).toBe(2);
  expect(things.count({ a: { $elemMatch: { $comment: { any: 1 }, b: 1 } } })).toBe(1);
});

test.each([
  [{ a: { $bitsAllSet: -1 } }, 'INVALID_FILTER', '/a/$bitsAllSet'],
  [{ a: { $bitsAnySet: 1.5 } }, 'INVALID_FILTER', '/a/$bitsAnySet'],
  [{ a: { $bitsAnyClear: [0, '1'] } }, 'INVALID_FILTER', '/a/$bitsAnyClear/1'],
  [{ $comment: undefined }, 'INVALID_FILTER', '/$comment'],
  [{ $text: { $search: 'a' } }, 'INVALID_FILTER', '/$text'],
  [{ a: { $elemMatch: { $jsonSchema: {} } } }, 'INVALID_FILTER', '/a/$elemMatch/$jsonSchema'],
  [{ $or: [{ $jsonSchema: { minimum: 'x' } }] }, 'INVALID_SCHEMA', '/$or/0/$jsonSchema/minimum'],
  [{ $jsonSchema: 5 }, 'INVALID_SCHEMA', '/$jsonSchema'],
])('%o fails with %s at %s', (filter, code, pointer) => {
  expect(refusalOf(() => collectionOf([]).find(filter))).toMatchObject({ code, pointer });
});

test('$expr compares the fields of one document, and sees its oid', () => {
  const things = collectionOf([{ spent: 5, budget: 9 }, { spent: 9, budget: 5 }, { spent: 1 }, 7]);
  const isOver = { $gt: ['$spent', '$budget'] };
  expect(oidsOf(things.find({ $expr: isOver }))).toEqual([2, 3]);
  expect(oidsOf(things.find({ $or: [{ $expr: { $eq: ['$oid__', 4] } }, { budget: 9 }] }))).toEqual([1, 4]);
  expect(things.deleteMany({ $expr: isOver, budget: { $exists: true } })).toBe(1);
  const inArray = refusalOf(() => things.find({ a: { $elemMatch: { $expr: true } } }));
  expect(inArray).toMatchObject({ code: 'INVALID_FILTER', pointer: '/a/$elemMatch/$expr' });
});

test.each([[false], [true]])('$expr fails only on documents that meet the other conditions (index: %s)', (hasIndex) => {
  const things = collectionOf([{ n: 0 }, { n: 2 }]);
  if (hasIndex) things.createIndex('n');
  const $expr = { $divide: [1, '$n'] };
  expect(oidsOf(things.find({ $and: [{ $expr }, { n: { $gt: 0 } }] }))).toEqual([2]);
  expect(refusalOf(() => things.find({ $expr }))).toMatchObject({ code: 'INVALID_FILTER', oid: 1 });
});
