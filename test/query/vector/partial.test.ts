import { expect, test, vi } from 'vitest';
import { VectorIndex } from '../../../src/indexes/vector/vector-index.js';
import { openTemporary } from '../../support/database.js';
import { recallOf, synthetic } from './support.js';

// A small index gets the budget of a very large one.
vi.mock('../../../src/query/vector/probe.js', async (original) => ({
  ...(await original<object>()),
  codesToRead: (count: number) => count / 3,
}));

test('the budget covers a small index, and grows slowly beyond it', async () => {
  const { codesToRead } = await vi.importActual<typeof import('../../../src/query/vector/probe.js')>(
    '../../../src/query/vector/probe.js',
  );
  expect(codesToRead(100_000)).toBeGreaterThanOrEqual(100_000);
  expect(codesToRead(1_000_000)).toBeLessThan(350_000);
});

test('reads the nearest lists, and more of them where a filter rejects documents', () => {
  const { topics, among } = synthetic(32);
  const centres = topics(40);
  const notes = openTemporary().db.collection('notes');
  notes.createIndex('v', { vector: { dimensions: 32 } });
  notes.insertMany(Array.from({ length: 16_000 }, (_, at) => ({ v: among(centres), rare: at % 1000 === 0 })));
  const queries = Array.from({ length: 10 }, () => among(centres));
  const scans = vi.spyOn(VectorIndex.prototype, 'eachCode');
  notes.nearest('v', queries[0]);
  const read = scans.mock.results.reduce((sum, { value }) => sum + value, 0);
  scans.mockRestore();
  expect(read).toBeGreaterThan(5000);
  expect(read).toBeLessThan(8000);
  expect(recallOf(notes, queries)).toBeGreaterThan(0.95);
  expect(recallOf(notes, queries, { filter: { rare: true } })).toBeGreaterThan(0.95);
});
