import { expect, it } from 'vitest';
import { openTemporary } from '../support/database.js';

const range = (count, make) => Array.from({ length: count }, (_, index) => make(index));

it('takes three bytes for each document of a load, and stays right when they move and go', () => {
  const { db } = openTemporary();
  const collection = db.collection('c');
  const oids = collection.insertMany(range(4 * 2688, (n) => ({ n })));
  expect(db.stats().pages.directory).toBe(4 + 1);

  const undone = () => {
    collection.deleteMany({ n: { $lt: 3000 } });
    throw new Error('undone');
  };
  expect(() => db.transaction(undone)).toThrow('undone');
  expect(db.stats().pages.directory).toBe(4 + 1);

  collection.set(4100, '/text', 'x'.repeat(1000));
  expect(collection.deleteMany({ n: { $gte: 1000, $lt: 4050 } })).toBe(3050);
  const left = oids.toSpliced(1000, 3050);
  expect(collection.find().map(({ oid, value }) => [oid, value.n + 1])).toEqual(left.map((oid) => [oid, oid]));
  expect(collection.findOne({}, { skip: 7000 }).oid).toBe(left[7000]);
  expect(collection.findOne({}, { sort: { oid__: -1 }, skip: 7000 }).oid).toBe(left.at(-7001));
});
