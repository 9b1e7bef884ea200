import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { expect, onTestFinished, test } from 'vitest';
import { open, type QueryEvent } from '../../src/index.js';
import { openTemporary } from '../support/database.js';
import { refusalOf } from '../support/values.js';
import { numbered, openTemporaryAsync } from './async/support.js';

function heard(options = {}) {
  const events: QueryEvent[] = [];
  const { db } = openTemporary({ onQuery: (event) => events.push(event), ...options });
  return { db, events, things: db.collection('things') };
}

test('an event tells what a call read, and the index that it suggests is then used', () => {
  const { events, things } = heard();
  things.insertMany(numbered(2000).map(({ n }) => ({ n, kind: n % 50 })));
  const query = [{ kind: 3, n: { $gt: 1000 } }, { sort: { n: -1 } }] as const;
  things.find(...query);
  const suggestedIndex = { kind: 1, n: -1 };
  expect(events[1]).toMatchObject({
    collection: 'things',
    call: 'find',
    index: null,
    examined: 2020,
    returned: 20,
    suggestedIndex,
  });
  expect(things.explain(...query).suggestedIndex).toEqual(suggestedIndex);
  const index = things.createIndex(suggestedIndex);
  expect(things.explain(...query)).not.toHaveProperty('suggestedIndex');
  events.length = 0;
  things.find(...query);
  things.findOne({ kind: 3, n: 3 });
  things.page({}, { limit: 4 });
  things.get(1);
  things.insertText('1');
  refusalOf('NOT_FOUND', () => things.set(9999, '/n', 1));
  expect(events).toMatchObject([
    { index, examined: 21 },
    { index, examined: 1, returned: 1 },
    { call: 'page', returned: 4 },
    { call: 'get', shape: null, returned: 1 },
    { call: 'insertText' },
    { call: 'set', failed: true },
  ]);
});

test('a shape has no values', () => {
  const { events, things } = heard();
  things.count({
    $or: [{ a: { secret: 1 } }, { b: { $in: [{ secret: 1 }], $not: /secret/ } }],
    c: { $elemMatch: { d: { secret: 1 } } },
  });
  things.aggregate([{ $match: { a: { secret: 1 } } }, { $set: { b: { $literal: { secret: 1 } }, c: '$secret' } }]);
  things.distinct('a', { b: 'secret' });
  expect(events.map(({ shape }) => shape)).toEqual([
    { $or: [{ a: '?' }, { b: { $in: '?', $not: '?' } }], c: { $elemMatch: { d: '?' } } },
    [{ $match: { a: '?' } }, { $set: { b: { $literal: '?' }, c: '?' } }],
    { b: '?' },
  ]);
});

test('quick calls are only counted', () => {
  const { db, events, things } = heard({ slowQueryMs: 1e9 });
  const before = db.metrics();
  things.createIndex('n', { unique: true });
  things.insertMany(numbered(500));
  things.findOne({ n: 1 });
  things.count({ n: { $lt: 5 } });
  things.get(1);
  const after = db.metrics();
  expect(events).toEqual([]);
  expect(after).toMatchObject({
    calls: 5,
    commits: before.commits + 2,
    indexUses: [{ collection: 'things', index: 'n', uses: 2 }],
  });
  expect(Math.min(after.cacheHits, after.logSize)).toBeGreaterThan(0);
  expect(db.metrics()).toEqual(after);
});

test('the wait for the lock counts, also when it fails', () => {
  const { db, path } = openTemporary();
  using other = open(path, { busyTimeout: 20 });
  db.transaction(() => refusalOf('BUSY', () => other.collection('things').insert(1)));
  expect(other.metrics().lockWaitMs).toBeGreaterThan(0);
});

test('the async API reports each call once on this thread, to the option and to the channel', async () => {
  const [events, published]: QueryEvent[][] = [[], []];
  const { db, things } = await openTemporaryAsync({ onQuery: (event) => events.push(event) });
  const listener = (event) => published.push(event);
  subscribe('pagechain:query', listener);
  onTestFinished(() => void unsubscribe('pagechain:query', listener));
  await Promise.all([things.insertMany(numbered(5000)), things.find({ n: { $gte: 0 } })]);
  await db.transaction((tx) => tx.collection('things').delete(1));
  expect(events.map(({ call, failed }) => [call, failed])).toEqual(
    ['insertMany', 'find', 'delete'].map((call) => [call, undefined]),
  );
  expect(events[1].queuedMs).toBeGreaterThanOrEqual(events[0].ranMs);
  expect(published).toEqual(events);
  expect((await db.metrics()).commits).toBe(3);
});

test('a search and a vector query name their index', () => {
  const events = [];
  const db = open(':memory:', { onQuery: (event) => events.push(event) });
  const notes = db.collection('notes');
  notes.createIndex('text', { text: true, name: 'words' });
  notes.createIndex('vector', { vector: { dimensions: 2 }, name: 'meaning' });
  notes.insert({ text: 'a secret', vector: [1, 0] });
  notes.search('secret');
  notes.nearest('vector', [1, 1]);
  expect(events.slice(-2).map(({ index }) => index)).toEqual(['words', 'meaning']);
  expect(JSON.stringify(events)).not.toContain('secret');
  expect(db.metrics().indexUses.map(({ index }) => index)).toEqual(['words', 'meaning']);
  expect(notes.explainAggregate([{ $search: { text: 'secret' } }]).index).toBe('words');
});
