import fc from 'fast-check';
import { expect, test } from 'vitest';
import { open } from '../../src/index.js';

function withHistory(document, options = {}) {
  const db = open(undefined, options);
  const things = db.collection('things');
  things.insert(document);
  things.keepHistory();
  return { db, things };
}

test.each([
  ['$set', (things) => things.updateOne({}, { $set: { o: { b: 2, a: 1 } } })],
  ['replace', (things) => things.replace(1, { o: { b: 2, a: 1 }, n: 0 })],
  ['replace with another change', (things) => things.replace(1, { o: { b: 2, a: 1 }, n: 1 })],
  [
    'two moves',
    (things) =>
      things.patch(1, [
        { op: 'move', from: '/o/a', path: '/x' },
        { op: 'move', from: '/x', path: '/o/a' },
      ]),
  ],
])('a new order of fields is a change: %s', (_, write) => {
  const { db, things } = withHistory({ o: { a: 1, b: 2 }, n: 0 });
  write(things);
  expect(things.getText(1, '/o')).toBe('{"b":2,"a":1}');
  expect(things.changes().length).toBe(1);
  expect(db.check().problems).toEqual([]);
});

test('undo brings back the order that a whole value had', () => {
  const { things } = withHistory({ a: 1, b: 2 });
  things.replace(1, { b: 2, a: 1 });
  things.undo(1);
  expect(things.getText(1)).toBe('{"a":1,"b":2}');
});

test('changes round long integers as get does', () => {
  const { things } = withHistory({}, { bigIntegers: 'number' });
  things.set(1, '/n', [10n ** 400n, 2n ** 60n]);
  expect(things.changes()[0].patch[0].value).toEqual([10n ** 400n, 2 ** 60]);
});

test('a series of undos is not trusted after it was rolled back', () => {
  const { db, things } = withHistory({ n: 0 });
  for (const n of [1, 2]) things.set(1, '/n', n);
  const abandoned = () => {
    things.undo(2);
    throw new RangeError('abandoned');
  };
  expect(() => db.transaction(abandoned)).toThrow('abandoned');
  things.set(1, '/n', 9);
  expect(() => things.undo(1)).toThrow(expect.objectContaining({ code: 'CONFLICT' }));
});

test('a change can be undone once later ones have led back to its state by another way', () => {
  const paths = fc.constantFrom('/a', '/a/0', '/a/1', '/a/2', '/a/0/x', '/a/1/0', '/o', '/o/x', '/o/y', '/o/x/0', '/z');
  const operation = fc.record({
    op: fc.constantFrom('add', 'remove', 'replace', 'move'),
    path: paths,
    from: paths,
    value: fc.constantFrom(1, [2], { x: [3] }),
  });
  const start = { a: [{ x: 1 }, [5, 6], 7, 7], o: { x: [8], y: 9 } };
  const property = (operations) => {
    const { things } = withHistory(start);
    for (const each of operations) {
      try {
        things.patch(1, [each]);
      } catch (error) {
        expect(error.code).toBe('INVALID_PATCH');
      }
    }
    const [first, ...later] = things.changes();
    if (first === undefined) return;
    for (const { inverse } of later.reverse()) things.patch(1, inverse);
    things.undo(first);
    expect(things.get(1)).toEqual(start);
  };
  fc.assert(fc.property(fc.array(operation, { minLength: 6, maxLength: 14 }), property), { seed: 1, numRuns: 400 });
});
