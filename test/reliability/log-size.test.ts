import { statSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { open, openAsync } from '../../src/index.js';
import { inProcess } from '../support/child.js';
import { openTemporary } from '../support/database.js';

const MIB = 2 ** 20;
const logSize = (path) => statSync(`${path}-wal`).size;
const text = (round) => String(round).padEnd(60_000, String(round % 10));

function setUp() {
  const { db, path } = openTemporary({ busyTimeout: 0 });
  const things = db.collection('things');
  things.insertMany(Array.from({ length: 20_000 }, (_, n) => ({ n })));
  return { db, path, things };
}

test.each([true, false])('the log stays short beside a reader of the same thread (yielding: %s)', async (yields) => {
  const { path, things } = setUp();
  using reader = open(path, { readOnly: true });
  for (let round = 0; round < 600; round++) {
    reader.collection('things').get(1);
    things.set(1, '/text', text(round));
    if (yields) await setImmediate();
  }
  expect(logSize(path)).toBeLessThan(8 * MIB);
});

test('the log stays bounded beside processes that never stop reading', async () => {
  const { path, things } = setUp();
  const scan = ({ open }, path, isSlow) => {
    const db = open(path, { readOnly: true });
    const things = db.collection('things');
    const pause = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, isSlow ? 80 : 0);
    while (db.snapshot(() => things.count({ n: { $gte: 0 } }) > 0 && pause()));
  };
  const readers = Promise.all([true, false].map((isSlow) => inProcess(scan, [path, isSlow])));
  let largest = 0;
  for (let round = 0; round < 3000; round++) {
    things.set(1, '/text', text(round));
    largest = Math.max(largest, logSize(path));
  }
  things.deleteMany({});
  await readers;
  expect(largest).toBeLessThan(64 * MIB);
});

test('a snapshot keeps its state while the log grows, and the log shrinks afterwards', async () => {
  const { path, things } = setUp();
  const reader = await openAsync(path, { readOnly: true });
  onTestFinished(() => reader.close());
  await reader.snapshot(async (tx) => {
    for (let round = 0; logSize(path) < 20 * MIB; round++) things.set(1, '/text', text(round));
    expect(await tx.collection('things').get(1)).toEqual({ n: 0 });
  });
  for (let round = 0; round < 20; round++) things.set(1, '/text', text(round));
  expect(logSize(path)).toBeLessThanOrEqual(16 * MIB);
});
