import { expect, test } from 'vitest';
import { collectionOf, refusalOf } from './support.js';

const user = { name: 'Ada', pin: 1 };
const items = [{ x: 1, y: 2 }, 7, [{ x: 3 }]];
const DOCUMENT = { _id: 'k', user, items, 'p.q': 5 };

test.each([
  [{ 'user.pin': 0 }, { ...DOCUMENT, user: { name: 'Ada' } }],
  [{ user: { pin: false } }, { ...DOCUMENT, user: { name: 'Ada' } }],
  [
    { 'items.x': 0, user: 0, 'user.pin': 0, '/p.q': 0 },
    { _id: 'k', items: [{ y: 2 }, 7, [{}]] },
  ],
  [{ 'items.1': 0 }, { ...DOCUMENT, items: [items[0], items[2]] }],
  [{ none: 0, '_id.a': 0 }, DOCUMENT],
  [{}, DOCUMENT],
  [
    { 'user.name': 1, 'items.y': true },
    { user: { name: 'Ada' }, items: [{ y: 2 }, [{}]] },
  ],
  [{ _id: 0, user: 1 }, { user }],
  [
    { _id: 1, items: 0, '/p.q': 0 },
    { _id: 'k', user },
  ],
  [{ _id: 0 }, { user, items, 'p.q': 5 }],
  [['-user'], {}],
])('fields %j leaves %j', (fields, value) => {
  expect(JSON.stringify(collectionOf([DOCUMENT]).find({}, { fields }))).toBe(JSON.stringify([{ oid: 1, value }]));
});

test('fields are left out of dictionaries, wide objects and documents that are scalars or arrays', () => {
  const wide = Object.fromEntries(Array.from({ length: 2000 }, (_, index) => [`k${index}`, { pin: 1, n: index }]));
  const odd = JSON.parse('{"__proto__":{"a":1},"k5":1}');
  const things = collectionOf([wide, 5, [{ k5: 1, a: 2 }], [1, 2, 3], odd]);
  const { k5, ...rest } = wide;
  expect(things.find({}, { fields: { k5: 0, 'k1999.pin': 0 } }).map(({ value }) => JSON.stringify(value))).toEqual([
    JSON.stringify({ ...rest, k1999: { n: 1999 } }),
    '5',
    '[{"a":2}]',
    '[1,2,3]',
    '{"__proto__":{"a":1}}',
  ]);
});

test.each([
  [{ a: 1, b: 0 }, '/fields/b'],
  [{ a: 'yes' }, '/fields/a'],
  [{ a: undefined }, '/fields/a'],
  [{ a: {} }, '/fields/a'],
  [{ a: { $slice: [1, 0] } }, '/fields/a/$slice'],
  [{ a: { $slice: 1, b: 1 } }, '/fields/a/$slice'],
  [{ a: { $size: 1 } }, '/fields/a/$size'],
  [{ a: { $elemMatch: { $nope: 1 } } }, '/fields/a/$elemMatch/$nope'],
  [{ a: 1, 'a.b': { $slice: 1 } }, '/fields/a.b/$slice'],
  [{ 'a.$': 0 }, '/fields/a.$'],
  [{ 'a.$.b': 1 }, '/fields/a.$.b'],
  [{ '/~': 0 }, '/fields/~1~0'],
])('fields %o is an error at %s', (fields, pointer) => {
  expect(refusalOf(() => collectionOf([]).find({}, { fields }))).toMatchObject({ code: 'INVALID_FILTER', pointer });
});

const ORDER = {
  id: 1,
  lines: [
    { n: 1, tags: ['a', 'b'] },
    { n: 2, tags: ['c', 'd'] },
  ],
  log: [1, 2, 3, 4],
};
const [FIRST, SECOND] = ORDER.lines;

test.each([
  [{}, { log: { $slice: 2 } }, { ...ORDER, log: [1, 2] }],
  [{}, { log: { $slice: -9 }, id: { $slice: 1 } }, ORDER],
  [{}, { log: { $slice: [-3, 2] }, id: 1 }, { id: 1, log: [2, 3] }],
  [{}, { 'lines.tags': { $slice: -1 }, id: 1 }, { id: 1, lines: [{ tags: ['b'] }, { tags: ['d'] }] }],
  [{}, { lines: { $elemMatch: { n: { $gt: 1 } } } }, { lines: [SECOND] }],
  [{}, { lines: { $elemMatch: { n: 3 } }, id: { $elemMatch: { $gt: 0 } } }, {}],
  [{}, { lines: { $elemMatch: { tags: 'b' } }, log: 0 }, { id: 1, lines: [FIRST] }],
  [{ log: { $gt: 2 } }, { 'log.$': 1, id: 1 }, { id: 1, log: [3] }],
  [{ 'lines.tags': 'd' }, { 'lines.tags.$': 1 }, { lines: [{ tags: ['c', 'd'] }] }],
])('with the filter %j, fields %j chooses elements', (filter, fields, value) => {
  const orders = collectionOf([ORDER]);
  expect(orders.findOne(filter, { fields })).toEqual({ oid: 1, value });
  expect(orders.findOneAndDelete(filter, { fields })).toEqual({ oid: 1, value });
});

test('$ in fields needs a condition on its array, and a write that fails on that changes nothing', () => {
  const orders = collectionOf([ORDER]);
  const refusal = refusalOf(() => orders.findOneAndDelete({ id: 1 }, { fields: { 'log.$': 1 } }));
  expect(refusal).toMatchObject({ code: 'INVALID_FILTER', pointer: '/fields/log.$' });
  expect(orders.count()).toBe(1);
});

test('pages follow the whole array where fields keeps a slice of it', () => {
  const things = collectionOf([{ n: [9, 1] }, { n: [5, 2] }, { n: [3, 3] }]);
  const options = { sort: { n: 1 }, fields: { n: { $slice: 1 } }, limit: 1 };
  const after = structuredClone(things.find({}, options)[0]);
  expect(things.find({}, { ...options, after })).toEqual([{ oid: 2, value: { n: [5] } }]);
});
