import { expect, test } from 'vitest';
import { MaxKey, MinKey, Timestamp } from '../../src/index.js';
import { openTemporary } from '../support/database.js';

test('MinKey and MaxKey bound the values of every type', () => {
  const things = openTemporary().db.collection('things');
  things.insertMany([{ a: 1 }, { a: 'x' }, {}, { a: new MinKey() }, { a: new MaxKey() }]);
  const oidsWhere = (a: object): number[] => things.find({ a }).map(({ oid }) => oid);
  for (const isIndexed of [false, true]) {
    if (isIndexed) things.createIndex('a');
    expect(oidsWhere({ $gte: new MinKey() })).toEqual([1, 2, 3, 4, 5]);
    expect(oidsWhere({ $gt: new MinKey(), $lt: new MaxKey() })).toEqual([1, 2, 3]);
  }
});

test('a key with nullsDistinct: false may be null, but not missing', () => {
  const things = openTemporary().db.collection('things');
  things.createIndex('id', { primary: true, nullsDistinct: false });
  things.insert({ id: null });
  expect(things.get({ key: null })).toEqual({ id: null });
  expect(() => things.insert({ id: null })).toThrow(expect.objectContaining({ code: 'UNIQUE_VIOLATION' }));
  expect(() => things.erase(1, '/id')).toThrow(expect.objectContaining({ code: 'INVALID_VALUE' }));
});

test('a handle with bson joins by an infinity, and $currentDate sets a timestamp', () => {
  const things = openTemporary({ bson: true }).db.collection('things');
  things.insertMany([{ a: Number.POSITIVE_INFINITY }, { a: 1 }]);
  const join = { $lookup: { from: 'things', localField: 'a', foreignField: 'a', as: 'same' } };
  expect(things.aggregate([join])[0].same).toEqual([{ a: Number.POSITIVE_INFINITY }]);
  things.updateOne({}, { $currentDate: { at: { $type: 'timestamp' } } });
  expect(things.get(1, '/at')).toBeInstanceOf(Timestamp);
});
