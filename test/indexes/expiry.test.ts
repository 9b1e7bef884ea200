import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { open } from '../../src/index.js';
import { oidsOf, refusalOf } from '../query/support.js';
import { openTemporary, temporaryFolder } from '../support/database.js';

const START = Date.UTC(2030, 0, 1);
const at = (seconds) => new Date(START + seconds * 1000);
const travelTo = (seconds) => vi.setSystemTime(at(seconds));
const range = (count) => Array.from({ length: count }, (_, index) => index + 1);

beforeEach(() => vi.useFakeTimers({ toFake: ['Date'], now: START }));
afterEach(() => vi.useRealTimers());

/** Document `n` expires after `n` seconds. */
function sessionsOf(count) {
  const temporary = openTemporary();
  const sessions = temporary.db.collection('sessions');
  sessions.createIndex('seen', { expireAfterSeconds: 60 });
  sessions.createIndex('token', { unique: true });
  sessions.createIndex('user');
  sessions.insertMany(range(count).map((n) => ({ token: `t${n}`, user: n % 2, seen: at(n - 60), note: 'a word' })));
  return { temporary, db: temporary.db, sessions };
}

test('a document is gone for every read from the moment at which it expires', async () => {
  const { temporary, sessions } = sessionsOf(4);
  sessions.createIndex('note', { text: true });
  travelTo(1.999);
  expect(sessions.has(2)).toBe(true);
  travelTo(2);
  const reader = open(temporary.path, { readOnly: true });
  onTestFinished(() => reader.close());
  for (const each of [sessions, reader.collection('sessions')]) {
    expect(each.has(2)).toBe(false);
    for (const value of [each.get(2), each.get(2, '/user'), each.getText(2)]) expect(value).toBeUndefined();
    expect(oidsOf(each.find())).toEqual([3, 4]);
    expect(oidsOf(each.iterate({}, { sort: { seen: 1 } }))).toEqual([3, 4]);
    expect(oidsOf(each.find({}, { skip: 1 }))).toEqual([4]);
    expect(oidsOf(each.find({ oid__: { $in: [2, 3] } }))).toEqual([3]);
    expect([each.findOne({ token: 't2' }), each.findOne({ user: 0 }).oid]).toEqual([undefined, 4]);
    expect([each.count(), each.count({ user: 0 }), each.count({ note: 'a word' })]).toEqual([2, 1, 2]);
    expect(each.distinct('token')).toEqual(['t3', 't4']);
    expect(oidsOf(each.search('word'))).toEqual([3, 4]);
    const file = join(temporaryFolder(), 'sessions.ndjson');
    expect(each.exportFile(file).count).toBe(2);
    expect(Buffer.concat(await each.exportStream().toArray())).toEqual(readFileSync(file));
  }
  expect([sessions.removeExpired(), sessions.removeExpired(), sessions.count()]).toEqual([2, 0, 2]);
});

test('no write can reach an expired document, or bring it back', () => {
  const { db, sessions } = sessionsOf(3);
  travelTo(2);
  expect(refusalOf(() => sessions.set(1, '/seen', at(100))).code).toBe('NOT_FOUND');
  expect([sessions.delete(1), sessions.erase(1, '/seen'), sessions.deleteMany({ user: 0 })]).toEqual([false, false, 0]);
  expect(sessions.updateOne({ token: 't1' }, { $set: { seen: at(100) } }).matched).toBe(0);
  db.compact();
  sessions.dropIndex('seen');
  expect(oidsOf(sessions.find())).toEqual([3]);
});

test('an expired document collides with nothing', () => {
  const { sessions } = sessionsOf(100);
  travelTo(90);
  const oid = sessions.insert({ token: 't90', seen: at(90) });
  sessions.set(100, '/token', 't89');
  sessions.insert({ token: 't99', seen: at(0) });
  expect(oidsOf(sessions.find({ token: { $in: ['t89', 't90', 't99'] } }))).toEqual([99, 100, oid]);
  expect(refusalOf(() => sessions.insert({ token: 't99' })).oid).toBe(99);
});

test('a new index or schema does not mind the expired documents', () => {
  const { sessions } = sessionsOf(4);
  travelTo(2);
  sessions.createIndex(['user', 'note'], { unique: true });
  travelTo(3);
  sessions.setSchema({ properties: { user: { const: 0 } } });
  expect(oidsOf(sessions.find())).toEqual([4]);
});

test('writes remove a few expired documents, and the history records them', () => {
  const { sessions } = sessionsOf(100);
  sessions.keepHistory();
  travelTo(100);
  sessions.insert({});
  const removedCount = sessions.changes().filter(({ type }) => type === 'delete').length;
  expect(removedCount).toBeGreaterThan(1);
  expect(removedCount).toBeLessThan(20);
  expect(sessions.removeExpired()).toBe(100 - removedCount);
  expect(oidsOf(sessions.changes())).toEqual([101, ...range(100)]);
});

test('removal keeps pace with a bulk insert', () => {
  const { sessions } = sessionsOf(4400);
  travelTo(4400);
  sessions.insertMany(range(2200).map(() => ({})));
  expect([sessions.removeExpired(), sessions.count()]).toEqual([0, 2200]);
});

test('only dates expire, and of several the earliest counts', () => {
  const things = openTemporary().db.collection('things');
  things.createIndex('a.at', { expireAfterSeconds: 0 });
  things.createIndex('end', { expireAfterSeconds: 0.5, partialFilterExpression: { isKept: { $ne: true } } });
  const staying = [{}, { a: { at: START } }, { a: { at: at(0).toJSON() } }, { end: at(1), isKept: true }];
  things.insertMany([
    ...staying,
    { a: { at: [at(9), at(1), at(2)] }, end: at(1) },
    { a: [7, { at: at(1) }] },
    { end: at(1) },
  ]);
  travelTo(1.5);
  expect([things.count(), oidsOf(things.find())]).toEqual([4, [1, 2, 3, 4]]);
  expect(things.removeExpired()).toBe(3);
  things.set(4, '/isKept', false);
  expect(things.has(4)).toBe(false);
});

test('an update that makes a document expire still returns it', () => {
  const { sessions } = sessionsOf(1);
  const entry = sessions.findOneAndUpdate({}, { $set: { seen: at(-100) } }, { returnDocument: 'after' });
  expect([entry.value.seen, sessions.count()]).toEqual([at(-100), 0]);
});

test.each(['snapshot', 'transaction'])('time stands still in a %s', (call) => {
  const { db, sessions } = sessionsOf(2);
  db[call](() => {
    expect(sessions.count()).toBe(2);
    travelTo(10);
    expect([sessions.count(), sessions.has(1)]).toEqual([2, true]);
  });
  expect(sessions.count()).toBe(0);
});

describe.each([{}, { sort: { seen: 1 } }, { sort: { note: 1 } }])('an iterator with %j', (options) => {
  test('leaves out what expires under way, and still reaches its limit', () => {
    const { sessions } = sessionsOf(300);
    const oids = [];
    for (const { oid } of sessions.iterate({}, { ...options, limit: 4 })) {
      oids.push(oid);
      travelTo(oid + 50);
    }
    expect(oids).toEqual([1, 52, 103, 154]);
  });
});

test('a live query loses a document when it expires, without any commit', async () => {
  const { sessions } = sessionsOf(3);
  const results = [];
  await new Promise((resolve) => {
    const stop = sessions.live({}, { limit: 2 }, (entries) => {
      if (results.push(oidsOf(entries)) === 1) travelTo(1);
      else resolve(stop());
    });
  });
  expect(results).toEqual([
    [1, 2],
    [2, 3],
  ]);
});
