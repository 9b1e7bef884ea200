import fc from 'fast-check';
import { expect, test } from 'vitest';
import { open } from '../../src/index.js';
import { anyPath, anyScalar, nested, operatorsOn, plainScalar } from './arbitraries.js';
import { oidsOf } from './support.js';

// A scan changes to a faster reader after some hundred documents. A query for one oid never does.

const runs = { seed: Number(process.env.SEED ?? 4), numRuns: 150 * Number(process.env.EFFORT ?? 1) };

const scalar = fc.oneof(
  { arbitrary: plainScalar, weight: 6 },
  anyScalar,
  fc.constantFrom(100, 0.125, 2 ** 30, 'a'.repeat(70)),
);
const full = (value) => fc.record({ a: value, b: value, c: value }, { noNullPrototype: true });
const many = (value) => fc.array(value, { minLength: 4, maxLength: 40 });
/** Lists of small values and objects of objects are stored packed. */
const value = fc.oneof(
  nested(scalar, 2),
  many(scalar),
  many(nested(scalar, 1)),
  many(full(scalar)),
  full(full(scalar)),
);
const documents = fc.array(fc.oneof(full(value), full(full(value))), { minLength: 10, maxLength: 10 });
const path = fc.oneof(anyPath, fc.constantFrom('a.c', 'c.c.c', 'b.b.b.b', 'a.d'));
const operand = fc.oneof({ arbitrary: scalar, weight: 5 }, nested(scalar, 1));
const conditions = fc.array(fc.tuple(path, fc.oneof(operand, operatorsOn(operand, operand))), {
  minLength: 12,
  maxLength: 12,
});

test('a long scan finds what a query for each document finds', () => {
  let matchCount = 0;
  fc.assert(
    fc.property(documents, conditions, (values, pairs) => {
      const things = open().collection('things');
      things.insertMany(Array(300).fill({ a: 1 }));
      const oids = things.insertMany([...values, ...values]);
      for (const [where, condition] of pairs) {
        const expected = oids.filter((oid) => things.count({ oid__: oid, [where]: condition }) === 1);
        expect(oidsOf(things.find({ [where]: condition })).filter((oid) => oid > 300)).toEqual(expected);
        matchCount += expected.length;
      }
    }),
    runs,
  );
  expect(matchCount).toBeGreaterThan(1000);
});
