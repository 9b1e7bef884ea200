import { describe, expect, test } from 'vitest';
import { inProcess } from '../support/child.js';
import { openTemporary } from '../support/database.js';
import { collectionOf, refusalOf, valuesOf } from './support.js';

const JOBS = [
  { state: 'new', priority: 1 },
  { state: 'new', priority: 3 },
  { state: 'done', priority: 9 },
  { state: 'new', priority: 3 },
];
const TAKE = { $set: { state: 'taken' } };

describe.each([[[]], [['state']], [['state', 'priority']]])('with an index on %j', (paths) => {
  function jobs() {
    const collection = collectionOf(JOBS);
    if (paths.length > 0) collection.createIndex(paths);
    return collection;
  }

  test('findOneAndUpdate takes the matches in sorted order, and returns each as it was or as it is', () => {
    const queue = jobs();
    const take = (options) => queue.findOneAndUpdate({ state: 'new' }, TAKE, { sort: { priority: -1 }, ...options });
    expect(take({})).toEqual({ oid: 2, value: JOBS[1] });
    expect(take({ returnDocument: 'after' })).toEqual({ oid: 4, value: { state: 'taken', priority: 3 } });
    expect(take({ returnDocument: 'after', fields: { priority: 0 } })).toEqual({ oid: 1, value: { state: 'taken' } });
    expect(take({})).toBeUndefined();
  });

  test('findOneAndDelete and deleteOne remove one match', () => {
    const queue = jobs();
    const options = { sort: { oid__: -1 }, fields: ['priority'] };
    expect(queue.findOneAndDelete({ state: 'new' }, options)).toEqual({ oid: 4, value: { priority: 3 } });
    expect([queue.deleteOne({ state: 'new' }), queue.deleteOne({ state: 'none' })]).toEqual([1, 0]);
    expect(queue.findOneAndDelete({ state: 'none' })).toBeUndefined();
    expect(valuesOf(queue.find())).toEqual([JOBS[1], JOBS[2]]);
  });

  test('a replacement keeps the oid, and counts as modified only if it differs', () => {
    const queue = jobs();
    expect(queue.replaceOne({ state: 'new' }, JOBS[0])).toEqual({ matched: 1, modified: 0 });
    expect(queue.replaceOne({ state: 'new' }, { state: 'old', gone: undefined })).toEqual({ matched: 1, modified: 1 });
    expect(queue.findOneAndReplace({ state: 'old' }, [7])).toStrictEqual({ oid: 1, value: { state: 'old' } });
    expect(queue.findOneAndReplace({ oid__: 1 }, null, { returnDocument: 'after' })).toEqual({ oid: 1, value: null });
  });
});

test('an upsert returns the new document only if asked for the state after', () => {
  const counters = collectionOf([]);
  const add = (name, options) => counters.findOneAndUpdate({ name }, { $inc: { n: 1 } }, { upsert: true, ...options });
  expect(add('a', {})).toBeUndefined();
  expect(add('a', {})).toEqual({ oid: 1, value: { name: 'a', n: 1 } });
  expect(add('b', { returnDocument: 'after' })).toEqual({ oid: 2, value: { name: 'b', n: 1 } });
});

test('the upsert of a replacement takes only the oid from its filter', () => {
  const things = collectionOf([]);
  const result = things.replaceOne({ oid__: 7, a: 1 }, { b: 2 }, { upsert: true });
  expect(result).toEqual({ matched: 0, modified: 0, upsertedOid: 7 });
  expect(things.find()).toEqual([{ oid: 7, value: { b: 2 } }]);
});

test('a schema, a unique index and a rollback leave the document as it was', () => {
  const { db } = openTemporary();
  const users = db.collection('users');
  users.insertMany([{ name: 'a' }, { name: 'b' }]);
  users.createIndex('name', { unique: true });
  users.setSchema({ required: ['name'] });
  expect(refusalOf(() => users.findOneAndReplace({}, {}))).toMatchObject({ code: 'SCHEMA_VIOLATION', oid: 1 });
  expect(refusalOf(() => users.replaceOne({}, { name: 'b' }))).toMatchObject({ code: 'UNIQUE_VIOLATION', oid: 2 });
  const undone = () => {
    users.findOneAndDelete({});
    throw new Error('undo');
  };
  expect(() => db.transaction(undone)).toThrow('undo');
  expect(refusalOf(() => db.snapshot(() => users.findOneAndDelete({}))).code).toBe('READ_ONLY');
  expect(valuesOf(users.find())).toEqual([{ name: 'a' }, { name: 'b' }]);
});

test.each([
  ['findOneAndUpdate', [{}, TAKE, { returnDocument: 'new' }], 'INVALID_FILTER', '/returnDocument'],
  ['findOneAndUpdate', [{}, TAKE, { fields: { a: 1, b: 0 } }], 'INVALID_FILTER', '/fields/b'],
  ['findOneAndUpdate', [{}, TAKE, { new: true }], 'INVALID_FILTER', '/new'],
  ['findOneAndUpdate', [{}, TAKE, { upsert: 1 }], 'INVALID_FILTER', '/upsert'],
  ['findOneAndUpdate', [{}, { state: 1 }], 'INVALID_UPDATE', '/state'],
  ['findOneAndDelete', [{}, { sort: { a: 0 } }], 'INVALID_FILTER', '/sort/a'],
  ['findOneAndDelete', [], 'INVALID_FILTER', ''],
  ['deleteOne', [], 'INVALID_FILTER', ''],
  ['deleteOne', [{}, { ignoreCase: 'yes' }], 'INVALID_FILTER', '/ignoreCase'],
  ['replaceOne', [{}, TAKE], 'INVALID_UPDATE', '/$set'],
  ['replaceOne', [{ none: 1 }, { a: Number.NaN }], 'INVALID_VALUE', '/a'],
  ['replaceOne', [{}], 'INVALID_VALUE', ''],
])('%s of %j fails with %s at "%s", and changes nothing', (call, args, code, pointer) => {
  const queue = collectionOf(JOBS);
  expect(() => queue[call](...args)).toThrow(expect.objectContaining({ code, pointer }));
  expect(valuesOf(queue.find())).toEqual(JOBS);
});

test('three processes never take the same job', async () => {
  const { db, path } = openTemporary();
  const queue = db.collection('jobs');
  queue.createIndex(['state', 'priority']);
  const oids = queue.insertMany(Array.from({ length: 600 }, (_, index) => ({ state: 'new', priority: index % 7 })));
  const work = ({ open }, path) => {
    const jobs = open(path, { durability: 'normal', busyTimeout: 100_000 }).collection('jobs');
    const take = () => jobs.findOneAndUpdate({ state: 'new' }, { $set: { state: 'taken' } }, { sort: { priority: 1 } });
    return Array.from({ length: 200 }, () => take().oid);
  };
  const taken = await Promise.all([1, 2, 3].map(() => inProcess(work, [path])));
  expect(taken.flat().sort((left, right) => left - right)).toEqual(oids);
});
