import { join } from 'node:path';
import { expect, test } from 'vitest';
import { open, openAsync, salvage } from '../../src/index.js';
import { Neighbourhood } from '../harness/mongodb/draw-places.js';
import { Random } from '../harness/simulator/random.js';
import { collectionOf, inMemory, oidsOf, refusalOf } from '../query/support.js';
import { openTemporary, temporaryFolder } from '../support/database.js';

const grid = (count) =>
  Array.from({ length: count }, (_, n) => ({ kind: n % 5, place: [(n % 100) / 10, Math.floor(n / 100) / 10] }));
const near = { $near: { type: 'Point', coordinates: [5.01, 2.02] } };
const circle = (longitude) => ({ $geoWithin: { $centerSphere: [[longitude, 2], 0.004] } });

test.each([
  [1, { place: '2dsphere' }],
  [2, { place: '2dsphere' }],
  [3, { kind: 1, place: '2dsphere' }],
  [4, { place: '2dsphere', kind: -1 }],
  [5, { tags: 1, place: '2dsphere' }],
])('with seed %i, the index %j changes no result through writes and pages', (seed, keys) => {
  const random = new Random(seed);
  const area = new Neighbourhood(random);
  const drawPlace = () =>
    seed % 2 ? area.geoNear().near : random.chance(0.2) ? [area.place(), area.place()] : area.place();
  inMemory((db) => {
    const both = [db.collection('plain'), db.collection('indexed')];
    both[1].createIndex(keys);
    const documents = random.list(120, () => ({
      kind: random.below(3),
      tags: [0, random.below(3)],
      place: drawPlace(),
    }));
    for (const things of both) things.insertMany(documents);
    for (let round = 0; round < 8; round++) {
      const [oid, update] = [1 + random.below(120), { $set: { place: random.pick([null, drawPlace(), drawPlace()]) } }];
      const others = random.pick([{}, { kind: { $in: [0, 2] } }, { tags: { $in: [0, 1] } }]);
      const filter = { place: round % 2 ? area.near() : area.test(), ...others };
      const [plain, indexed] = both.map((things) => {
        things.updateOne({ oid__: oid }, update);
        things.delete(121 - oid);
        const first = things.page(filter, { limit: 5 });
        const second = things.page(filter, { limit: 5, cursor: first.next });
        const all = oidsOf(things.find(filter));
        if (first.next) expect(oidsOf([...first.entries, ...second.entries])).toEqual(all.slice(0, 10));
        return all;
      });
      expect(indexed).toEqual(plain);
    }
  });
});

test('the planner weighs the index like the others', () => {
  const things = collectionOf(grid(5000));
  expect(things.createIndex({ place: '2dsphere' })).toBe('place:2dsphere');
  expect(things.indexes()).toEqual([{ name: 'place:2dsphere', paths: ['place'], unique: false, '2dsphere': 'place' }]);
  const nearest = things.explain({ place: near }, { limit: 10, analyze: true });
  expect(nearest).toMatchObject({ index: 'place:2dsphere', sort: 'index' });
  expect(nearest.examined.documents).toBeLessThan(40);
  const either = things.explain({ $or: [{ place: circle(1) }, { place: circle(8) }] }, { analyze: true });
  expect(either.examined.documents).toBeLessThan(200);
  expect(things.explain({ place: { $geoWithin: { $centerSphere: [[5, 2], 1] } } }).access).toBe('scan');
  expect(things.explain({ place: [5, 2] }, { sort: { place: 1 } }).access).toBe('scan');
  things.createIndex('kind');
  things.updateOne({ oid__: 7 }, { $set: { kind: 'rare' } });
  expect(things.explain({ place: near, kind: 'rare' }, { limit: 10 }).index).toBe('kind');
  expect(things.distinct('place', { oid__: 2 })).toEqual([0, 0.1]);
});

test('a few hundred polygons are worth the index', () => {
  const triangle = ({ place: [x, y] }) => ({
    type: 'Polygon',
    coordinates: [
      [
        [x, y],
        [x + 0.1, y],
        [x, y + 0.1],
        [x, y],
      ],
    ],
  });
  const things = collectionOf(grid(200).map((each) => ({ place: triangle(each) })));
  things.createIndex({ place: '2dsphere' });
  const filter = { place: { $geoIntersects: { $geometry: [5.01, 0.01] } } };
  expect(oidsOf(things.find(filter))).toEqual([51]);
  expect(things.explain(filter, { analyze: true }).examined.documents).toBeLessThan(40);
});

test('an edit of one coordinate moves the entry, and a bad place is refused with its pointer', () => {
  const things = collectionOf([{ stops: [{ at: [1, 1] }, { at: { type: 'Point', coordinates: [2, 2] } }] }]);
  things.createIndex({ 'stops.at': '2dsphere' });
  things.set(1, '/stops/1/at/coordinates/0', 8);
  expect(things.count({ 'stops.at': circle(8) })).toBe(1);
  const before = things.get(1);
  expect(refusalOf(() => things.set(1, '/stops/1/at/coordinates/1', 120))).toMatchObject({
    code: 'INVALID_VALUE',
    pointer: '/stops/1/at/coordinates',
    message: expect.stringMatching(/swapped/),
  });
  expect(refusalOf(() => things.insert({ stops: { at: 'Oslo' } })).pointer).toBe('/stops/at');
  expect(things.find()).toEqual([{ oid: 1, value: before }]);
  const unsound = collectionOf([{ at: [0, 0] }, { at: [0, 91] }]);
  expect(refusalOf(() => unsound.createIndex({ at: '2dsphere' }))).toMatchObject({ oid: 2, pointer: '/at' });
  expect(unsound.indexes()).toEqual([]);
});

test.each([
  [{ a: '2dsphere', b: '2dsphere' }, {}, '/b'],
  [{ a: '2d' }, {}, '/a'],
  [{ a: '2dsphere' }, { unique: true }, '/unique'],
])('the index %j with %j is refused', (keys, options, pointer) => {
  expect(refusalOf(() => collectionOf([]).createIndex(keys, options)).pointer).toBe(pointer);
});

test('the index outlasts reopening, compacting and salvaging', () => {
  const temporary = openTemporary();
  temporary.db.collection('things').insertMany(grid(3000));
  temporary.db.collection('things').createIndex({ kind: 1, place: '2dsphere' });
  const answerOf = (db) => {
    const query = [{ kind: 2, place: near }, { limit: 3 }];
    return [db.collection('things').explain(...query).index, db.collection('things').find(...query)];
  };
  const expected = answerOf(temporary.db);
  expect(expected[0]).toBe('kind,place:2dsphere');
  temporary.reopen().compact();
  expect(answerOf(temporary.db)).toEqual(expected);
  const target = join(temporaryFolder(), 'salvaged');
  salvage(temporary.path, target);
  const salvaged = open(target);
  expect(answerOf(salvaged)).toEqual(expected);
  salvaged.close();
});

test('an entry from the async API tells its distance to the next page, also once its document is gone', async () => {
  const db = await openAsync();
  const things = db.collection('things');
  await things.insertMany([{ place: [5, 3] }, { place: [5, 2] }, { place: [5, 4] }]);
  const [after] = await things.find({ place: near }, { limit: 1 });
  await things.delete(after.oid);
  expect(oidsOf(await things.find({ place: near }, { after }))).toEqual([1, 3]);
  await db.close();
});
