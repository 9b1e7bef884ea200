import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { open } from '../../src/index.js';
import { openTemporary } from '../support/database.js';

const documents = Array.from({ length: 3000 }, (_, index) => ({ index, text: `document ${index}` }));

test('counts what each collection holds, and accounts for every page', () => {
  const temporary = openTemporary();
  const { db } = temporary;
  db.collection('a').insertMany(documents);
  db.collection('a').createIndex('index', { name: 'by-index' });
  db.collection('b').setSchema({ type: 'number' });
  db.collection('b').insert(1);
  db.collection('gone').insert(1);
  db.dropCollection('gone');

  const stats = temporary.reopen().stats();
  expect(stats).toMatchObject({ documents: 3001, indexes: 1, layouts: 1, pages: { header: 1, damaged: 0 } });
  expect(stats.collections).toEqual([
    { name: 'a', documents: 3000, indexes: ['by-index'], hasSchema: false },
    { name: 'b', documents: 1, indexes: [], hasSchema: true },
  ]);
  expect(stats.pages.index).toBeGreaterThan(0);
  expect(Object.values(stats.pages).reduce((sum, count) => sum + count)).toBe(stats.pageCount);
  expect(stats.size).toBe(stats.pageCount * stats.pageSize);
  expect(stats.fileSize).toBe(statSync(temporary.path).size);
});

test('follows the fill, inside a transaction too', () => {
  using db = open();
  expect(db.stats()).toMatchObject({ documents: 0, fill: 0, fileSize: 0, collections: [] });
  db.collection('a').insertMany(documents);
  const { fill } = db.stats();
  expect(fill).toBeGreaterThan(0.85);
  db.transaction(() => {
    db.collection('a').deleteMany({ index: { $mod: [2, 0] } });
    expect(db.stats().fill).toBeCloseTo(fill / 2, 1);
  });
});
