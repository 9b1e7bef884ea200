import { expect, it, vi } from 'vitest';
import { FieldReader } from '../../../src/query/expression/core/field-reader.js';
import { openTemporary } from '../../support/database.js';
import { refusalOf } from '../../support/values.js';

const SCORE = { $meta: 'searchScore' };

function shop() {
  const items = openTemporary().db.collection('items');
  items.createIndex('name', { text: true });
  items.insertMany(
    Array.from({ length: 300 }, (_, n) => ({
      n,
      name: `${n % 3 ? 'cup' : 'green tea'} ${'x '.repeat(n % 7)}`,
      kind: n % 2,
      tags: [1],
    })),
  );
  return items;
}

it.each([{ text: 'tea' }, { text: 'grean cup', typos: true, match: 'any', filter: { kind: 1 } }, { text: 'none' }])(
  'gives the results of search for %j',
  ($search) => {
    const items = shop();
    const { text, ...options } = $search;
    const expected = items.search(text, options).map(({ value, score }) => ({ ...value, score }));
    expect(items.aggregate([{ $search }, { $set: { score: SCORE } }])).toEqual(expected);
    expect(items.aggregate([{ $search }, { $set: { score: SCORE } }, { $skip: 3 }, { $limit: 5 }])).toEqual(
      expected.slice(3, 8),
    );
    expect(items.aggregate([{ $search }, { $count: 'n' }])).toEqual(
      expected.length > 0 ? [{ n: expected.length }] : [],
    );
  },
);

it('keeps the score through other stages', () => {
  const items = shop();
  const $search = { text: 'tea' };
  const expected = items.search('tea').sort((left, right) => right.value.n - left.value.n);
  const stages = [
    { $search },
    { $project: { n: 1, tags: 1 } },
    { $unwind: '$tags' },
    { $lookup: { from: 'items', localField: 'n', foreignField: 'n', as: 'same' } },
    { $sort: { n: -1 } },
    { $match: { $expr: { $gt: [SCORE, 0] } } },
    { $project: { score: SCORE } },
  ];
  expect(items.aggregate(stages)).toEqual(expected.map(({ score }) => ({ score })));
  const [{ best }] = items.aggregate([{ $search }, { $group: { _id: null, best: { $max: SCORE } } }]);
  expect(best).toBe(items.search('tea')[0].score);
});

it('builds whole documents only for the page of a facet, and none for a count', () => {
  const items = shop();
  const $search = { text: 'tea' };
  const hits = items.search('tea', { limit: 5 }).map(({ value }) => value);
  const read = vi.spyOn(FieldReader.prototype, 'read');
  items.aggregate([{ $search }, { $count: 'n' }]);
  expect(read).not.toHaveBeenCalled();
  const $facet = {
    hits: [{ $limit: 5 }],
    total: [{ $count: 'n' }],
    kinds: [{ $sortByCount: '$kind' }, { $sort: { _id: 1 } }],
  };
  const kinds = [0, 1].map((_id) => ({ _id, count: 50 }));
  expect(items.aggregate([{ $search }, { $facet }])).toEqual([{ hits, total: [{ n: 100 }], kinds }]);
  expect(read.mock.results.filter(({ value }) => value?.name !== undefined).length).toBe(5);
  read.mockRestore();
});

it('is explained', () => {
  const explanation = shop().explainAggregate([{ $search: { text: 'tea' } }, { $limit: 5 }, { $project: { n: 1 } }]);
  expect(explanation).toMatchObject({ index: 'text:name', estimate: { keys: 100, documents: 5 } });
});

it.each([
  [[{ $limit: 1 }, { $search: { text: 'a' } }], '/1/$search'],
  [[{ $facet: { a: [{ $search: { text: 'a' } }] } }], '/0/$facet/a/0/$search'],
  [[{ $search: { text: 1 } }], '/0/$search/text'],
  [[{ $search: { text: 'a', match: 'some' } }], '/0/$search/match'],
  [[{ $search: { text: 'a', snippet: 9 } }], '/0/$search/snippet'],
  [[{ $search: { text: 'a', in: ['n'] } }], '/0/$search/in/0'],
  [[{ $set: { a: SCORE } }], '/0/$set/a/$meta'],
  [[{ $search: { text: 'tea' } }, { $set: { a: { $meta: 'other' } } }], '/1/$set/a/$meta'],
])('refuses %j', (pipeline, pointer) => {
  expect(refusalOf('INVALID_PIPELINE', () => shop().aggregate(pipeline)).pointer).toBe(pointer);
});

it('gives each match once to the facets, and in order to those that depend on it', () => {
  const items = shop();
  const numbers = items.search('tea').map(({ value }) => value.n);
  const sum = [{ $unwind: '$tags' }, { $group: { _id: null, n: { $sum: '$n' } } }];
  const total = [{ _id: null, n: numbers.reduce((left, right) => left + right) }];
  for (const [stages, expected] of [
    [[{ $skip: 4 }, { $limit: 3 }, { $project: { n: 1 } }], numbers.slice(4, 7).map((n) => ({ n }))],
    [[{ $group: { _id: null, n: { $push: '$n' } } }], [{ _id: null, n: numbers }]],
    [sum, total],
  ]) {
    const pipeline = [{ $search: { text: 'tea' } }, { $facet: { stages, sum } }];
    expect(items.aggregate(pipeline)).toEqual([{ stages: expected, sum: total }]);
  }
});
