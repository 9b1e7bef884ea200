import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { open } from '../../../src/index.js';
import { inProcess } from '../../support/child.js';
import { temporaryFolder } from '../../support/database.js';
import { errorOf, numbered, openTemporaryAsync, signalled } from './support.js';

test('a process waits for its calls, and ends by itself while its handle is idle', async () => {
  const path = join(temporaryFolder(), 'test.pagechain');
  await inProcess(
    async ({ openAsync }, file) => {
      const things = (await openAsync(file)).collection('things');
      const stop = await things.live({}, {}, () => {});
      stop();
      setTimeout(() => things.insert('not awaited'), 20);
    },
    [path],
  );
  using db = open(path);
  expect(db.collection('things').get(1)).toBe('not awaited');
});

test('if the worker dies, every waiting call is rejected', async () => {
  const started = signalled();
  process.once('worker', started.resolve);
  const { db, path, things } = await openTemporaryAsync();
  await things.insertMany(numbered(10));
  const heard = signalled();
  await things.live({}, { onError: heard.resolve }, () => {});
  const iterator = things.iterate();
  await iterator.next();

  const begun = signalled();
  const transaction = errorOf(
    db.transaction(
      async (tx) => {
        begun.resolve(await tx.collection('things').insert('undone'));
        await signalled();
      },
      { timeout: Infinity },
    ),
  );
  await begun;
  const waiting = [transaction, ...[things.insert(1), db.transaction(() => {})].map(errorOf)];
  const stopped = (await started).terminate();
  const reads = Promise.allSettled(numbered(3000).map(() => things.count()));
  await stopped;

  for (const error of await Promise.all([...waiting, heard])) expect(error).toMatchObject({ code: 'IO' });
  expect((await reads).at(-1).reason.message).toMatch(/worker thread has stopped/);
  expect((await errorOf(things.get(1))).code).toBe('CLOSED');
  expect((await errorOf(iterator.next())).code).toBe('CLOSED');
  await db.close();
  using reopened = open(path);
  expect(reopened.collection('things').insert('next')).toBe(11);
});

test('calls settle under fake timers', async () => {
  const { db, things } = await openTemporaryAsync();
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  await db.transaction((tx) => tx.collection('things').insertMany(numbered(10_000)));
  expect((await things.find()).length).toBe(10_000);
});
