import { describe, expect, onTestFinished, test } from 'vitest';
import { open, openAsync } from '../../src/index.js';

describe.each([open, openAsync])('after, through %o', (connect) => {
  async function collectionOf(documents, options = {}) {
    const db = await connect(undefined, options);
    onTestFinished(() => db.close());
    await db.collection('things').insertMany(documents);
    return db.collection('things');
  }

  test.each([
    ['the entry itself', (entry) => entry],
    ['a copy of the entry', (entry) => entry && JSON.parse(JSON.stringify(entry))],
  ])('visits ids that round to one number once each, given %s', async (_, pass) => {
    const things = await collectionOf(
      [791n, 789n, 790n].map((end) => ({ id: 1234567890123456000n + end })),
      { bigIntegers: 'number' },
    );
    for (const direction of [1, -1]) {
      const oids = [];
      let entry: { oid: number } | undefined;
      for (; oids.length < 5; oids.push(entry.oid)) {
        entry = await things.findOne({}, { sort: { id: direction }, after: pass(entry) });
        if (entry === undefined) break;
      }
      expect(oids).toEqual(direction > 0 ? [2, 3, 1] : [1, 3, 2]);
    }
  });

  test('goes on from any entry whose sort key is hidden, although its document has moved', async () => {
    const things = await collectionOf([1, 2, 3, 4].map((n) => ({ n, name: `${n}` })));
    const options = { sort: { n: 1 }, fields: ['name'] };
    const entries = [(await things.find({}, options))[0], (await things.iterate({}, options).next()).value];
    await things.set(1, '/n', 3.5);
    for (const after of entries) {
      expect((await things.find({}, { ...options, after })).map(({ oid }) => oid)).toEqual([2, 3, 1, 4]);
    }
  });
});
