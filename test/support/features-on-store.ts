import { expect, onTestFinished, vi } from 'vitest';
import { open, openAsync } from '../../src/index.js';

/** Uses what needs more than one connection to a store: the worker and its readers, history, `watch` and live queries. */
export async function expectAsyncHistoryAndWatch(place, options) {
  const [worker, other] = [await openAsync(place, { ...options, readers: 1 }), open(place, options)];
  onTestFinished(async () => {
    other.close();
    await worker.close();
  });
  const [remote, local] = [worker.collection('notes'), other.collection('notes')];
  await remote.createIndex('n', { unique: true });
  await remote.keepHistory();
  // With `maxStaleness`, the other handle sees a commit a little later.
  await vi.waitFor(() => expect(local.historyInfo()).not.toBeNull(), 30_000);
  const [seenHere, seenThere, seenInAll, counts] = [[], [], [], []];
  await worker.watch(({ sequence }) => seenInAll.push(sequence));
  local.watch(({ sequence }) => seenHere.push(sequence), { after: 0 });
  await remote.watch(({ sequence }) => seenThere.push(sequence), { after: 0 });
  local.live({ n: { $lt: 10 } }, {}, (entries) => counts.push(entries.length));

  const inserts = await Promise.allSettled([0, 1, 2, 2, 3].map((n) => remote.insert({ n })));
  expect(inserts.map(({ reason }) => reason?.code)).toEqual([
    undefined,
    undefined,
    undefined,
    'UNIQUE_VIOLATION',
    undefined,
  ]);
  await vi.waitFor(() => expect(local.count()).toBe(4), 30_000);
  await worker.transaction(async (tx) => {
    await tx.collection('notes').set(1, '/n', 100);
    expect(local.get(1)).toEqual({ n: 0 });
  });
  await vi.waitFor(() => expect(local.get(1)).toEqual({ n: 100 }), 30_000);
  local.delete(2);

  const all = [1, 2, 3, 4, 5, 6];
  await vi.waitFor(() => expect([seenHere, seenThere, seenInAll, counts.at(-1)]).toEqual([all, all, all, 2]), 30_000);
  expect(await remote.getAt(1, 4)).toEqual({ n: 0 });
  await remote.undo(6);
  const values = [];
  for await (const { value } of remote.iterate({}, { sort: { n: 1 } })) values.push(value.n);
  expect(values).toEqual([1, 2, 3, 100]);

  // This query is long enough to move to the reader, and must not see the write behind it.
  const sales = worker.collection('sales');
  await sales.insertMany(Array.from({ length: 50_000 }, (_, n) => ({ n })));
  const [groups] = await Promise.all([
    sales.aggregate([{ $group: { _id: '$n' } }, { $count: 'n' }]),
    sales.insert({ n: -1 }),
  ]);
  expect(groups).toEqual([{ n: 50_000 }]);
  expect((await worker.check()).problems).toEqual([]);
}
