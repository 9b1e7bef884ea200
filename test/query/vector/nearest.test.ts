import { join } from 'node:path';
import { expect, expectTypeOf, test } from 'vitest';
import { type NearestResult, openAsync, salvage } from '../../../src/index.js';
import { PageKind } from '../../../storage/page.js';
import { fileWith, forgePage, opened } from '../../support/damage.js';
import { openTemporary, temporaryFolder } from '../../support/database.js';
import { recallOf, synthetic } from './support.js';

const oidsOf = (results: NearestResult[]) => results.map(({ oid }) => oid);
const times = <Item>(count: number, make: (at: number) => Item) => Array.from({ length: count }, (_, at) => make(at));
const refusal = (fields: object) => expect.objectContaining({ code: 'INVALID_VALUE', ...fields });

test('ranks by cosine without an index, and leaves out documents without a vector', () => {
  const notes = openTemporary().db.collection<{ v?: number[] | Float32Array | null; n: number }>('notes');
  expect(notes.nearest('v', [1, 0])).toEqual([]);
  notes.insertMany([
    { v: [0, 2], n: 1 },
    { v: Float32Array.of(3, 4), n: 2 },
    { n: 3 },
    { v: null, n: 4 },
    { v: [5, 0], n: 5 },
  ]);
  const results = notes.nearest('v', [1, 0], { fields: ['n'] });
  expectTypeOf(results[0].value).toEqualTypeOf<{ n: number }>();
  expect(results).toEqual([
    { oid: 5, value: { n: 5 }, score: 1 },
    { oid: 2, value: { n: 2 }, score: 0.6 },
    { oid: 1, value: { n: 1 }, score: 0 },
  ]);
  expect(oidsOf(notes.nearest('/v', [1, 0], { filter: { n: { $lt: 5 } }, limit: 1 }))).toEqual([2]);
  expect(() => notes.nearest('v', [1, 0, 0])).toThrow(refusal({ oid: 1, pointer: '/v' }));
});

test.each([
  ['dot', [2, 1, 3], [6, 3, 0]],
  ['euclidean', [1, 3, 2], [2, 3, 5]],
] as const)('scores by %s', (metric, oids, scores) => {
  const notes = openTemporary().db.collection('notes');
  notes.insertMany([{ v: [1, 0] }, { v: [2, Math.sqrt(24)] }, { v: [0, 0] }]);
  expect(notes.createIndex('v', { vector: { dimensions: 2, metric } })).toBe('vector:v');
  const results = notes.nearest('v', [3, 0]);
  expect(oidsOf(results)).toEqual(oids);
  expect(results.map(({ score }) => score)).toEqual(scores.map((score) => expect.closeTo(score, 5)));
});

test('refuses bad vectors with their place, and changes nothing', () => {
  const notes = openTemporary().db.collection('notes');
  notes.createIndex('a.v', { vector: { dimensions: 2 } });
  notes.insert({ a: { v: [1, 2] } });
  for (const v of [[1], Float32Array.of(1, 2, 3), [0, 0], 'text', [1e19, 1]]) {
    expect(() => notes.insert({ a: { v } })).toThrow(refusal({ pointer: '/a/v' }));
  }
  for (const v of [
    [1, '2'],
    [1, 1e39],
  ])
    expect(() => notes.insert({ a: { v } })).toThrow(refusal({ pointer: '/a/v/1' }));
  expect(() => notes.insert({ a: [{ v: [1, 2] }] })).toThrow(/through an array/);
  expect(() => notes.updateOne({}, { $push: { 'a.v': 3 } })).toThrow(refusal({ oid: 1 }));
  expect(notes.find()).toEqual([{ oid: 1, value: { a: { v: [1, 2] } } }]);
  expect(() => notes.nearest('a.v', [1, Number.NaN])).toThrow(refusal({ pointer: '/1' }));
  expect(() => notes.nearest('a.v', [1, 2, 3])).toThrow(/3 numbers, not 2/);
  expect(() => notes.nearest('a.v', [0, 0])).toThrow(/no direction/);
  expect(() => notes.nearest('a.v', 'text' as never)).toThrow(TypeError);
  expect(() => notes.nearest('a.v', [1, 2], { limit: -1 })).toThrow(expect.objectContaining({ pointer: '/limit' }));
});

test('defines, lists and drops indexes', () => {
  const notes = openTemporary().db.collection('notes');
  notes.insert({ v: [1, 2], w: [1] });
  const vector = { dimensions: 2 };
  expect(() => notes.createIndex('w', { vector })).toThrow(refusal({ oid: 1, pointer: '/w' }));
  expect(() => notes.createIndex('v', { vector: { dimensions: 0 } })).toThrow(
    refusal({ pointer: '/vector/dimensions' }),
  );
  expect(() => notes.createIndex('v', { vector, unique: true })).toThrow(refusal({ pointer: '/unique' }));
  expect(() => notes.createIndex(['v', 'w'], { vector })).toThrow(/one path/);
  expect(notes.createIndex('v', { vector, name: 'near' })).toBe('near');
  expect(notes.createIndex('/v', { vector })).toBe('near');
  expect(() => notes.createIndex('v', { vector: { dimensions: 2, metric: 'dot' } })).toThrow(/Drop that first/);
  expect(() => notes.createIndex('w', { vector: { dimensions: 1 }, name: 'near' })).toThrow(/exists already/);
  expect(notes.indexes()).toEqual([
    { name: 'near', paths: ['v'], unique: false, vector: { dimensions: 2, metric: 'cosine' } },
  ]);
  expect(notes.dropIndex('near')).toBe(true);
  expect(notes.indexes()).toEqual([]);
});

test.each(['cosine', 'dot', 'euclidean'] as const)('recall by %s holds as topics arrive and are replaced', (metric) => {
  const { topics, around, among } = synthetic(50);
  const notes = openTemporary().db.collection('notes');
  notes.createIndex('v', { vector: { dimensions: 50, metric } });
  notes.createIndex('group');
  const [early, late] = [topics(10), topics(10)];
  for (const topic of early) notes.insertMany(times(500, (at) => ({ v: around(topic), group: at % 10, odd: at % 2 })));
  const queries = times(10, () => among(early));
  for (const filter of [{}, { group: 3 }, { odd: 1 }])
    expect(recallOf(notes, queries, { filter })).toBeGreaterThan(0.95);
  expect(oidsOf(notes.nearest('v', queries[0], { filter: { oid__: { $in: [7, 4000] } } })).sort()).toEqual([4000, 7]);
  expect(notes.nearest('v', queries[0], { filter: { odd: 1 }, limit: 2400 })).toHaveLength(2400);
  notes.deleteMany({ oid__: { $lte: 4500 } });
  notes.insertMany(times(2500, () => ({ v: among(late) })));
  expect(recallOf(notes, [...queries, ...times(10, () => among(late))])).toBeGreaterThan(0.95);
});

test.each([1, 3, 384, 1536, 8192])('finds vectors of %i dimensions again', (dimensions) => {
  const vectors = synthetic(dimensions).topics(270);
  const notes = openTemporary().db.collection('notes');
  notes.insertMany(vectors.map((v) => ({ v })));
  notes.createIndex('v', { vector: { dimensions, metric: 'euclidean' } });
  for (const at of [0, 100, 269]) expect(notes.nearest('v', vectors[at])[0]).toMatchObject({ oid: at + 1, score: 0 });
});

test('builds and searches with little memory', () => {
  const { topics, among } = synthetic(64);
  const centres = topics(5);
  const notes = openTemporary({ cacheSize: 0, workMemory: 100_000 }).db.collection('notes');
  notes.insertMany(times(2500, () => ({ v: among(centres) })));
  notes.createIndex('v', { vector: { dimensions: 64 } });
  expect(
    recallOf(
      notes,
      times(5, () => among(centres)),
    ),
  ).toBeGreaterThan(0.95);
});

test('splits lists of equal vectors, and empties them again', () => {
  const notes = openTemporary().db.collection('notes');
  notes.createIndex('v', { vector: { dimensions: 2 } });
  notes.insertMany(times(3000, () => ({ v: [1, 1] })));
  expect(notes.nearest('v', [1, 2])).toHaveLength(10);
  notes.deleteMany({});
  notes.insert({ v: [1, 0] });
  expect(oidsOf(notes.nearest('v', [1, 2]))).toEqual([3001]);
});

test('follows edits, expiry, rollbacks, renames and other handles', () => {
  const { db, path } = openTemporary();
  const { topics } = synthetic(8);
  const notes = db.collection('notes');
  notes.createIndex('list.0', { vector: { dimensions: 8 } });
  notes.createIndex('at', { expireAfterSeconds: 60 });
  const documents = (count: number) => topics(count).map((v) => ({ list: [Array.from(v)] }));
  notes.insertMany(documents(400));
  const other = opened(path).collection('notes');
  const [query] = topics(1);
  const first = (collection = notes) => collection.nearest('list.0', query)[0].oid;
  const before = first();
  expect(first(other)).toBe(before);
  const undone = () => {
    notes.insertMany([{ list: [query] }, ...documents(2000)]);
    expect(first()).toBe(401);
    throw new RangeError('undo');
  };
  expect(() => db.transaction(undone)).toThrow('undo');
  expect(first()).toBe(before);
  notes.patch(7, [{ op: 'add', path: '/list/0', value: query }]);
  notes.set(8, '/list/0/3', 0.25);
  expect(first()).toBe(7);
  other.insertMany(documents(2000));
  db.transaction(() => expect(first()).toBe(7));
  notes.set(7, '/at', new Date(0));
  expect(first()).not.toBe(7);
  notes.replace(9, { list: [query] });
  notes.erase(10, '/list');
  db.renameCollection('notes', 'renamed');
  db.compact();
  expect(first(db.collection('renamed'))).toBe(9);
});

test('check finds a wrong code, and salvage builds the index anew', () => {
  const vectors = synthetic(8).topics(20);
  const path = fileWith((db) => {
    db.collection('notes').insertMany(vectors.map((v) => ({ v })));
    db.collection('notes').createIndex('v', { vector: { dimensions: 8 } });
  });
  forgePage(path, PageKind.IndexLeaf, 0, ({ bytes }) => {
    bytes[bytes.indexOf(Uint8Array.of(2, 0, 0, 0, 1)) + 15] ^= 1;
  });
  expect(JSON.stringify(opened(path).check().problems)).toContain('has a wrong code');
  const target = join(temporaryFolder(), 'saved.pagechain');
  salvage(path, target);
  const saved = opened(target);
  expect(saved.check().problems).toEqual([]);
  expect(saved.collection('notes').indexes()).toMatchObject([{ name: 'vector:v' }]);
});

test('works through the async API', async () => {
  const db = await openAsync();
  const notes = db.collection('notes');
  await notes.createIndex('v', { vector: { dimensions: 2 } });
  await notes.insertMany([{ v: [0, 1] }, { v: Float32Array.of(1, 0) }]);
  const results = await notes.nearest('v', Float32Array.of(2, 0), { limit: 1, signal: new AbortController().signal });
  expect(results).toEqual([{ oid: 2, value: { v: Float32Array.of(1, 0) }, score: 1 }]);
  await expect(notes.nearest('v', [1, Number.NaN])).rejects.toMatchObject({ code: 'INVALID_VALUE', pointer: '/1' });
  await db.close();
});
