import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { expect, it } from 'vitest';
import { open } from '../../src/index.js';
import { PAGE_SIZE } from '../../storage/page.js';
import { SQLITE_PAGE_SIZE } from '../../storage/stores/sqlite/layout.js';
import { Random } from '../harness/simulator/random.js';
import { fileWith, people } from '../support/damage.js';

const VALUES = [...people(40), 'long '.repeat(8000)];
const REFUSALS = ['CORRUPT', 'NOT_A_DATABASE'];

/** Whether the call was refused. If it answers, the answer must be right. */
function isRefused(call: () => unknown, expected: unknown, place: string) {
  let actual: unknown;
  try {
    actual = call();
  } catch (error) {
    expect(REFUSALS, `${place}: ${error}`).toContain(error.code);
    return true;
  }
  if (!isDeepStrictEqual(actual, expected)) expect(actual, place).toEqual(expected);
  return false;
}

it('returns no wrong value after any of 1,000 flipped bits, and check finds each that a read does', () => {
  const path = fileWith((db) => {
    db.collection('people').insertMany(VALUES);
    db.collection('people').createIndex('age');
  });
  const sound = readFileSync(path);
  const random = new Random(1);
  const pageStart = () => random.below(sound.length / SQLITE_PAGE_SIZE) * SQLITE_PAGE_SIZE;
  // Half go to the few bytes that are SQLite's own, which none of our checksums covers.
  const places = [
    ...random.list(500, () => random.below(sound.length)),
    ...random.list(150, () => random.below(110)),
    ...random.list(100, () => random.pick([1, 2]) * SQLITE_PAGE_SIZE - 1 - random.below(100)),
    ...random.list(125, () => pageStart() + random.below(12)),
    ...random.list(125, () => pageStart() + SQLITE_PAGE_SIZE - PAGE_SIZE - 1 - random.below(8)),
  ];
  let noticedCount = 0;
  for (const at of places) {
    const bytes = Buffer.from(sound);
    const bit = random.below(8);
    const place = `bit ${bit} of byte ${at}`;
    bytes[at] ^= 1 << bit;
    for (const suffix of ['-wal', '-shm']) rmSync(path + suffix, { force: true });
    writeFileSync(path, bytes);
    let db: ReturnType<typeof open>;
    const connect = () => {
      db = open(path, { durability: 'normal' });
    };
    if (isRefused(connect, undefined, place)) {
      noticedCount++;
      continue;
    }
    const collection = db.collection('people');
    const refusals = [
      ...VALUES.map((value, index) => isRefused(() => collection.get(index + 1), value, place)),
      isRefused(() => collection.find({ age: 7 }), [{ oid: 7, value: VALUES[6] }], place),
      isRefused(() => collection.count(), VALUES.length, place),
    ];
    const { ok } = db.check();
    db.close();
    expect(ok && refusals.includes(true), place).toBe(false);
    if (!ok) noticedCount++;
  }
  expect(noticedCount).toBeGreaterThan(600);
});
