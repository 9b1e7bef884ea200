import { readFileSync } from 'node:fs';
import * as bson from 'bson';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Binary, Decimal128, MaxKey, MinKey, ObjectId, open, openAsync, Timestamp } from '../../src/index.js';
import { keyEnd, oidKey, valueKey } from '../../src/indexes/keys/key.js';
import { compareValues } from '../../src/values/order.js';
import { openTemporary } from '../support/database.js';

const d = (text) => new Decimal128(text);
const id = new ObjectId('65a1b2c3d4e5f60718293a4b');
const valuesOf = (entries) => entries.map(({ value }) => value);
const SAMPLE = {
  id,
  price: d('19.90'),
  uuid: new Binary(Uint8Array.of(1, 2), 4),
  at: new Timestamp({ t: 7, i: 1 }),
  vector: new Float32Array(400).fill(0.5),
};

/** In MongoDB's order. */
const ASCENDING = [
  ...[
    new MinKey(),
    null,
    d('NaN'),
    d('-Infinity'),
    d('-1E+400'),
    -(2n ** 60n),
    d('-9007199254740991.5'),
    -0.1,
    d('-0.1'),
  ],
  ...[
    d('-1E-6176'),
    0,
    d('0.1'),
    0.1,
    1,
    d('1.000000000000000000000000000000001'),
    d('1.5'),
    2 ** 53,
    d('9007199254740992.5'),
  ],
  ...[
    d('Infinity'),
    'a',
    new Uint8Array(),
    new Binary(new Uint8Array(), 1),
    Uint8Array.of(255),
    new Binary(Uint8Array.of(0), 1),
  ],
  ...[
    Uint8Array.of(0, 0),
    Float32Array.of(1),
    id,
    true,
    new Date(0),
    new Timestamp({ t: 0, i: 9 }),
    SAMPLE.at,
    new MaxKey(),
  ],
];

test('sorts, finds and keeps apart the values of all types, with an index and without', () => {
  const things = openTemporary({ workMemory: 2000 }).db.collection('things');
  things.insertMany(ASCENDING.toReversed().map((a) => ({ a })));
  const numbers = ASCENDING.slice(3, 19);
  for (const round of ['scan', 'index']) {
    if (round === 'index') things.createIndex('a', { unique: true });
    expect(valuesOf(things.find({}, { sort: { a: 1 } })).map(({ a }) => a)).toStrictEqual(ASCENDING);
    expect(things.distinct('a')).toStrictEqual(ASCENDING);
    for (const a of ASCENDING) expect(valuesOf(things.find({ a })), `${round} ${a}`).toStrictEqual([{ a }]);
    for (const [at, a] of numbers.entries()) expect(things.count({ a: { $lt: a } }), `${round} ${a}`).toBe(at);
    expect([
      things.count({ a: 1.5 }),
      things.count({ a: d('1.00') }),
      things.count({ a: { $type: 'decimal' } }),
    ]).toEqual([1, 1, 11]);
    expect(things.aggregate([{ $group: { _id: '$a' } }, { $sort: { _id: 1 } }]).map(({ _id }) => _id)).toStrictEqual(
      ASCENDING,
    );
  }
  expect(() => things.insert({ a: 1.5 })).toThrow(expect.objectContaining({ code: 'UNIQUE_VIOLATION' }));
});

test('the keys of numbers and bytes compare as the values do, and end where they should', () => {
  const decimal = fc
    .tuple(fc.bigInt(-(10n ** 20n), 10n ** 20n), fc.integer({ min: -25, max: 3 }))
    .map(([m, e]) => d(`${m}e${e}`));
  const near = decimal.chain((each) => fc.constantFrom(each, Number(each), d(Number(each).toPrecision(30))));
  const bytes = fc
    .tuple(fc.array(fc.constantFrom(0, 255), { maxLength: 2 }), fc.nat(2))
    .map(([list, subtype]) => new Binary(Uint8Array.from(list), subtype));
  const pairs = fc.oneof(
    fc.tuple(near, near),
    fc.tuple(bytes, bytes),
    decimal.map((each) => [each, Number(each)]),
  );
  fc.assert(
    fc.property(pairs, ([left, right]) => {
      const [one, other] = [left, right].map((value) => valueKey(value) + oidKey(1));
      expect(one < other ? -1 : Number(one > other)).toBe(Math.sign(compareValues(left, right)) + 0);
      expect(keyEnd(Buffer.from(one, 'latin1'), 0, one.length)).toBe(one.length - 2);
    }),
    { seed: 3, numRuns: 2000 },
  );
});

test('a Decimal128 has the text that MongoDB gives it, and is never rounded', () => {
  for (const text of ['0.10', '1e3', '-0', '0.0000001', '123e-40', '1E+6144', `1${'0'.repeat(40)}`, '-inf']) {
    expect(d(text).toString()).toBe(bson.Decimal128.fromString(text).toString());
  }
  for (const text of ['', '.', '1,5', '1'.repeat(35), '1E+6145', '1E-6177'])
    expect(() => d(text)).toThrow('A Decimal128');
});

test('decimal arithmetic is exact', () => {
  const things = openTemporary().db.collection('things');
  things.insertMany([{ a: d('0.10') }, { a: d('0.20') }, { a: 3 }]);
  things.updateMany({}, { $inc: { a: d('0.005') } });
  things.updateOne({}, { $mul: { a: 2 } });
  const computed = {
    sum: 1,
    mean: 1,
    third: { $divide: [d('1'), 3] },
    rounded: { $round: ['$sum', 1] },
    less: { $subtract: ['$sum', 1n] },
    floor: { $floor: '$sum' },
    double: { $toDouble: '$sum' },
  };
  const pipeline = [
    { $group: { _id: null, sum: { $sum: '$a' }, mean: { $avg: '$a' } } },
    { $project: { _id: 0, ...computed } },
  ];
  expect(things.aggregate(pipeline)).toStrictEqual([
    {
      sum: d('3.420'),
      mean: d('1.140'),
      third: d(`0.${'3'.repeat(34)}`),
      rounded: d('3.4'),
      less: d('2.420'),
      floor: d('3'),
      double: 3.42,
    },
  ]);
});

test('they pass through history, compact, text, schemas and threads', async () => {
  const { db, path } = openTemporary();
  const things = db.collection('things');
  things.keepHistory();
  things.setSchema({ properties: { price: { type: 'string' }, vector: { items: { maximum: 1 } } } });
  things.createIndex('at', { partialFilterExpression: { id } });
  things.insert(SAMPLE);
  things.delete(1);
  things.undo(2);
  db.compact();
  expect(things.get(1)).toStrictEqual(SAMPLE);
  expect(JSON.parse(things.getText(1))).toEqual({
    id: `${id}`,
    price: '19.90',
    uuid: 'AQI=',
    at: '30064771073',
    vector: [...SAMPLE.vector],
  });
  expect(() => things.set(1, '/vector', Float32Array.of(2))).toThrow('at most 1');
  expect(() => things.set(1, '/vector', Float32Array.of(Number.NaN))).toThrow('has NaN');
  const remote = await openAsync(path);
  await remote.collection('things').insert(SAMPLE);
  expect(valuesOf(await remote.collection('things').find({ id }))).toStrictEqual([SAMPLE, SAMPLE]);
  await remote.close();
});

test('the option bson lets more in, and every handle can read, copy and export it', async () => {
  const { db, path } = openTemporary({ bson: true });
  const given = {
    id: new bson.ObjectId(`${id}`),
    price: bson.Decimal128.fromString('1.50'),
    uuid: new bson.UUID('00112233-4455-4677-8899-aabbccddeeff'),
    at: new bson.Timestamp({ t: 7, i: 1 }),
    long: bson.Long.fromNumber(5),
    whole: new bson.Double(5),
    others: [
      Number.NaN,
      Number.NEGATIVE_INFINITY,
      /a+/i,
      new bson.BSONRegExp('a b', 'x'),
      new bson.MaxKey(),
      new bson.Code('f()'),
    ],
  };
  db.collection('things').insert(given);
  const remote = await openAsync(path, { bson: true });
  await remote.collection('things').insert(given);
  await remote.close();
  const plain = open(path);
  const things = plain.collection('things');
  plain.compact();
  expect(things.get(1)).toMatchObject({ id, price: d('1.50'), at: SAMPLE.at, long: 5n, whole: 5 });
  expect(things.get(2, '/others').slice(0, 3)).toEqual([Number.NaN, Number.NEGATIVE_INFINITY, /a+/i]);
  expect([
    things.count({ whole: { $type: 'double' } }),
    things.count({ whole: 5 }),
    things.count({ 'others.0': { $lt: 0 } }),
  ]).toEqual([2, 2, 0]);
  for (const value of [Number.NaN, /a/])
    expect(() => things.insert({ value })).toThrow(expect.objectContaining({ code: 'INVALID_VALUE' }));
  expect(things.get(things.insert({ id: given.id }))).toEqual({ id: `${id}` });
  things.delete(3);
  things.exportFile(`${path}.json`, { extendedJson: true });
  plain.close();
  const [line] = readFileSync(`${path}.json`, 'utf8').split('\n');
  expect(JSON.parse(line)).toEqual(JSON.parse(bson.EJSON.stringify(given, { relaxed: false })));
  db.collection('again').importFile(`${path}.json`, { extendedJson: true });
  expect(db.collection('again').get(1)).toStrictEqual(db.collection('things').get(1));
  expect(db.collection('again').count({ 'others.0': Number.NaN, id: given.id, whole: { $type: 'double' } })).toBe(2);
});
