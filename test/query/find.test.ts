import { describe, expect, test, vi } from 'vitest';
import { openSession } from '../../src/api/open-session.js';
import { Documents } from '../../src/engine/documents.js';
import { open } from '../../src/index.js';
import { matchingOids } from '../../src/query/matches.js';
import { openTemporary } from '../support/database.js';
import { collectionOf, oidsOf, refusalOf, valuesOf } from './support.js';

const range = (count) => Array.from({ length: count }, (_, index) => index + 1);

test('a collection that was never written is empty', () => {
  const { db } = openTemporary();
  const nothing = db.collection('nothing');
  for (const filter of [{}, { a: 1 }, { oid__: 1 }]) {
    expect(nothing.find(filter, { sort: { a: 1 } })).toEqual([]);
    expect([...nothing.iterate(filter, { sort: { oid__: -1 } })]).toEqual([]);
    expect(nothing.findOne(filter)).toBeUndefined();
    expect([nothing.count(filter), nothing.deleteMany(filter), nothing.distinct('a', filter)]).toEqual([0, 0, []]);
  }
  expect(db.collections()).toEqual([]);
});

describe.each([false, true])('with an index: %s', (isIndexed) => {
  function things(documents, paths = 'k') {
    const collection = collectionOf(documents);
    if (isIndexed) collection.createIndex(paths);
    return collection;
  }
  const sortedKeys = (collection, k) => valuesOf(collection.find({}, { sort: { k } })).map((value) => value.k);

  test('an array sorts by its least element upward and by its greatest downward', () => {
    const collection = things([true, '10', '9', 9.5, null, [], [20, 3]].map((k) => ({ k })));
    expect(sortedKeys(collection, 1)).toEqual([[], null, [20, 3], 9.5, '10', '9', true]);
    expect(sortedKeys(collection, -1)).toEqual([true, '9', '10', [20, 3], 9.5, null, []]);
  });

  test('types sort as in MongoDB', () => {
    const bytes = [new Uint8Array([9]), new Uint8Array([0, 0])];
    const objects = [{}, { b: 1 }, { b: 1, a: 1 }, { a: 'x' }];
    const keys = [[], null, -(2n ** 70n), 1, 2n, '', 'a', ...objects, [[1]], ...bytes, false, true, new Date(-1)];
    expect(sortedKeys(things(keys.toReversed().map((k) => ({ k }))), 1)).toEqual(keys);
  });

  test('ties come in oid order in both directions, however many there are', () => {
    const keyOf = (oid) => (oid % 50 === 0 ? oid : oid % 3);
    const collection = things(range(1000).map((oid) => ({ k: keyOf(oid), other: oid % 7 })));
    for (const k of [1, -1]) {
      const expected = range(1000).sort((left, right) => (keyOf(left) - keyOf(right)) * k);
      expect(oidsOf(collection.find({}, { sort: { k } }))).toEqual(expected);
      expect(oidsOf(collection.iterate({}, { sort: { k }, skip: 5 }))).toEqual(expected.slice(5));
      expect(oidsOf(collection.find({}, { sort: { k }, skip: 15, limit: 90 }))).toEqual(expected.slice(15, 105));
      const byTwo = range(1000).sort((left, right) => (keyOf(left) - keyOf(right)) * k || (right % 7) - (left % 7));
      expect(oidsOf(collection.find({}, { sort: { k, other: -1 }, limit: 30 }))).toEqual(byTwo.slice(0, 30));
    }
  });

  test('a wide range comes in oid order, with or without a limit', () => {
    const collection = things(range(3000).map((oid) => ({ k: oid < 40 ? -oid : 5000 - oid })));
    const filter = { k: { $gt: 0 } };
    expect(oidsOf(collection.find(filter))).toEqual(range(3000).slice(39));
    expect(oidsOf(collection.iterate(filter))).toEqual(range(3000).slice(39));
    expect(oidsOf(collection.find(filter, { skip: 1, limit: 2 }))).toEqual([41, 42]);
    expect(collection.findOne({ k: { $gt: 0, $lt: 3000 } }).oid).toBe(2001);
    expect(oidsOf(collection.find(filter, { sort: { oid__: -1 }, limit: 100 }))).toEqual(
      range(3000).slice(-100).reverse(),
    );
  });

  describe.each([undefined, { k: 1 }, { k: -1 }, { oid__: -1 }])('iterate, sorted by %o', (sort) => {
    const filter = { k: { $gt: 0 } };
    const filled = () => things(range(300).map((k) => ({ k })));
    const ascending = (oids) => oids.toSorted((left, right) => left - right);

    test('gives each document once while each step moves it and inserts another', () => {
      const collection = filled();
      const seen = [];
      for (const { oid, value } of collection.iterate(filter, { sort })) {
        seen.push(oid);
        collection.set(oid, '/k', sort?.k === -1 ? 1 / oid : value.k + 1000);
        collection.insert({ k: 150 });
      }
      expect(ascending(seen)).toEqual(range(300));
    });

    test('passes over what was deleted or no longer matches, and gives current values', () => {
      const collection = filled();
      const iterator = collection.iterate(filter, { sort });
      const first = range(50).map(() => iterator.next().value.oid);
      collection.deleteMany({ oid__: { $mod: [3, 0] } });
      collection.updateMany({ oid__: { $mod: [3, 1] } }, { $set: { k: 0 } });
      collection.updateMany({}, { $set: { isFresh: true } });
      const rest = [...iterator];
      expect(ascending(oidsOf(rest))).toEqual(range(300).filter((oid) => oid % 3 === 2 && !first.includes(oid)));
      expect(rest.every(({ value }) => value.isFresh)).toBe(true);
    });

    test('goes on when indexes come and go', () => {
      const collection = filled();
      const seen = [];
      for (const { oid } of collection.iterate(filter, { sort })) {
        if (seen.push(oid) % 100 === 0 && !collection.dropIndex('k')) collection.createIndex('k');
      }
      expect(ascending(seen)).toEqual(range(300));
    });
  });
});

test('iterate survives a rollback that gives layouts and words to others', () => {
  const { db } = openTemporary();
  const collection = db.collection('things');
  collection.insertMany(range(700).map(() => ({ k: 'kept' })));
  const reshape = (value) => range(300).forEach((oid) => void collection.replace(oid + 400, value));
  const iterator = collection.iterate({ k: { $in: ['kept', 'wanted'] } });
  expect(() =>
    db.transaction(() => {
      reshape({ k: 'unwanted', x: 1 });
      expect(range(300).map(() => iterator.next().value.oid)).toEqual(range(300));
      throw new Error('undo');
    }),
  ).toThrow('undo');
  reshape({ y: 1, k: 'wanted' });
  expect(oidsOf(iterator)).toEqual(range(700).slice(300));
});

test('iterate ends with its collection, and refuses to go on after close', () => {
  const temporary = openTemporary();
  const [dropped, closed] = ['dropped', 'closed'].map((name) => {
    temporary.db.collection(name).insertMany(range(10));
    const iterator = temporary.db.collection(name).iterate();
    for (const oid of range(2)) expect(iterator.next().value).toEqual({ oid, value: oid });
    return iterator;
  });
  temporary.db.dropCollection('dropped');
  expect([...dropped]).toEqual([]);
  temporary.reopen();
  expect(refusalOf(() => closed.next()).code).toBe('CLOSED');
});

test("iterate holds no lock between steps, and sees another handle's writes", async () => {
  const { db, path } = openTemporary();
  db.collection('things').insertMany(range(5));
  const iterator = db.collection('things').iterate();
  iterator.next();
  iterator.next();
  await new Promise(setImmediate);
  const other = open(path);
  other.collection('things').delete(3);
  other.compact();
  other.close();
  expect(oidsOf(iterator)).toEqual([4, 5]);
});

test('a query that stops early loads few pages', () => {
  const temporary = openTemporary();
  const collection = temporary.db.collection('things');
  collection.insertMany(range(20_000).map((k) => ({ k, text: 'x'.repeat(100) })));
  collection.createIndex('k');
  const queries = [
    [{}],
    [{ k: { $gt: 0 } }],
    [{ k: 19_000 }],
    [{}, { sort: { k: -1 } }],
    [{}, { sort: { oid__: -1 } }],
  ];
  for (const [filter, options] of queries) {
    const session = openSession(temporary.path);
    const { store } = session.volume.pager;
    const read = vi.spyOn(store, 'read');
    expect(matchingOids(new Documents(session, 'things'), filter, options).next().done).toBe(false);
    expect(read.mock.calls.length).toBeLessThan(12);
    session.close();
  }
});

describe('fields', () => {
  const document = { a: 1, home: { city: 'Oslo', zip: 1 }, items: [{ x: 1, y: 2 }, 7, { y: 3 }, [{ x: 4 }]], 'p.q': 5 };

  test.each([
    [['home.city', 'a'], { a: 1, home: { city: 'Oslo' } }],
    [['home.city', 'home'], { home: document.home }],
    [['home.none', 'a.none', 'none'], { home: {} }],
    [['items.x'], { items: [{ x: 1 }, {}, [{ x: 4 }]] }],
    [['items.2', '/items/0/y'], { items: [{ y: 2 }, { y: 3 }] }],
    [['items.x', 'items.1'], { items: [{ x: 1 }, 7, {}, [{ x: 4 }]] }],
    [['/p.q'], { 'p.q': 5 }],
    [[], {}],
  ])('%j keeps %j', (fields, expected) => {
    const { value } = collectionOf([document]).findOne({}, { fields });
    expect(JSON.stringify(value)).toBe(JSON.stringify(expected));
  });

  test('keeps members of a dictionary, and __proto__ as a member', () => {
    const collection = collectionOf([Object.fromEntries(range(2000).map((n) => [`k${n}`, n])), 5]);
    collection.insertText('{"__proto__":{"c":7}}');
    const values = valuesOf(collection.iterate({}, { fields: ['k1999', 'k3', '__proto__.c'] }));
    expect(JSON.stringify(values)).toBe('[{"k3":3,"k1999":1999},{},{"__proto__":{"c":7}}]');
  });
});

test('distinct gives each value once, in order, and an array as its elements', () => {
  const values = [[2, 'a', [1]], 2n, null, { x: 1 }, { x: 1 }, new Date(1), new Date(1), [], 0, -0];
  const collection = collectionOf([...values.map((k) => ({ k })), {}]);
  expect(collection.distinct('k')).toEqual([null, 0, 2, 'a', { x: 1 }, [1], new Date(1)]);
  expect(collection.distinct('k.x', { oid__: { $gt: 4 } })).toEqual([1]);
  expect(collection.distinct('oid__', { k: 2 })).toEqual([1, 2]);
});

test('bigIntegers rounds results, but not what is compared', () => {
  const collection = collectionOf([{ n: 2n ** 53n + 1n }, { n: 2n ** 53n }], { bigIntegers: 'number' });
  expect(collection.find({ n: 2n ** 53n + 1n }, { fields: ['n'] })).toEqual([{ oid: 1, value: { n: 2 ** 53 } }]);
  expect(oidsOf(collection.find({}, { sort: { n: 1 } }))).toEqual([2, 1]);
});

test('a limit of 0 is no limit', () => {
  expect(collectionOf(range(3)).find({}, { limit: 0 })).toHaveLength(3);
});

test('bad options are refused', () => {
  const collection = collectionOf([]);
  for (const options of [5, { projection: {} }, { sort: 'a' }, { limit: '1' }, { fields: 'a' }, { fields: [1] }]) {
    expect(() => collection.find({}, options)).toThrow(TypeError);
  }
  const pointers = [{ sort: { a: 'asc' } }, { limit: -1 }, { skip: 0.5 }, { fields: ['/~'] }].map(
    (options) => refusalOf(() => collection.iterate({}, options)).pointer,
  );
  expect(pointers).toEqual(['/sort/a', '/limit', '/skip', '/fields/0']);
});
