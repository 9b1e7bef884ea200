import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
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

test('a handle that nothing reaches ends its thread, and one that a collection or a listener reaches does not', async () => {
  const job = async ({ openAsync, require }) => {
    const { setTimeout } = require('node:timers/promises');
    let running = 0;
    process.on('worker', (worker) => {
      running++;
      worker.on('exit', () => running--);
    });
    await openAsync().then((db) => db.collection('things').insert(1));
    const things = await openAsync().then((db) => db.collection('things'));
    const stop = await openAsync().then((db) => db.collection('things').live({}, {}, () => {}));
    for (let round = 0; round < 10 || (running > 2 && round < 500); round++) await setTimeout(10).then(gc);
    const result = [running, await things.insert(1)];
    stop();
    return result;
  };
  expect(await inProcess(job, [], { flags: ['--expose-gc'] })).toEqual([2, 1]);
});

test('a preload that opens a database starts one worker', async () => {
  const folder = temporaryFolder();
  const [preload, log] = [join(folder, 'pre load.cjs'), join(folder, 'log')];
  const entry = JSON.stringify(fileURLToPath(new URL('../../../dist/index.cjs', import.meta.url)));
  const mark = `require('node:fs').appendFileSync(${JSON.stringify(log)}, 'x')`;
  writeFileSync(preload, `${mark}; globalThis.opened = require(${entry}).openAsync();`);
  const job = async () => (await globalThis.opened).collection('things').insert(1);
  expect(await inProcess(job, [], { flags: ['-r', preload] })).toBe(1);
  vi.stubEnv('NODE_OPTIONS', `--max-old-space-size=200 --require "${preload}"`);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await inProcess(job)).toBe(1);
  expect(readFileSync(log, 'utf8')).toBe('xx');
});

test('documents expire by the caller’s clock, in calls and in live queries', async () => {
  const { things } = await openTemporaryAsync();
  vi.useFakeTimers({ toFake: ['Date'], now: new Date('2001-01-01') });
  onTestFinished(() => void vi.useRealTimers());
  await things.createIndex('at', { expireAfterSeconds: 60 });
  await things.insert({ at: new Date() });
  const emptied = signalled();
  await things.live({}, {}, (entries) => entries.length === 0 && emptied.resolve());
  expect(await things.count()).toBe(1);
  vi.setSystemTime(new Date('2001-01-02'));
  await emptied;
  expect(await things.count()).toBe(0);
});
