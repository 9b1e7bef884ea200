import { expect, it } from 'vitest';
import { collectionOf } from '../support.js';

const pathsOf = (documents) =>
  collectionOf(documents)
    .describe()
    .map(({ path }) => path);

it('counts the types at each path, through arrays', () => {
  const things = collectionOf([
    { age: 1, home: { city: 'Oslo' }, tags: ['a', 2.5, { at: new Date(0) }] },
    { age: 2n ** 60n, home: null, tags: [1, 2] },
  ]);
  expect(things.describe()).toEqual([
    { path: 'age', count: 2, types: { int: 1, long: 1 } },
    { path: 'home', count: 2, types: { object: 1, null: 1 } },
    { path: 'home.city', count: 1, types: { string: 1 } },
    { path: 'tags', count: 2, types: { array: 2 } },
    { path: 'tags[]', count: 5, types: { int: 2, string: 1, double: 1, object: 1 } },
    { path: 'tags.at', count: 1, types: { date: 1 } },
  ]);
  expect(things.describe({ filter: { 'home.city': 'Oslo' } })[0]).toEqual({ path: 'age', count: 1, types: { int: 1 } });
  expect(collectionOf([]).describe()).toEqual([]);
});

it('shows the keys of a dictionary as one *', () => {
  const word = (n) => n.toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[digit]);
  const byName = Array.from({ length: 200 }, (_, n) => ({ scores: { [word(n)]: { best: n } } }));
  expect(pathsOf(byName)).toEqual(['scores', 'scores.*', 'scores.*.best']);
  expect(pathsOf([{ days: { '2024-01-01': 1, '2024-01-02': 2 } }])).toEqual(['days', 'days.*']);
  const large = Object.fromEntries(Array.from({ length: 5000 }, (_, n) => [word(n), n]));
  expect(collectionOf([{ large }]).describe()[1]).toEqual({ path: 'large.*', count: 5000, types: { int: 5000 } });
});

it('keeps the names of a wide record', () => {
  const wide = Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`column${n}`, n]));
  expect(pathsOf(Array.from({ length: 10 }, () => wide))).toEqual(Object.keys(wide));
});

it('writes a pointer where a dotted path would mislead, and lists documents that are no objects', () => {
  expect(pathsOf([{ 'a.b': 1, c: { $d: 1 } }, 7])).toEqual(['', '/a.b', 'c', '/c/$d']);
});

it('counts the commonest values exactly, among more different values than it has counters for', () => {
  const things = collectionOf([
    { n: Array.from({ length: 24_000 }, (_, n) => (n % 8 ? n : -1)), s: 'b' },
    { s: 'a' },
    { s: null },
  ]);
  expect(things.describe({ values: true }).map(({ count, types, ...rest }) => rest)).toEqual([
    { path: 'n' },
    { path: 'n[]', min: -1, max: 23_999, commonest: [{ value: -1, count: 3000 }] },
    { path: 's', min: 'a', max: 'b', commonest: [] },
  ]);
});
