import { expect, test } from 'vitest';
import { openAsync, type Pipeline } from '../../../src/index.js';
import { openTemporary } from '../../support/database.js';

const NOTES = [
  { text: 'sugar', v: [0, 1], year: 1 },
  { text: 'sugar and butter', v: [3, 4], year: 2 },
  { text: 'caramel', v: [1, 0], year: 2 },
  { text: 'salt', year: 2 },
];
const near = { path: 'v', vector: [1, 0] };
const $vectorSearch = { path: 'v', queryVector: [1, 0] };
const score = { $meta: 'vectorSearchScore' };

function openNotes() {
  const notes = openTemporary().db.collection('notes');
  notes.insertMany(NOTES);
  notes.createIndex('text', { text: true });
  notes.createIndex('v', { vector: { dimensions: 2 } });
  return notes;
}

test('merges both rankings by reciprocal rank', () => {
  const notes = openNotes();
  const ranked = (text: string, options = {}) =>
    notes.search(text, { near, ...options }).map(({ oid, score }) => [oid, score]);
  expect(ranked('sugar')).toEqual([
    [1, 1 / 61 + 1 / 63],
    [2, 2 / 62],
    [3, 1 / 61],
  ]);
  expect(ranked('sugar', { skip: 1, limit: 1 })).toEqual([[2, 2 / 62]]);
  expect(ranked('salt', { filter: { year: 2 } })).toEqual([
    [3, 1 / 61],
    [4, 1 / 61],
    [2, 1 / 62],
  ]);
  expect(ranked('unknown', { limit: 1 })).toEqual([[3, 1 / 61]]);
  expect(notes.search('sugar', { near, highlight: true }).map(({ matches }) => matches?.length)).toEqual([1, 1, 0]);
  for (const [bad, pointer] of [
    [7, '/near'],
    [{ path: 'v' }, '/near'],
    [{ ...near, vector: [1] }, '/near/vector'],
  ]) {
    expect(() => ranked('sugar', { near: bad })).toThrow(expect.objectContaining({ pointer }));
  }
});

test('$vectorSearch feeds a pipeline, and its score follows each document', () => {
  const notes = openNotes();
  expect(notes.aggregate([{ $vectorSearch: { ...$vectorSearch, limit: 1 } }])).toEqual([NOTES[2]]);
  const pipeline: Pipeline = [
    { $vectorSearch: { ...$vectorSearch, filter: { year: 2 }, exact: true } },
    { $sort: { text: -1 } },
    { $lookup: { from: 'notes', localField: 'year', foreignField: 'year', as: 'others' } },
    { $project: { text: 1, score } },
  ];
  expect(notes.aggregate(pipeline)).toEqual([
    { text: 'sugar and butter', score: 0.6 },
    { text: 'caramel', score: 1 },
  ]);
  expect(notes.aggregate([{ $vectorSearch }, { $group: { _id: null, sum: { $sum: score } } }])).toEqual([
    { _id: null, sum: 1.6 },
  ]);
  expect(notes.aggregate([{ $vectorSearch }, { $skip: 1 }, { $count: 'n' }])).toEqual([{ n: 2 }]);
  expect(notes.explainAggregate([{ $vectorSearch }]).stages).toEqual([{ stage: '$vectorSearch', index: 'vector:v' }]);
});

test.each([
  [[{ $match: {} }, { $vectorSearch }], '/1/$vectorSearch'],
  [[{ $facet: { a: [{ $vectorSearch }] } }], '/0/$facet/a/0/$vectorSearch'],
  [[{ $vectorSearch: { ...$vectorSearch, limit: 0 } }], '/0/$vectorSearch/limit'],
  [[{ $vectorSearch: { path: 'v', queryVector: [1] } }], '/0/$vectorSearch/queryVector'],
  [[{ $set: { score } }], '/0/$set/score/$meta'],
  [
    [{ $vectorSearch }, { $lookup: { from: 'notes', as: 'a', pipeline: [{ $set: { score } }] } }],
    '/1/$lookup/pipeline/0/$set/score/$meta',
  ],
])('refuses %j', (pipeline, pointer) => {
  expect(() => openNotes().aggregate(pipeline)).toThrow(expect.objectContaining({ pointer }));
});

test('pages neither repeat nor lose a result, and leave out excluded words', () => {
  const notes = openNotes();
  const textOf = (n) => `sugar ${'x '.repeat((n * 37) % 50)} ${n % 5 ? '' : 'salt'}`;
  notes.insertMany(Array.from({ length: 600 }, (_, n) => ({ text: textOf(n), v: [n + 1, 300] })));
  const all = notes.search('sugar -salt', { near });
  const pages = Array.from({ length: 17 }, (_, page) =>
    notes.search('sugar -salt', { near, skip: page * 30, limit: 30 }),
  );
  expect(pages.flat()).toEqual(all);
  expect(new Set(all.map(({ oid }) => oid)).size).toBe(480 + 3);
  expect(all.toSorted((left, right) => right.score - left.score)).toEqual(all);
});

test('both work through the async API', async () => {
  const db = await openAsync();
  const notes = db.collection('notes');
  await notes.insertMany(NOTES);
  await notes.createIndex('text', { text: true });
  const vector = Float32Array.of(1, 0);
  expect(await notes.search('butter', { near: { path: 'v', vector }, limit: 1 })).toMatchObject([{ oid: 2 }]);
  expect(await notes.aggregate([{ $vectorSearch: { path: 'v', queryVector: vector, limit: 1 } }])).toEqual([NOTES[2]]);
  await db.close();
});
