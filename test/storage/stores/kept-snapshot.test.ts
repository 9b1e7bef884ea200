import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { settingsFor } from '../../../src/files/open-options.js';
import { PAGE_SIZE } from '../../../storage/page.js';
import { SqliteStore } from '../../../storage/stores/sqlite/store.js';
import { temporaryFolder } from '../../support/database.js';
import { withSqlite } from '../../support/sqlite.js';

// On this clock all reads follow each other closely, however slow the machine is.
vi.mock('../../../storage/platform/node/timers.js', async (importOriginal) => ({
  ...(await importOriginal()),
  now: () => 0,
}));

function setUp() {
  const path = join(temporaryFolder(), 'pages');
  const connect = () => {
    const store = new SqliteStore(path, settingsFor(path, { durability: 'normal', busyTimeout: 0 }));
    onTestFinished(() => store.close());
    return store;
  };
  const commit = (store, fill) => {
    store.beginWrite();
    store.write([{ number: 0, bytes: Buffer.alloc(PAGE_SIZE, fill) }]);
    store.commit();
  };
  const writer = connect();
  commit(writer, 0);
  const isLogInUse = () => withSqlite(path, (db) => db.prepare('PRAGMA wal_checkpoint(TRUNCATE)').get() === 1);
  return { path, writer, connect, commit, isLogInUse };
}

function read(store, times = 1) {
  const outcomes = Array.from({ length: times }, () => {
    const outcome = [store.beginRead(), store.read([0])[0][0]];
    store.end();
    return outcome;
  });
  return outcomes.at(-1);
}

test('a busy reader sees each commit at its next read, and can write', () => {
  const { writer, connect, commit } = setUp();
  const reader = connect();
  for (let round = 1; round < 40; round++) {
    read(reader, round);
    commit(writer, round);
    expect([read(reader), read(reader, round)]).toEqual([
      [true, round],
      [false, round],
    ]);
    commit(reader, 100 + round);
    expect(read(reader)).toEqual([false, 100 + round]);
  }
});

test('a busy reader keeps its transaction, and ends it once it is idle', async () => {
  const { connect, isLogInUse } = setUp();
  const reader = connect();
  read(reader, 2);
  expect(isLogInUse()).toBe(false);
  const other = setUp();
  read(other.connect(), 100);
  expect(other.isLogInUse()).toBe(true);
  await setTimeout(20);
  expect(other.isLogInUse()).toBe(false);
});

test('a read that is going on keeps its state after that time', async () => {
  const { writer, connect, commit } = setUp();
  const reader = connect();
  read(reader, 100);
  reader.beginRead();
  await setTimeout(20);
  commit(writer, 1);
  expect(reader.read([0])[0][0]).toBe(0);
  reader.end();
  expect(read(reader)).toEqual([true, 1]);
});

test('the log starts over beside a busy reader, and goes when the last connection closes', async () => {
  const { path, writer, connect, commit } = setUp();
  const reader = connect();
  for (let count = 0; count < 1000; count++) {
    read(reader, count % 30);
    commit(writer, count % 256);
    await setImmediate();
  }
  expect(statSync(`${path}-wal`).size).toBeLessThan(6_000_000);
  read(reader, 100);
  writer.close();
  reader.close();
  expect(statSync(`${path}-wal`, { throwIfNoEntry: false })).toBeUndefined();
});
