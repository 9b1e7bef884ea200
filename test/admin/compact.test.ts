import { readFileSync, statSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { open } from '../../src/index.js';
import { openTemporary } from '../support/database.js';
import { refusalOf } from '../support/values.js';

function fillAndThin(db) {
  const collection = db.collection('c');
  collection.insertMany(Array.from({ length: 4000 }, (_, n) => ({ n, text: 'x'.repeat(n), at: new Date(n) })));
  collection.createIndex('n', { unique: true });
  collection.setSchema({ required: ['n'] });
  collection.deleteMany({ n: { $not: { $mod: [10, 0] } } });
  collection.set(1, '/big', 2n ** 80n);
  return collection;
}

it.each([0, 100_000_000])(
  'shrinks the file and keeps oids, indexes and the schema (cache %i)',
  (cacheSize) => {
    const temporary = openTemporary({ cacheSize });
    const before = fillAndThin(temporary.db).find();
    const db = temporary.reopen();
    const size = statSync(temporary.path).size;
    db.compact();
    expect(statSync(temporary.path).size).toBeLessThan(size / 5);
    const collection = db.collection('c');
    expect(collection.find()).toEqual(before);
    refusalOf('UNIQUE_VIOLATION', () => collection.insert({ n: 10 }));
    refusalOf('SCHEMA_VIOLATION', () => collection.insert({}));
    expect(collection.insert({ n: -1 })).toBe(4001);
  },
  30_000,
);

it('is noticed by another handle, whose layouts it renumbers', () => {
  const { db, path } = openTemporary();
  const other = open(path);
  other.collection('c').insertMany([{ gone: 1 }, { kept: 2 }]);
  other.collection('c').delete(1);
  db.compact();
  other.collection('c').insert({ gone: 3 });
  for (const handle of [db, other])
    expect(
      handle
        .collection('c')
        .find()
        .map(({ value }) => value),
    ).toEqual([{ kept: 2 }, { gone: 3 }]);
  other.close();
});

it('works in memory, and not inside a transaction', () => {
  const db = open();
  const before = fillAndThin(db).find();
  refusalOf('BUSY', () => db.transaction(() => db.compact()));
  db.compact();
  expect(db.collection('c').find()).toEqual(before);
  expect(db.check().problems).toEqual([]);
});

it('warns that deleted values stay while another handle holds a snapshot', () => {
  const { db, path } = openTemporary({ busyTimeout: 10 });
  const reader = open(path, { readOnly: true });
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  db.collection('c').delete(db.collection('c').insert({ name: 'a secret' }));
  reader.snapshot(() => [reader.collection('c').count(), db.compact()]);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('Compact it again'), expect.anything()]]);
  db.compact();
  expect(warn).toHaveBeenCalledTimes(1);
  expect([path, `${path}-wal`].filter((file) => readFileSync(file).includes('a secret'))).toEqual([]);
  warn.mockRestore();
  reader.close();
});
