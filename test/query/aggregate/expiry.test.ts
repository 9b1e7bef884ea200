import { expect, it } from 'vitest';
import { openTemporary } from '../../support/database.js';

it.each([[[]], [['user']], [['user', { unique: true }]]])('hides expired documents, with the index %j', (index) => {
  const { db } = openTemporary();
  const [users, sessions] = [db.collection('users'), db.collection('sessions')];
  users.insertMany([{ id: 1 }, { id: 2 }]);
  sessions.insertMany([
    { user: 1, at: new Date(0), old: true },
    { user: 2, at: new Date() },
  ]);
  if (index.length > 0) sessions.createIndex(...index);
  sessions.createIndex('at', { expireAfterSeconds: 3600 });

  expect(sessions.aggregate([{ $count: 'n' }])).toEqual([{ n: 1 }]);
  expect(sessions.aggregate([{ $group: { _id: '$user' } }])).toEqual([{ _id: 2 }]);
  expect(sessions.describe().map(({ path }) => path)).toEqual(['user', 'at']);
  const joins = [
    { localField: 'id', foreignField: 'user' },
    { localField: 'id', foreignField: 'oid__' },
    { let: { id: '$id' }, pipeline: [{ $match: { $expr: { $lte: ['$user', '$$id'] } } }] },
  ];
  for (const join of joins) {
    const found = users.aggregate([{ $lookup: { from: 'sessions', as: 'found', ...join } }]);
    expect(found.map(({ found }) => found.length)).toEqual([0, 1]);
  }
});
