import { describe, expect, it } from 'vitest';
import { countingDatabase } from '../../support/counting.js';
import { collectionOf, refusalOf } from '../support.js';

const SALES = [
  { city: 'Oslo', price: 10, tags: ['a', 'b'], shop: { size: 1 } },
  { city: 'Bergen', price: 2.5, tags: [] },
  { city: 'Oslo', price: 30, tags: 'c' },
  { city: null, price: 'free', tags: null },
  { price: 7 },
];

describe('$group', () => {
  it('computes each accumulator, and ignores what is no number in sums', () => {
    const [all] = collectionOf(SALES).aggregate([
      {
        $group: {
          _id: null,
          sum: { $sum: '$price' },
          avg: { $avg: '$price' },
          min: { $min: '$price' },
          max: { $max: '$price' },
          first: { $first: '$city' },
          last: { $last: '$city' },
          push: { $push: '$city' },
          set: { $addToSet: '$city' },
          count: { $count: {} },
          shop: { $mergeObjects: '$shop' },
          spread: { $stdDevPop: '$oid__' },
          sample: { $stdDevSamp: '$oid__' },
        },
      },
    ]);
    expect(all).toEqual({
      _id: null,
      sum: 49.5,
      avg: 12.375,
      min: 2.5,
      max: 'free',
      first: 'Oslo',
      last: null,
      push: ['Oslo', 'Bergen', 'Oslo', null],
      set: ['Oslo', 'Bergen', null],
      count: 5,
      shop: { size: 1 },
      spread: Math.sqrt(2),
      sample: Math.sqrt(2.5),
    });
  });

  it('takes a missing key for null, unless it is one part of several', () => {
    const sales = collectionOf(SALES);
    const groupsBy = (_id) => sales.aggregate([{ $group: { _id, n: { $sum: 1 } } }]).slice(2);
    expect(groupsBy('$city')).toEqual([{ _id: null, n: 2 }]);
    expect(groupsBy({ city: '$city', other: '$none' })).toEqual([
      { _id: { city: null }, n: 1 },
      { _id: {}, n: 1 },
    ]);
  });

  it('joins keys that are equal in value, and keeps types apart', () => {
    const keys = [1, 1n, '1', true, new Date(1), [1], [1n], { a: 1 }, 0, -0, '\0d1'];
    const groups = collectionOf(keys.map((key) => ({ key }))).aggregate([{ $group: { _id: '$key', n: { $sum: 1 } } }]);
    expect(groups.map(({ n }) => n)).toEqual([2, 1, 1, 1, 2, 1, 2, 1]);
  });

  it('sums long integers and decimals exactly', () => {
    const sumOf = (values) =>
      collectionOf(values.map((n) => ({ n }))).aggregate([{ $group: { _id: null, sum: { $sum: '$n' } } }])[0].sum;
    expect(sumOf([2n ** 60n, 1, 2n])).toBe(2n ** 60n + 3n);
    expect(sumOf([0.1, 0.2, 0.3])).toBe(0.6);
  });

  it('groups days by the clock of a time zone, over a change of daylight saving time', () => {
    const hours = Array.from({ length: 47 }, (_, hour) => ({ at: new Date(Date.UTC(2024, 2, 29, 23 + hour)) }));
    const _id = { $dateToString: { date: '$at', format: '%m-%d', timezone: 'Europe/Oslo' } };
    expect(collectionOf(hours).aggregate([{ $group: { _id, hours: { $count: {} } } }])).toEqual([
      { _id: '03-30', hours: 24 },
      { _id: '03-31', hours: 23 },
    ]);
  });

  it('follows ignoreCase and a collation', () => {
    const names = collectionOf(['Émile', 'émile', 'emile'].map((name) => ({ name })));
    const countsWith = (options) => names.aggregate([{ $sortByCount: '$name' }], options).map(({ count }) => count);
    expect(countsWith(undefined)).toEqual([1, 1, 1]);
    expect(countsWith({ ignoreCase: true })).toEqual([2, 1]);
    expect(countsWith({ collation: { locale: 'en', strength: 1 } })).toEqual([3]);
  });
});

describe('the other stages', () => {
  it('return nothing for no documents, except $facet', () => {
    const empty = collectionOf([]);
    expect(empty.aggregate([{ $group: { _id: null, n: { $sum: 1 } } }])).toEqual([]);
    expect(empty.aggregate([{ $count: 'n' }])).toEqual([]);
    expect(empty.aggregate([{ $facet: { all: [{ $count: 'n' }] } }])).toEqual([{ all: [] }]);
  });

  it('$unwind takes a scalar for one element, and can keep the documents without any', () => {
    const sales = collectionOf(SALES);
    const only = { $project: { tags: 1, at: 1 } };
    expect(sales.aggregate([{ $unwind: '$tags' }, only])).toEqual([{ tags: 'a' }, { tags: 'b' }, { tags: 'c' }]);
    const $unwind = { path: '$tags', includeArrayIndex: 'at', preserveNullAndEmptyArrays: true };
    expect(sales.aggregate([{ $unwind }, only, { $skip: 1 }])).toEqual([
      { tags: 'b', at: 1 },
      { at: null },
      { tags: 'c', at: null },
      { tags: null, at: null },
      { at: null },
    ]);
  });

  it('$bucket and $facet summarize one pass in several ways', () => {
    const prices = [{ $bucket: { groupBy: '$price', boundaries: [0, 10, 100], default: 'other' } }];
    const dearest = [
      { $match: { price: { $gt: 0 } } },
      { $sort: { price: -1 } },
      { $limit: 1 },
      { $project: { price: 1 } },
    ];
    expect(collectionOf(SALES).aggregate([{ $facet: { prices, dearest } }])).toEqual([
      {
        prices: [
          { _id: 0, count: 2 },
          { _id: 10, count: 2 },
          { _id: 'other', count: 1 },
        ],
        dearest: [{ price: 30 }],
      },
    ]);
  });

  it('keep the oid at hand until a grouping', () => {
    const pipeline = [{ $replaceWith: { p: '$price' } }, { $match: { oid__: { $gt: 3 } } }, { $set: { id: '$oid__' } }];
    expect(collectionOf(SALES).aggregate(pipeline)).toEqual([
      { p: 'free', id: 4 },
      { p: 7, id: 5 },
    ]);
  });

  it('return values that share nothing, with each other or with the pipeline', () => {
    const $literal = { list: [] };
    const [first, second] = collectionOf(SALES).aggregate([{ $unwind: '$tags' }, { $set: { extra: { $literal } } }]);
    expect(first.shop).not.toBe(second.shop);
    expect(first.extra).not.toBe(second.extra);
    expect(first.extra).not.toBe($literal);
  });

  it('treat any field name as data', () => {
    const names = ['__proto__', 'constructor', '"+process.exit()+"', '\u2028\\'];
    const things = collectionOf([Object.fromEntries(names.map((name) => [name, 2]))]);
    const sums = Object.fromEntries(
      names.map((name) => [name, { $sum: `$/${name}` }]).filter(([name]) => !name.includes('.')),
    );
    const [group] = things.aggregate([{ $group: { _id: `$/${names[2]}`, ...sums } }]);
    expect(Object.entries(group)).toEqual([['_id', 2], ...Object.keys(sums).map((name) => [name, 2])]);
  });
});

describe('planning', () => {
  it('leaves a leading $match, $sort and $limit to the planner, and reads only the paths in use', () => {
    const sales = collectionOf(SALES);
    const index = sales.createIndex('price');
    const pipeline = [
      { $match: { price: { $gt: 5 } } },
      { $sort: { price: -1 } },
      { $limit: 2 },
      { $group: { _id: '$city', size: { $max: '$shop.size' } } },
    ];
    expect(sales.aggregate(pipeline)).toEqual([{ _id: 'Oslo', size: 1 }]);
    expect(sales.explainAggregate(pipeline)).toMatchObject({
      index,
      sort: 'index',
      fields: ['city', 'shop.size'],
      stages: [{ stage: '$group' }],
    });
  });

  it('loads no page of a field that the pipeline does not name', () => {
    const { db, pagesUsedBy } = countingDatabase();
    db.collection('posts').insertMany(
      Array.from({ length: 20 }, (_, n) => ({ text: 'x'.repeat(200_000), tags: [n % 2] })),
    );
    const pagesFor = (pipeline) => pagesUsedBy((other) => other.collection('posts').aggregate(pipeline)).read;
    expect(pagesFor([{ $unwind: '$tags' }, { $sortByCount: '$tags' }])).toBeLessThan(pagesFor([]) / 5);
  });
});

describe('a wrong pipeline', () => {
  it.each([
    [[{ $grop: {} }], '/0/$grop', '$group'],
    [[{ $group: { _id: 1, n: { $summ: 1 } } }], '/0/$group/n/$summ', '$sum'],
    [[{ $limit: 1 }, { $set: { a: { $toUper: '$a' } } }], '/1/$set/a/$toUper', '$toUpper'],
    [[{ $match: { a: { $gtee: 1 } } }], '/0/$match/a/$gtee', '$gte'],
    [[{ $lookup: { from: 'a', as: 'b', pipeline: [{ $limit: 0 }] } }], '/0/$lookup/pipeline/0/$limit', 'from 1'],
    [[{ $group: { n: { $sum: 1 } } }], '/0/$group', '_id'],
    [[{ $unwind: 'tags' }], '/0/$unwind', '$tags'],
    [[{ $match: {}, $limit: 1 }], '/0', 'one field'],
    [[{ $bucket: { groupBy: '$a', boundaries: [2, 1] } }], '/0/$bucket/boundaries/1', 'above'],
  ])('%j is rejected though there is nothing to read', (pipeline, pointer, hint) => {
    const error = refusalOf(() => collectionOf([]).aggregate(pipeline));
    expect(error).toMatchObject({ code: 'INVALID_PIPELINE', pointer, message: expect.stringContaining(hint) });
  });

  it('names the document on which an operator fails', () => {
    const error = refusalOf(() => collectionOf(SALES).aggregate([{ $set: { twice: { $multiply: ['$price', 2] } } }]));
    expect(error).toMatchObject({ code: 'INVALID_PIPELINE', oid: 4 });
  });

  it.each([
    ['a long $range', [{ $set: { a: { $range: [0, 2e9] } } }]],
    [
      'a doubling $reduce',
      [
        {
          $set: {
            a: {
              $reduce: { input: { $range: [0, 99] }, initialValue: '$city', in: { $concat: ['$$value', '$$value'] } },
            },
          },
        },
      ],
    ],
    ['too many stages', Array.from({ length: 1001 }, () => ({ $skip: 0 }))],
    [
      'deep lookups',
      Array.from({ length: 21 }).reduce((pipeline) => [{ $lookup: { from: 'things', as: 'a', pipeline } }], []),
    ],
  ])('ends with LIMIT for %s', (_name, pipeline) => {
    expect(refusalOf(() => collectionOf(SALES).aggregate(pipeline)).code).toBe('LIMIT');
  });
});
