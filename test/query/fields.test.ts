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
  [{ a: { $slice: 1 } }, '/fields/a/$slice'],
  [{ '/~': 0 }, '/fields/~1~0'],
])('fields %o is an error at %s', (fields, pointer) => {
  expect(refusalOf(() => collectionOf([]).find({}, { fields }))).toMatchObject({ code: 'INVALID_FILTER', pointer });
});
