// Long lists and long strings take ways of their own, which must give the results of the short ones.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { open } from '../../src/index.js';

const oidsOf = (entries) => Array.from(entries, ({ oid }) => oid);

test('a long $or matches what its branches match', () => {
  const value = fc.constantFrom(1, 1n, 2, 3, 'a', 'A', null, true, new Date(1), [], [1, 2], [[1]], { x: 1 }, [
    { x: 2 },
  ]);
  const document = fc.record({ a: value, b: value }, { requiredKeys: [] });
  const branch = fc.oneof(
    fc.record({ a: value, b: value }),
    fc.record({ 'a.x': value, b: value }),
    fc.record({ b: value, a: value }),
  );
  const property = (documents, branches, ignoreCase) => {
    const things = open().collection('things');
    things.insertMany(documents);
    const expected = new Set(branches.flatMap((each) => oidsOf(things.find(each, { ignoreCase }))));
    const later = [{ $set: { oid: '$oid__' } }, { $match: { $or: branches } }];
    for (const found of [things.find({ $or: branches }, { ignoreCase }), things.aggregate(later, { ignoreCase })]) {
      expect(oidsOf(found)).toEqual([...expected].sort((a, b) => a - b));
    }
  };
  const lists = [fc.array(document, { minLength: 40 }), fc.array(branch, { minLength: 20, maxLength: 80 })];
  fc.assert(fc.property(...lists, fc.boolean(), property), { seed: 1, numRuns: 40 });
});

test('a long $all needs every value', () => {
  const numbers = Array.from({ length: 40 }, (_, n) => n);
  const things = open().collection('things');
  things.insertMany([{ t: numbers.map(BigInt) }, { t: numbers.slice(1) }, { t: [numbers] }, { t: numbers, x: 1 }]);
  expect(oidsOf(things.find({ t: { $all: numbers }, x: null }))).toEqual([1]);
});

test('a loop over a long $in sees the documents that its writes make match', () => {
  const things = open().collection('things');
  things.createIndex('a');
  things.insertMany(Array.from({ length: 3000 }, (_, n) => ({ a: n })));
  const seen = [];
  for (const { oid } of things.iterate({ a: { $in: Array.from({ length: 100 }, (_, n) => n * 2) } })) {
    seen.push(oid);
    things.set(oid === 1 ? 3000 : oid, '/a', 0);
  }
  expect(seen).toEqual([...Array.from({ length: 100 }, (_, n) => n * 2 + 1), 3000]);
});

test('long strings with a common start stay apart', () => {
  const texts = ['a', 'b', 'a', '\ud800', '\ud801'].map((end) => 'x'.repeat(17_000) + end);
  const db = open();
  const things = db.collection('things');
  things.createIndex('texts');
  things.insert({ texts });
  things.erase(1, '/texts/1');
  expect(things.distinct('texts', { oid__: 1 })).toEqual([texts[0], texts[3], texts[4]]);
  expect(things.aggregate([{ $unwind: '$texts' }, { $sortByCount: '$texts' }]).map(({ count }) => count)).toEqual([
    2, 1, 1,
  ]);
  expect([texts[1], texts[4]].map((text) => things.count({ texts: text }))).toEqual([0, 1]);
  expect(db.check().problems).toEqual([]);
});

test('a phrase with repeated words is found wherever it stands', () => {
  const words = (maxLength) =>
    fc.array(fc.constantFrom('a', 'b'), { minLength: 2, maxLength }).map((list) => list.join(' '));
  const property = (texts, phrase, prefix) => {
    const things = open().collection('things');
    things.createIndex('texts', { text: true });
    things.insert({ texts });
    const covered = texts.flatMap((text, index) => {
      const starts = [...text.matchAll(new RegExp(`(?=${phrase})`, 'g'))].map((match) => match.index);
      return [...text].flatMap((_, at) =>
        starts.some((start) => at >= start && at < start + phrase.length) ? `${index} ${at}` : [],
      );
    });
    const [result] = things.search(`"${phrase}"`, { highlight: true, prefix });
    const marked = result?.matches.flatMap(({ pointer, start, end }) =>
      Array.from({ length: end - start }, (_, at) => `${pointer.at(-1)} ${start + at}`),
    );
    expect(marked).toEqual(covered.length > 0 ? covered : undefined);
  };
  fc.assert(fc.property(fc.array(words(12), { maxLength: 3 }), words(5), fc.boolean(), property), {
    seed: 1,
    numRuns: 150,
  });
});

test('distinct keeps the same one of two equal values, with and without an index', () => {
  const things = open().collection('things');
  things.insertMany([
    { a: 1n, b: 2 },
    { a: 1, b: 1 },
    { a: -0, b: 9 },
    { a: 0, b: 0 },
  ]);
  expect(things.distinct('a')).toEqual([-0, 1n]);
  things.createIndex(['a', 'b']);
  expect(things.distinct('a')).toEqual([-0, 1n]);
  expect(things.distinct('a', { a: { $in: [0, 1] }, b: { $lt: 5 } })).toEqual([0, 1n]);
});

test('an operator that a condition skips does not fail for its constant', () => {
  const things = open().collection('things');
  things.insert({ a: 1 });
  const compute = (expression) => things.aggregate([{ $project: { x: expression } }])[0].x;
  const failing = { $divide: ['$a', 0] };
  const test = { $eq: ['$a', 1] };
  const guarded = [
    { $cond: [test, 1, failing] },
    { $ifNull: ['$a', failing] },
    { $switch: { branches: [JSON.parse(`{ "case": false, "then": ${JSON.stringify(failing)} }`)], default: 1 } },
  ];
  expect(guarded.map(compute)).toEqual([1, 1, 1]);
  expect(compute({ $or: [test, failing] })).toBe(true);
  expect(() => compute({ $cond: [test, failing, 1] })).toThrow(
    expect.objectContaining({ code: 'INVALID_PIPELINE', oid: 1 }),
  );
});
