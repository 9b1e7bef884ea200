import { describe, expect, it, vi } from 'vitest';
import { TemporaryFiles } from '../../../src/engine/temporary-files.js';
import { collectionOf, oidsOf } from '../support.js';

const KEYS = [
  (n) => n,
  (n) => `k${n}`,
  (n) => new Date(n),
  (n) => [n],
  (n) => ({ n }),
  (n) => n + 0.5,
  (n) => 2n ** 60n + BigInt(n),
];
const DOCUMENTS = Array.from({ length: 1000 }, (_, n) => ({
  key: KEYS[n % KEYS.length]((n * 31) % 97),
  n: n % 50,
  half: n % 2,
  text: `\ud800 é ${n}`,
  bytes: new Uint8Array([n % 256]),
}));

function spilled(run) {
  const createFile = vi.spyOn(TemporaryFiles.prototype, 'createFile');
  const result = run(collectionOf(DOCUMENTS, { workMemory: 4000 }));
  expect(createFile).toHaveBeenCalled();
  createFile.mockRestore();
  return result;
}

describe('beyond workMemory', () => {
  it('groups are the same as in memory', () => {
    const operators = ['$sum', '$avg', '$min', '$max', '$first', '$last', '$push', '$addToSet'];
    const fields = Object.fromEntries(operators.map((operator) => [operator.slice(1), { [operator]: '$n' }]));
    const run = (things) =>
      things.aggregate([
        { $group: { _id: '$key', ...fields, merged: { $mergeObjects: '$$ROOT' } } },
        { $sort: { 'merged.text': 1 } },
      ]);
    expect(spilled(run)).toEqual(run(collectionOf(DOCUMENTS)));
  });

  it('a sort keeps the order of ties', () => {
    const sorted = spilled((things) => things.aggregate([{ $unset: 'none' }, { $sort: { n: -1 } }]));
    expect(sorted).toEqual(DOCUMENTS.toSorted((left, right) => right.n - left.n));
  });

  it.each([
    [{ sort: { key: -1, n: 1 } }, undefined],
    [{ sort: { text: 1 }, skip: 100, limit: 500, ignoreCase: true }, undefined],
    [{ sort: { n: 1, oid__: -1 } }, undefined],
    [{ sort: { half: 1, text: -1 }, limit: 700 }, 'half'],
  ])('find and iterate sort by %j as in memory', (options, index) => {
    const run = (things) => {
      if (index) things.createIndex(index);
      return [oidsOf(things.find({}, options)), oidsOf(things.iterate({}, options))];
    };
    expect(spilled(run)).toEqual(run(collectionOf(DOCUMENTS)));
  });

  it('iterateAggregate returns one state, whatever the loop writes', () => {
    const seen = spilled((things) =>
      Array.from(things.iterateAggregate([]), (value, index) => {
        if (index === 0) things.deleteMany({});
        return value;
      }),
    );
    expect(seen).toEqual(DOCUMENTS);
  });
});
