import { expect, test } from 'vitest';
import { collectionOf, refusalOf } from './support.js';

// Each result and each failure here is also that of MongoDB 8.3, unless the manual lists it as a difference.

const items = [
  { k: 'a', n: [1, 5] },
  { k: 'b', n: [7] },
];

test.each([
  [{ a: [1, 5, 9] }, { $set: { 'a.$[x]': 0 } }, [{ x: { $gt: 1 } }], { a: [1, 0, 0] }],
  [{ a: [1, 5] }, { $inc: { 'a.$[x]': 10, 'a.$[y]': 20 } }, [{ x: 1 }, { y: 5 }], { a: [11, 25] }],
  [
    { items },
    { $inc: { 'items.$[i].n.$[big]': 1 } },
    [{ 'i.k': 'a' }, { big: { $gt: 2 } }],
    { items: [{ k: 'a', n: [1, 6] }, items[1]] },
  ],
  [
    { items },
    { $unset: { 'items.$[i].n': 1 } },
    [{ $or: [{ 'i.k': 'z' }, { 'i.n': 7 }] }],
    { items: [items[0], { k: 'b' }] },
  ],
  [{ a: [[{ b: 1 }], [{ b: 2 }]] }, { $set: { 'a.$[x]': 0 } }, [{ 'x.b': 2 }], { a: [[{ b: 1 }], 0] }],
  [{ a: [{ x: 0 }, {}] }, { $set: { 'a.0.x': 1, 'a.$[].y': 2 } }, undefined, { a: [{ x: 1, y: 2 }, { y: 2 }] }],
  [
    { a: 12, b: 2n ** 62n },
    { $bit: { a: { and: 10, or: 1 }, b: { xor: 1 }, c: { or: -4 } } },
    undefined,
    { a: 9, b: 2n ** 62n + 1n, c: -4 },
  ],
  [{ a: 2 ** 40 }, { $bit: { a: { or: 1 } } }, undefined, { a: 2 ** 40 + 1 }],
  [{ a: -1, b: -1.5 }, { $mul: { a: 0, b: 0 } }, undefined, { a: 0, b: -0 }],
  [
    { a: 1 },
    { $set: { a: undefined, b: { c: undefined, d: [{ e: undefined }] } } },
    undefined,
    { a: 1, b: { d: [{}] } },
  ],
  [
    { a: [{ b: [1] }], c: 5 },
    { $unset: { 'a.b': 1, 'c.d': 1 }, $pull: { 'a.3.b': 1, 'x.y': 1 } },
    undefined,
    { a: [{ b: [1] }], c: 5 },
  ],
])('%o with %o and the array filters %j', (document, update, arrayFilters, expected) => {
  const things = collectionOf([document]);
  things.updateOne({}, update, { arrayFilters });
  expect(things.get(1)).toStrictEqual(expected);
});

test.each([
  [{ a: [{ b: [1] }] }, { $pull: { 'a.b': 1 } }, '/$pull/a.b'],
  [{ a: [{ b: [1] }] }, { $pullAll: { 'a.b': [1] } }, '/$pullAll/a.b'],
  [{ a: [{ b: [1] }] }, { $pop: { 'a.b': 1 } }, '/$pop/a.b'],
  [{ a: [{ b: [1] }] }, { $rename: { 'a.b': 'c' } }, '/$rename/a.b'],
  [{ a: 5 }, { $pull: { 'a.b': 1 } }, '/$pull/a.b'],
  [{ a: [1, 2] }, { $set: { 'a.0': 7, 'a.$': 8 } }, '/$set/a.$'],
  [{ a: [1, 2] }, { $set: { 'a.$[x]': 7 }, $inc: { 'a.0': 8 } }, '/$set/a.$[x]'],
  [{ a: 1 }, { $set: { 'a.$[x]': 7 } }, '/$set/a.$[x]'],
  [{ a: 1.5 }, { $bit: { a: { or: 1 } } }, '/$bit/a'],
  [{ a: null }, { $bit: { a: { or: 1 } } }, '/$bit/a'],
])('%j does not fit %j', (document, update, pointer) => {
  const things = collectionOf([document]);
  const filter = pointer.endsWith('$') ? { a: 1 } : {};
  const options = pointer.includes('[x]') ? { arrayFilters: [{ x: 1 }] } : {};
  const error = refusalOf(() => things.updateOne(filter, update, options));
  expect(error).toMatchObject({ code: 'INVALID_UPDATE', pointer, oid: 1 });
  expect(things.get(1)).toEqual(document);
});

test.each([
  [{ $set: { 'a.0': 7, 'a.$[]': 8 } }, undefined, '/$set/a.$[]'],
  [{ $set: { 'a.$[].b': 7 }, $unset: { 'a.1': 1 } }, undefined, '/$set/a.$[].b'],
  [{ $set: { 'a.$[x]': 1 } }, undefined, '/$set/a.$[x]'],
  [{ $set: { a: 1 } }, [{ x: 1 }], '/arrayFilters/0'],
  [{ $set: { 'a.$[x]': 1 } }, { x: 1 }, '/arrayFilters'],
  [{ $set: { 'a.$[x]': 1 } }, [{ x: 1 }, { x: 2 }], '/arrayFilters/1'],
  [{ $set: { 'a.$[x]': 1 } }, [{ x: 1, y: 1 }], '/arrayFilters/0'],
  [{ $set: { 'a.$[X]': 1 } }, [{ X: 1 }], '/arrayFilters/0'],
  [{ $set: { 'a.$[x]': 1 } }, [{}], '/arrayFilters/0'],
  [{ $set: { 'a.$[x]': 1 } }, [{ x: { $gt: undefined } }], '/arrayFilters/0/x/$gt'],
  [{ $set: { 'a.$[x]': 1 } }, [{ $jsonSchema: {} }], '/arrayFilters/0/$jsonSchema'],
  [{ $currentDate: { a: { $type: 'time' } } }, undefined, '/$currentDate/a'],
  [{ $bit: { a: { nand: 1 } } }, undefined, '/$bit/a/nand'],
  [{ $bit: { a: { or: 0.5 } } }, undefined, '/$bit/a/or'],
  [{ $inc: { a: undefined } }, undefined, '/$inc/a'],
])('%j with the array filters %j is an error at %s, even where nothing matches', (update, arrayFilters, pointer) => {
  const error = refusalOf(() => collectionOf([]).updateMany({}, update, { arrayFilters }));
  expect(error).toMatchObject({ code: 'INVALID_UPDATE', pointer });
});

test('an upsert takes nothing from a range, and applies array filters to what it takes', () => {
  const things = collectionOf([]);
  const options = { upsert: true, arrayFilters: [{ x: 2 }] };
  things.updateOne({ c: { $lte: null }, d: { $gte: null }, a: [1, 2] }, { $set: { z: 1, 'a.$[x]': 0 } }, options);
  expect(things.get(1)).toStrictEqual({ a: [1, 0], z: 1 });
});

test('$currentDate writes one time to all documents and fields', () => {
  const things = collectionOf(Array.from({ length: 2000 }, () => ({})));
  const start = Date.now();
  things.updateMany({}, { $currentDate: { a: true, 'b.c': { $type: 'date' } } });
  const [time, ...others] = [...things.distinct('a'), ...things.distinct('b.c')];
  expect(others).toEqual([time]);
  expect(time.getTime()).toBeGreaterThanOrEqual(start);
});
