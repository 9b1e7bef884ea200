import { expect, it } from 'vitest';
import { hashNames } from '../../meta/layout.js';
import { openTemporary } from '../support/database.js';

/** Letters only, so that the name does not look like data. */
const nameOf = (number) =>
  [...number.toString(26)]
    .map((digit) => String.fromCharCode(103 + (Number.parseInt(digit, 26) % 20), 103 + (digit > 'j')))
    .join('');

it('tells apart two shapes with one hash', () => {
  const seen = new Map();
  let number = 0;
  for (; !seen.has(hashNames([nameOf(number)])); number++) seen.set(hashNames([nameOf(number)]), nameOf(number));
  const names = [seen.get(hashNames([nameOf(number)])), nameOf(number)];
  expect(names[0]).not.toBe(names[1]);
  const values = names.map((name, n) => ({ [name]: n }));
  const temporary = openTemporary();
  temporary.db.collection('c').insertMany(values);
  const db = temporary.reopen();
  db.collection('c').insertMany(values);
  expect(
    db
      .collection('c')
      .find()
      .map(({ value }) => value),
  ).toEqual([...values, ...values]);
  expect(db.stats().layouts).toBe(2);
});

it('makes no new layout for another type in a field', () => {
  const { db } = openTemporary();
  db.collection('c').insertMany([{ a: 1 }, { a: null }, { a: 'text' }, { a: [] }]);
  expect(db.stats().layouts).toBe(1);
});

it.each([
  ['ids', (n) => `user-${1000 + n}`],
  ['words', nameOf],
])(
  'stays small under 100,000 documents with %s as keys, and still admits a regular shape',
  (_, keyOf) => {
    const temporary = openTemporary();
    const values = Array.from({ length: 100_000 }, (_, n) => ({ [keyOf(n)]: n }));
    temporary.db.collection('c').insertMany(values);
    const db = temporary.reopen();
    const stored = db.collection('c').find();
    expect(JSON.stringify(stored.map(({ value }) => value)) === JSON.stringify(values)).toBe(true);
    const { layouts } = db.stats();
    expect(layouts).toBeLessThan(1000);
    db.collection('c').insertMany(Array.from({ length: 20 }, (_, n) => ({ regular: n })));
    expect(db.stats().layouts).toBe(layouts + 1);
  },
  30_000,
);
