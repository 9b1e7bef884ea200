import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { openAsync } from '../../../src/index.js';
import { temporaryFolder } from '../../support/database.js';

/** An async handle on a fresh file, which must pass `check` when the test ends. */
export async function openTemporaryAsync(options = {}) {
  const path = join(temporaryFolder(), 'test.pagechain');
  const db = await openAsync(path, { durability: 'normal', ...options });
  onTestFinished(async () => {
    const report = await db.check().catch((error) => void expect(error.code).toBe('CLOSED'));
    await db.close();
    expect(report?.problems ?? []).toEqual([]);
  });
  return { path, db, things: db.collection('things') };
}

export async function errorOf(promise) {
  const outcome = await promise.then(
    (value) => ({ value }),
    (error) => ({ error }),
  );
  if (!('error' in outcome)) throw new Error('The call succeeded');
  return outcome.error;
}

export const numbered = (count) => Array.from({ length: count }, (_, n) => ({ n }));

export async function collect(iterator) {
  const items = [];
  for await (const item of iterator) items.push(item);
  return items;
}

/** A promise with its `resolve`. */
export function signalled() {
  let resolve = (_value) => {};
  const promise = new Promise((done) => {
    resolve = done;
  });
  return Object.assign(promise, { resolve });
}
