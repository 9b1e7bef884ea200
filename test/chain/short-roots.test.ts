import { expect, test } from 'vitest';
import { openTemporary } from '../support/database.js';

// A new document's root is a head alone. It has no room for another first child, another layout or a spread list.

const LONG = 'x'.repeat(200);
const document = () => ({ first: 1, list: [{ n: 1 }], last: 'z' });

const EDITS = {
  'the first value is overwritten': { $set: { first: 2 } },
  'the first value grows': { $set: { first: LONG } },
  'the last value grows': { $set: { last: LONG } },
  'a value moves to other blocks': { $set: { list: Array(3000).fill('item') } },
  'the root outgrows its block': {
    $set: Object.fromEntries(Array.from({ length: 30 }, (_, at) => [`f${at}`, LONG + at])),
  },
  'a field is added': { $set: { added: true } },
  'the first field goes': { $unset: { first: 1 } },
  'the last field goes': { $unset: { last: 1 } },
  'all fields go': { $unset: { first: 1, list: 1, last: 1 } },
};

test.each(Object.entries(EDITS))('%s', (_, update) => {
  const things = openTemporary().db.collection('things');
  things.insertMany([document(), document(), document()]);
  things.updateOne({ oid__: 2 }, update);
  const expected = { ...document(), ...update.$set };
  for (const name of Object.keys(update.$unset ?? {})) delete expected[name];
  expect([1, 2, 3].map((oid) => things.get(oid))).toEqual([document(), expected, document()]);
  expect(JSON.parse(things.getText(2))).toEqual(expected);
});

test('documents read the same whether or not their layout has a short form', () => {
  const things = openTemporary().db.collection('things');
  const values = Array.from({ length: 200 }, (_, at) => ({ [`name${String.fromCharCode(0x100 + at)}`]: at, n: at }));
  things.insertMany(values);
  expect(things.find().map(({ value }) => value)).toEqual(values);
  things.updateMany({}, { $set: { more: 1 } });
  expect(things.find().map(({ value }) => value)).toEqual(values.map((value) => ({ ...value, more: 1 })));
});
