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

// After some thousand documents, a scan runs generated code for the position that its field usually has.

const NUMBERS = [
  0,
  -0,
  1,
  255,
  256,
  -1,
  40_000,
  2 ** 31,
  0.5,
  -0.5,
  1 / 3,
  5e-324,
  -5e-324,
  Number.MAX_VALUE,
  -Number.MAX_VALUE,
];
const OTHERS = [null, true, '', 'ab', 'cd', 'жз', 'a'.repeat(300), new Date(1), 1n, 2n ** 70n, [1, 'ab'], [], { c: 1 }];
const LONG = 'x'.repeat(2000);
const USUAL_COUNT = 4000;

const flat = (value) => ({ a: 0, b: value, z: 0 });
const deep = (value) => ({ a: 0, b: { a: 0, c: value } });

test.each([
  ['b', 'a fixed', flat, 15],
  ['b.c', 'a fixed', deep, 15],
  ['b', 'any', flat, 1],
  ['b.c', 'any', deep, 1],
])('the loop for %s in %s position finds what a query for each document finds', (path, _, holding, spacing) => {
  const things = open().collection('things');
  things.insertMany(Array(USUAL_COUNT).fill(holding(false)));
  const unusual = [...NUMBERS, ...OTHERS].flatMap((value) => [
    holding(value),
    { ...holding(value), a: LONG },
    { ...holding(value), other: 1 },
    { other: 1, ...holding(value) },
    { a: 0, b: [holding(value).b] },
    { a: value, b: { a: value } },
    { a: value },
    value,
  ]);
  // The more usual documents lie in between, the longer the loop for a fixed position is kept.
  const oids = things.insertMany(unusual.flatMap((value) => [value, ...Array(spacing).fill(holding(false))]));
  const candidates = oids.filter((_, at) => at % (spacing + 1) === 0);
  for (const oid of candidates.filter((_, at) => at % 5 === 0)) things.replace(oid, things.get(oid));
  const operands = [...NUMBERS, Infinity, -Infinity, 'ab', 'жз', '', null];
  const conditions = operands.flatMap((operand) =>
    ['$eq', '$gt', '$gte', '$lt', '$lte'].map((name) => ({ [name]: operand })),
  );
  let matchCount = 0;
  for (const condition of [
    ...conditions,
    { $gt: 0, $lt: 256 },
    { $in: [1, 'cd'] },
    { $regex: 'a' },
    { $type: 'int' },
  ]) {
    const expected = candidates.filter((oid) => things.count({ oid__: oid, [path]: condition }) === 1);
    expect(oidsOf(things.find({ [path]: condition })), String(Object.entries(condition))).toEqual(expected);
    matchCount += expected.length;
  }
  expect(matchCount).toBeGreaterThan(1000);
});
