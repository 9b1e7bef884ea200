import { describe, expect, test, vi } from 'vitest';
import { openSession } from '../../src/api/open-session.js';
import { Documents } from '../../src/engine/documents.js';
import { updateMany } from '../../src/query/modify.js';
import { collectionOf, inMemory, oidsOf, refusalOf, valuesOf } from './support.js';

function withDocument(document, use) {
  inMemory((db) => {
    const collection = db.collection('things');
    collection.insert(document);
    use(collection);
  });
}

const items = [
  { k: 'a', n: 1 },
  { k: 'b', n: 2 },
  { k: 'b', n: 3 },
];

test.each([
  [{}, { $set: { 'a.0.b': 1, '/c.d/$': 2 } }, { a: { 0: { b: 1 } }, 'c.d': { $: 2 } }],
  [{ a: [1] }, { $set: { 'a.3.b': 1 } }, { a: [1, null, null, { b: 1 }] }],
  [{ a: [0] }, { $inc: { 'a.3': 1, 'a.2': 1 } }, { a: [0, null, 1, 1] }],
  [{ a: 0, b: 1 }, { $set: { a: -0, b: 1n } }, { a: -0, b: 1n }],
  [[1, 2], { $set: { 1: new Date(5) } }, [1, new Date(5)]],
  [{ a: [1, 2], b: 1 }, { $unset: { 'a.0': '', b: '' } }, { a: [null, 2] }],
  [{ a: 2n ** 60n, b: 1, c: 2n }, { $inc: { a: 1, b: 2n, c: 0.5 } }, { a: 2n ** 60n + 1n, b: 3n, c: 2.5 }],
  [{ a: 3 }, { $mul: { a: 1.5, b: 5, c: 5n } }, { a: 4.5, b: 0, c: 0n }],
  [
    { a: 'x', b: 5, c: new Date(5) },
    { $min: { a: 9, d: 1 }, $max: { b: 'y', c: new Date(6) } },
    { a: 9, b: 'y', c: new Date(6), d: 1 },
  ],
  [{ a: { b: 1 }, c: 2 }, { $rename: { 'a.b': 'c' } }, { a: {}, c: 1 }],
  [{}, { $push: { a: [1] } }, { a: [[1]] }],
  [{ a: [1, 2, 3] }, { $push: { a: { $each: [8, 9], $position: -1, $slice: -3 } } }, { a: [8, 9, 3] }],
  [{ a: [1, 2, 3] }, { $push: { a: { $slice: 1 } } }, { a: [1] }],
  [{ a: items }, { $push: { a: { $each: [{}], $sort: { k: -1, n: -1 }, $slice: 2 } } }, { a: [items[2], items[1]] }],
  [{}, { $push: { a: { $each: [{ $ref: 1 }] } } }, { a: [{ $ref: 1 }] }],
  [{ a: [1, 1, [2]] }, { $addToSet: { a: { $each: [1n, 2, 2, [2]] } } }, { a: [1, 1, [2], 2] }],
  [
    { a: [{ x: 1, y: 1 }] },
    { $addToSet: { a: { y: 1, x: 1 } } },
    {
      a: [
        { x: 1, y: 1 },
        { y: 1, x: 1 },
      ],
    },
  ],
  [{ a: [1, [1], 1] }, { $pull: { a: 1 } }, { a: [[1]] }],
  [{ a: [1, [1], 1] }, { $pull: { a: [1] } }, { a: [1, 1] }],
  [{ a: [1, [7], 7] }, { $pull: { a: { $gt: 5 } } }, { a: [1] }],
  [{ a: ['ab', 'b'] }, { $pull: { a: /^a/ } }, { a: ['b'] }],
  [{ a: [...items, 5] }, { $pull: { a: { k: { $ne: 'a' } } } }, { a: [items[0], 5] }],
  [{ a: [1, 2, 1, 3] }, { $pullAll: { a: [1, 3] } }, { a: [2] }],
  [{ a: [1, 2], b: [1, 2] }, { $pop: { a: 1, b: -1 } }, { a: [1], b: [2] }],
  [{ a: [{ b: [1, 2] }, { b: [] }] }, { $inc: { 'a.$[].b.$[]': 1 } }, { a: [{ b: [2, 3] }, { b: [] }] }],
])('%o with %o becomes %o', (before, update, after) => {
  withDocument(before, (collection) => {
    expect(collection.updateOne({}, update)).toStrictEqual({ matched: 1, modified: 1 });
    expect(collection.get(1)).toStrictEqual(after);
  });
});

test.each([
  { $set: { n: 1, a: [1, 1], o: { x: 1 } } },
  { $set: {} },
  { $unset: { none: '', 'n.x': '', 'a.5': '' } },
  { $inc: { n: 0 } },
  { $min: { n: 1n }, $max: { 'o.x': 0 } },
  { $rename: { none: 'n' } },
  { $push: { a: { $each: [1], $slice: -2 } } },
  { $addToSet: { a: 1 } },
  { $pull: { a: 2, none: 1 }, $pop: { other: 1 } },
  { $setOnInsert: { fresh: 1 } },
])('%o modifies nothing', (update) => {
  const document = { n: 1, a: [1, 1], o: { x: 1 } };
  withDocument(document, (collection) => {
    expect(collection.updateMany({}, update)).toEqual({ matched: 1, modified: 0 });
    expect(collection.get(1)).toEqual(document);
  });
});

test('$push with $position and $slice agrees with splice and slice', () => {
  withDocument({}, (collection) => {
    for (const $position of [-5, -1, 0, 1, 3, 5]) {
      for (const $slice of [-6, -4, -3, -1, 0, 1, 3, 4, 6]) {
        collection.set(1, '/a', ['a', 'b', 'c']);
        collection.updateOne({}, { $push: { a: { $each: [1, 2], $position, $slice } } });
        const all = ['a', 'b', 'c'].toSpliced($position, 0, 1, 2);
        expect(collection.get(1, '/a')).toEqual($slice < 0 ? all.slice($slice) : all.slice(0, $slice));
      }
    }
  });
});

test('$ is the first element that the filter matched, before any change', () => {
  withDocument({ items, tags: ['x', 'y', 'y'] }, (collection) => {
    collection.updateOne({ 'items.k': 'b' }, { $set: { 'items.$.k': 'c' }, $inc: { 'items.$.n': 10 } });
    collection.updateOne({ items: { $elemMatch: { n: 3 } }, tags: 'y' }, { $unset: { 'items.$.k': 1, 'tags.$': 1 } });
    expect(collection.get(1)).toEqual({ items: [items[0], { k: 'c', n: 12 }, { n: 3 }], tags: ['x', null, 'y'] });
  });
});

test('__proto__ in a path is a member', () => {
  withDocument({}, (collection) => {
    collection.updateOne({}, { $set: { 'a.__proto__.polluted': 1 } });
    collection.updateOne({ '__proto__.polluted': 2 }, { $set: { 'constructor.prototype.x': 1 } }, { upsert: true });
    expect(collection.getText(1)).toBe('{"a":{"__proto__":{"polluted":1}}}');
    expect(collection.getText(2)).toBe('{"__proto__":{"polluted":2},"constructor":{"prototype":{"x":1}}}');
  });
});

test('updateOne changes the lowest oid, and updateMany each match once, though it moves in the index', () => {
  const collection = collectionOf([{ n: 3 }, { n: 2 }, { n: 1 }, { n: 0 }]);
  collection.createIndex('n');
  expect(collection.updateOne({ n: { $gt: 0 } }, { $inc: { n: 1 } })).toEqual({ matched: 1, modified: 1 });
  expect(collection.updateMany({ n: { $gt: 0 } }, { $inc: { n: 10 } })).toEqual({ matched: 3, modified: 3 });
  expect(valuesOf(collection.find())).toEqual([{ n: 14 }, { n: 12 }, { n: 11 }, { n: 0 }]);
  expect(collection.deleteMany({ n: { $lt: 12 } })).toBe(2);
  expect(oidsOf(collection.find())).toEqual([1, 2]);
});

test('deleteMany reaches more matches than one batch holds', () => {
  const collection = collectionOf(Array.from({ length: 140_000 }, (_, index) => (index % 100 === 0 ? [1] : 0)));
  expect(collection.deleteMany({ 0: null })).toBe(138_600);
  expect(collection.count()).toBe(1400);
});

test('updateMany stays within the cache, though its edits allocate nothing', () => {
  const session = openSession(undefined, { cacheSize: 256 * 1024 });
  const documents = new Documents(session, 'things');
  session.write(() => Array.from({ length: 2000 }, () => documents.insert({ n: 1, text: 'x'.repeat(900) })));
  const writes = vi.spyOn(session.volume.pager.store, 'write');
  expect(updateMany(documents, {}, { $inc: { n: 1 } }, undefined).modified).toBe(2000);
  expect(Math.max(...writes.mock.calls.map(([pages]) => pages.length))).toBeLessThan(32);
  session.close();
});

describe('an upsert', () => {
  const upsert = { upsert: true };

  test("makes a document of the filter's equalities and the update", () => {
    const collection = collectionOf([]);
    const filter = { 'a.b': 1, $and: [{ c: { $eq: [1, 2] } }, { d: { $gt: 1 } }], e: /x/, $or: [{ f: 1 }, { f: 2 }] };
    const update = { $inc: { n: 1 }, $setOnInsert: { born: 1 }, $pull: { c: 1 } };
    expect(collection.updateMany(filter, update, upsert)).toEqual({ matched: 0, modified: 0, upsertedOid: 1 });
    expect(collection.updateOne({ 'a.b': 1 }, { ...update, $setOnInsert: { born: 2 } }, upsert).matched).toBe(1);
    expect(valuesOf(collection.find())).toEqual([{ a: { b: 1 }, c: [2], n: 2, born: 1 }]);
  });

  test('is checked by the schema only when it is whole', () => {
    const collection = collectionOf([]);
    collection.setSchema({ required: ['a', 'b'] });
    expect(collection.updateOne({ a: 1 }, { $set: { b: 1 } }, upsert).upsertedOid).toBe(1);
    expect(refusalOf(() => collection.updateOne({ a: 2 }, { $set: { c: 1 } }, upsert)).code).toBe('SCHEMA_VIOLATION');
  });

  test('takes the oid of the filter only if it was never given out', () => {
    const collection = collectionOf([{}, {}]);
    collection.delete(2);
    const attempt = (oid__) => collection.updateOne({ oid__, a: 1 }, { $set: { b: 1 } }, upsert);
    expect(refusalOf(() => attempt(1)).code).toBe('UNIQUE_VIOLATION');
    expect(refusalOf(() => attempt(2)).code).toBe('INVALID_UPDATE');
    expect(attempt(9).upsertedOid).toBe(9);
    expect(collection.get(9)).toEqual({ a: 1, b: 1 });
  });

  test('refuses equalities that overlap', () => {
    const refusal = refusalOf(() => collectionOf([]).updateOne({ a: {}, 'a.b': 1 }, { $set: { c: 1 } }, upsert));
    expect(refusal.message).toContain('conflicts');
  });
});

test.each([
  [{}, ''],
  [{ name: 'x' }, '/name'],
  [{ $bit: { a: 1 } }, '/$bit/a'],
  [{ $set: 1 }, '/$set'],
  [{ $set: undefined }, '/$set'],
  [{ $unset: { a: undefined } }, '/$unset/a'],
  [{ $set: { a: [undefined] } }, '/$set/a/0'],
  [{ $set: { a: [Number.NaN] } }, '/$set/a/0'],
  [{ $set: { oid__: 2 } }, '/$set/oid__'],
  [{ $set: { 'a..b': 2 } }, '/$set/a..b'],
  [{ $set: { 'a.$.b': 2 } }, '/$set/a.$.b'],
  [{ $set: { 'a.$[x]': 2 } }, '/$set/a.$[x]'],
  [{ $set: { a: 1 }, $inc: { '/a/b': 1 } }, '/$inc/~1a~1b'],
  [{ $set: { 'a.b': 1 }, $rename: { c: 'a' } }, '/$rename/c'],
  [{ $rename: { a: 'a' } }, '/$rename/a'],
  [{ $rename: { a: 1 } }, '/$rename/a'],
  [{ $inc: { a: '1' } }, '/$inc/a'],
  [{ $pop: { a: 2 } }, '/$pop/a'],
  [{ $push: { a: { $each: 1 } } }, '/$push/a/$each'],
  [{ $push: { a: { $each: [], $slice: 0.5 } } }, '/$push/a/$slice'],
  [{ $push: { a: { $each: [], $sort: {} } } }, '/$push/a/$sort'],
  [{ $addToSet: { a: { $each: [], $slice: 1 } } }, '/$addToSet/a/$slice'],
  [{ $pull: { a: { $near: 1 } } }, '/$pull/a/$near'],
])('%o is refused at "%s", even where nothing matches', (update, pointer) => {
  withDocument({}, (collection) => {
    expect(refusalOf(() => collection.updateMany({ none: 1 }, update))).toMatchObject({
      code: 'INVALID_UPDATE',
      pointer,
    });
  });
});

test.each([
  [null, { $inc: { a: 1 } }],
  [1e308, { $mul: { a: 10 } }],
  ['x', { $push: { a: 1 } }],
  [{}, { $addToSet: { a: 1 } }],
  [1, { $pull: { a: 1 } }],
  [1, { $pop: { a: 1 } }],
  [null, { $set: { 'a.b': 1 } }],
  [[], { $set: { 'a.b': 1 } }],
  [[{ b: 1 }], { $rename: { 'a.0.b': 'c' } }],
])('where a is %o, %o changes no document', (a, update) => {
  withDocument({}, (collection) => {
    collection.insert({ a });
    const refusal = refusalOf(() => collection.updateMany({}, { $max: { touched: 1 }, ...update }));
    expect(refusal).toMatchObject({ code: 'INVALID_UPDATE', oid: 2 });
    expect(valuesOf(collection.find())).toEqual([{}, { a }]);
  });
});

test('padding an array is limited', () => {
  withDocument({ a: [] }, (collection) => {
    expect(refusalOf(() => collection.updateOne({}, { $set: { 'a.20310704': 1 } })).code).toBe('LIMIT');
  });
});

test('a write needs an explicit filter and known options', () => {
  withDocument({}, (collection) => {
    expect(refusalOf(() => collection.deleteMany()).code).toBe('INVALID_FILTER');
    expect(refusalOf(() => collection.updateMany(undefined, { $set: { a: 1 } })).code).toBe('INVALID_FILTER');
    expect(() => collection.updateOne({}, { $set: { a: 1 } }, { multi: true })).toThrow(TypeError);
    expect(() => collection.updateOne({})).toThrow(TypeError);
    expect(valuesOf(collection.find())).toEqual([{}]);
  });
});
