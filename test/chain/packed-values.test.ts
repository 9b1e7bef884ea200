import { describe, expect, it } from 'vitest';
import { open, Pointer } from '../../src/index.js';
import { Random } from '../harness/simulator/random.js';
import { openTemporary } from '../support/database.js';
import { expectSame, refusalOf } from '../support/values.js';

const range = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Both sides of each boundary between two codes. */
const VALUES = [
  ...[null, false, true, 0, -0, 63, 64, 255, 256, -1, 2 ** 15, 2 ** 23 - 1, 2 ** 23, -(2 ** 23), -(2 ** 23) - 1],
  ...[0.07, -83_886.08, 83_886.08, 1.2345, Math.PI, 2 ** 40, 2n ** 70n, new Date(86_400_000), new Uint8Array([1, 2])],
  ...['', 'é'.repeat(63), 'é'.repeat(64), 'Жук\ud83c', 'x'.repeat(300), 'x'.repeat(3000), 'recurring'],
  ...[[], [1, 2.5], range(31, () => null), range(32, () => true), range(20, (n) => (n < 19 ? n : 'last'))],
  ...[{}, { '2031-07-04': 1 }, JSON.parse('{"__proto__":[{"a":1},{"a":[]},{"a":{}}]}')],
];

describe('small values in a list', () => {
  it('read the same by every way, whatever they hold', () => {
    const collection = openTemporary().db.collection('c');
    // Layouts beyond the 64th have a longer code.
    const shapes = range(70, (n) => ({ [`field${'abcdefghij'[n % 10].repeat(1 + n / 10)}`]: n }));
    const rows = [...VALUES, ...shapes, ...range(30, () => 'recurring')].map((value, n) => ({ n, value, more: [] }));
    collection.insertMany(range(20, () => ({ rows })));
    for (const { value } of collection.find()) expectSame(value, { rows });
    for (const [n, row] of rows.entries()) expectSame(collection.get(1, `/rows/${n}/value`), row.value);
    const texts = rows.map((row) => collection.getText(collection.insert(row)));
    expect(collection.getText(1)).toBe(`{"rows":[${texts}]}`);
    expect(collection.count({ rows: { $elemMatch: { n: 15, value: 0.07 } } })).toBe(20);
  });

  it('take under 9 bytes for an object of a number and an empty array', () => {
    const db = open();
    db.collection('c').insert(range(100_000, (n) => ({ n: 70_000 + n, tags: [] })));
    expect(db.stats().size / 100_000).toBeLessThan(9);
    db.close();
  });

  it.each([
    ['an array', (values) => values],
    [
      'an object',
      (values) => Object.fromEntries(values.slice(0, 26).map((value, n) => [(n + 10).toString(36), value])),
    ],
    ['a dictionary', (values) => Object.fromEntries(values.map((value, n) => [`key ${n}`, value]))],
  ])('can be edited and moved in %s, under an index', (_, make) => {
    const random = new Random(7);
    const collection = openTemporary().db.collection('c');
    const model = { list: make(range(600, (n) => ({ n, inner: [{ a: n }, { a: [] }, { a: null }] }))) };
    collection.createIndex('list.n');
    collection.insert(model);
    for (let step = 0; step < 60 && Object.keys(model.list).length > 0; step++) {
      const place = new Pointer(['list', random.pick(Object.keys(model.list))]);
      const [pointer, value] = [random.pick([place, place.append('n'), place.append('added')]), { n: step }];
      if (random.chance(0.5)) {
        collection.set(1, pointer, value);
        pointer.set(model, value);
      } else if (pointer.get(model) !== undefined) {
        collection.patch(1, [{ op: 'move', from: pointer, path: '/moved' }]);
        model.moved = pointer.get(model);
        pointer.erase(model);
      }
    }
    expect(collection.getText(1)).toBe(JSON.stringify(model));
  });

  it('count towards the limit on nesting when they are moved', () => {
    const collection = openTemporary().db.collection('c');
    const bottom = '/a'.repeat(997);
    collection.insert({ list: range(9, () => ({ inner: [] })) });
    collection.set(1, bottom, {});
    refusalOf('LIMIT', () => collection.patch(1, [{ op: 'move', from: '/list', path: `${bottom}/list` }]));
    collection.patch(1, [{ op: 'move', from: '/list', path: bottom }]);
  });
});
