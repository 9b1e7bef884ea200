import { expect, test, vi } from 'vitest';
import { collect, errorOf, numbered, openTemporaryAsync } from './support.js';

test('aggregate, describe and search see the writes before them, and take a signal', async () => {
  const { db, things } = await openTemporaryAsync();
  things.createIndex('text', { text: true });
  things.insertMany(numbered(3000).map(({ n }) => ({ n, text: n === 7 ? 'rare words' : 'common words' })));
  db.collection('names').insert({ n: 7, name: 'seven' });
  const pipeline = [
    { $match: { text: /rare/ } },
    { $lookup: { from: 'names', localField: 'n', foreignField: 'n', as: 'names' } },
    { $project: { name: { $first: '$names.name' } } },
  ];
  const reads = (options) => [
    things.aggregate(pipeline, options),
    collect(things.iterateAggregate([{ $sort: { n: -1 } }, { $skip: 1 }], options)),
    things.describe(options),
    things.search('rare', options),
  ];
  const [joined, sorted, described, found] = await Promise.all(reads({ signal: new AbortController().signal }));
  expect(joined).toEqual([{ name: 'seven' }]);
  expect([sorted.length, sorted[0].n]).toEqual([2999, 2998]);
  expect(described).toContainEqual(expect.objectContaining({ path: 'n', count: 3000 }));
  expect(found).toMatchObject([{ oid: 8, score: expect.any(Number) }]);

  const controller = new AbortController();
  const aborted = reads({ signal: controller.signal }).map(errorOf);
  controller.abort('enough');
  expect(await Promise.all(aborted)).toEqual(Array(4).fill('enough'));
});

test('a CSV import and an expiry reach live queries and watchers', async () => {
  const { things } = await openTemporaryAsync();
  await things.keepHistory();
  await things.createIndex('at', { expireAfterSeconds: 0 });
  const [sizes, types] = [[], []];
  await things.live({}, {}, (entries) => sizes.push(entries.length));
  await things.watch(({ type }) => types.push(type));
  await things.importStream(['name,at\nAda,2999-01-01T00:00:00Z\nBo,\n'], { format: 'csv', types: { at: 'date' } });
  await vi.waitFor(() => expect(sizes).toEqual([0, 2]), 30_000);
  await things.set(1, '/at', new Date(Date.now() + 100));
  await vi.waitFor(() => expect(sizes.at(-1)).toBe(1), 30_000);
  await things.removeExpired();
  await vi.waitFor(() => expect(types).toEqual(['insert', 'insert', 'update', 'delete']), 30_000);
});
