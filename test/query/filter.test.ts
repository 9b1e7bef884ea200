import { describe, expect, test } from 'vitest';
import { parse } from '../../src/index.js';
import { openTemporary } from '../support/database.js';
import { collectionOf, inMemory, oidsOf, refusalOf } from './support.js';

/** Enough that a scan also takes its shortcuts. */
const DOCUMENT_COUNT = 300;

function expectMatches(documents, path, cases) {
  const copyCount = Math.ceil(DOCUMENT_COUNT / documents.length);
  inMemory((db) => {
    const collection = db.collection('things');
    for (let copy = 0; copy < copyCount; copy++) collection.insertMany(documents);
    for (const isIndexed of [false, true]) {
      if (isIndexed) collection.createIndex(path);
      for (const [condition, oids] of cases) {
        const expected = Array.from({ length: copyCount }, (_, copy) =>
          oids.map((oid) => oid + copy * documents.length),
        );
        expect(oidsOf(collection.find({ [path]: condition })), String(JSON.stringify(condition, shown))).toEqual(
          expected.flat(),
        );
      }
    }
  });
}

const shown = (_name, value) => (typeof value === 'bigint' || value instanceof RegExp ? String(value) : value);
const under = (values) => values.map((value) => (value === undefined ? {} : { f: value }));

describe('inputs that broke other stores', () => {
  test.each([
    ['long integers', ['{"n":9007199254740993}', '{"n":9007199254740992}'], '{"n":9007199254740993}', [1]],
    ['negative zero', ['{"z":-0.0}', '{"z":0}'], '{"z":0}', [1, 2]],
    ['__proto__ lends no members', ['{"__proto__":{"c":7},"__proto_":8}'], '{"c":7}', []],
    ['__proto__ is a name', ['{"__proto__":{"c":7}}', '{}'], '{"__proto__":{"c":7}}', [1]],
    ['inherited names', ['{"team":"red"}'], '{"constructor":{"$exists":true}}', []],
    ['a dotted path', ['{"app.log":1}', '{"app":{"log":1}}'], '{"app.log":1}', [2]],
    ['a dotted key', ['{"app.log":1}', '{"app":{"log":1}}'], '{"/app.log":1}', [1]],
    ['a $ key', ['{"spec":{"$ref":"#"}}', '{"spec":{}}'], '{"spec.$ref":"#"}', [1]],
    ['an id from mongoexport', ['{"_id":{"$oid":"01"}}', '{"_id":"01"}'], '{"_id":{"$eq":{"$oid":"01"}}}', [1]],
    ['$ne over arrays', ['{"p":[{"c":1},{"c":2}]}', '{"p":[]}'], '{"p.c":{"$ne":1}}', [2]],
    ['null in $in', ['{"f":null}', '{}', '{"f":0}', '{"f":[]}', '{"f":[null]}'], '{"f":{"$in":[null,9]}}', [1, 2, 5]],
    ['missing', ['{"f":null}', '{}'], '{"f":{"$exists":false}}', [2]],
    ['null', ['{"f":null}', '{}'], '{"f":null}', [1, 2]],
    ['digits', ['{"k":"81000000000000001"}', '{"k":"81000000000000002"}'], '{"k":{"$in":["81000000000000001"]}}', [1]],
  ])('%s', (_kind, texts, filterText, oids) => {
    const temporary = openTemporary();
    const filter = parse(filterText);
    temporary.db.collection('indexed').createIndex(Object.keys(filter)[0]);
    for (const name of ['plain', 'indexed']) for (const text of texts) temporary.db.collection(name).insertText(text);
    for (const openDb of [() => temporary.db, () => temporary.reopen()]) {
      const db = openDb();
      for (const name of ['plain', 'indexed']) expect(oidsOf(db.collection(name).find(filter))).toEqual(oids);
    }
  });
});

test('a comparison sees only values of its own type', () => {
  const values = [5, '5', true, null, undefined, new Date(5), 5n, [4, '6'], { a: 5 }, new Uint8Array([5]), 5.5];
  expectMatches(under(values), 'f', [
    [{ $gte: 5 }, [1, 7, 11]],
    [{ $lt: 5n }, [8]],
    [{ $gt: '5' }, [8]],
    [{ $gt: false }, [3]],
    [{ $lte: new Date(5) }, [6]],
    [{ $gte: null }, [4, 5]],
    [{ $gt: null }, []],
    [{ $gt: { a: 4 } }, [9]],
    [{ $gt: new Uint8Array([4]) }, [10]],
    [{ $gt: -Infinity, $lt: Infinity }, [1, 7, 8, 11]],
    [{ $not: { $gte: 5 } }, [2, 3, 4, 5, 6, 8, 9, 10]],
    [Buffer.from([5]), [10]],
  ]);
});

test('numbers and bigints compare exactly', () => {
  expectMatches(under([2 ** 53, 2n ** 53n, 2n ** 53n + 1n, 1e300, -(10n ** 400n), 10n ** 400n]), 'f', [
    [2 ** 53, [1, 2]],
    [{ $in: [2n ** 53n + 1n, BigInt(1e300)] }, [3, 4]],
    [{ $gt: 2 ** 53, $lt: Infinity }, [3, 4, 6]],
    [{ $lt: -1e308 }, [5]],
  ]);
});

test('strings order by code point, in every form that they are stored in', () => {
  const long = 'z'.repeat(5000);
  expectMatches(under(['apple', 'é', 'я', '\ufffd', '😀', '\ud83d', long, `${long}’`]), 'f', [
    [{ $gt: '\ufffd' }, [5]],
    [{ $gt: 'é', $lt: '\ue000' }, [3, 6]],
    [{ $gt: 'app', $lte: long }, [1, 7]],
    [`${long}’`, [8]],
    [{ $in: ['я', '\ud83d', 'apple'] }, [1, 3, 6]],
  ]);
});

test('a condition on an array holds for the array or for an element, one level down', () => {
  expectMatches(under([[1, 2], [2, 1], [[1, 2]], [[1, 2], 3], 1, [], [[]], [0, 9]]), 'f', [
    [1, [1, 2, 5]],
    [
      [1, 2],
      [1, 3, 4],
    ],
    [[], [6, 7]],
    [{ $gt: 3, $lt: 5 }, [8]],
    [{ $elemMatch: { $gt: 2, $lt: 5 } }, [4]],
    [{ $elemMatch: { $elemMatch: { $eq: 2 } } }, [3, 4]],
    [{ $elemMatch: { $not: { $gte: 1 } } }, [3, 4, 7, 8]],
    [{ $elemMatch: { 1: 2 } }, [3, 4]],
    [{ $all: [1, 2] }, [1, 2]],
    [{ $all: [1] }, [1, 2, 5]],
    [{ $all: [[1, 2]] }, [1, 3, 4]],
    [{ $all: [] }, []],
    [{ $size: 2 }, [1, 2, 4, 8]],
    [{ $size: 0 }, [6]],
    [{ $nin: [1, 3] }, [3, 6, 7, 8]],
  ]);
});

test('objects are equal only with their members in the same order', () => {
  expectMatches(under([{ a: 1, b: 2 }, { b: 2, a: 1 }, { a: 1 }, [{ a: 1n, b: 2 }]]), 'f', [[{ a: 1, b: 2 }, [1, 4]]]);
});

test('a path through an array is null only where an object in it lacks the name', () => {
  expectMatches(under([[{ b: 5 }], [{}], [], [{}, { b: 5 }], [5, { b: 5 }], 7, [[{ b: 5 }]]]), 'f.b', [
    [null, [2, 4, 6]],
    [5, [1, 4, 5]],
    [{ $ne: null }, [1, 3, 5, 7]],
    [{ $exists: false }, [2, 3, 6, 7]],
  ]);
});

test('a number in a path picks an element, or names a member', () => {
  expectMatches(under([[3, 4], { 1: 4 }, [{ 1: 4 }], [4], [0, [4]]]), 'f.1', [
    [4, [1, 2, 3, 5]],
    [{ $exists: false }, [4]],
  ]);
});

test('$elemMatch asks one element to meet all conditions', () => {
  const [crossed, together] = [
    [
      { x: 1, y: 2 },
      { x: 2, y: 1 },
    ],
    [
      { x: 1, y: 1 },
      { x: 3, oid__: 9 },
    ],
  ];
  expectMatches(under([crossed, together, { x: 1, y: 1 }, [7]]), 'f', [
    [{ $elemMatch: { x: 1, y: 1 } }, [2]],
    [{ $elemMatch: { $or: [{ x: 2 }, { x: 7 }] } }, [1]],
    [{ $elemMatch: { y: { $exists: false } } }, [2]],
    [{ $elemMatch: { oid__: 9 } }, [2]],
    [{ $all: [{ $elemMatch: { x: 1 } }, { $elemMatch: { x: 3 } }] }, [2]],
  ]);
});

test('$type takes names, numbers and lists', () => {
  expectMatches(under([1, 1.5, 2 ** 40, 1n, 's', null, undefined, [true], {}, new Date(0), new Uint8Array(1)]), 'f', [
    [{ $type: 'number' }, [1, 2, 3, 4]],
    [{ $type: 'int' }, [1]],
    [{ $type: 1 }, [2, 3]],
    [{ $type: 'long' }, [4]],
    [{ $type: ['null', 2, 'object'] }, [5, 6, 9]],
    [{ $type: 'array' }, [8]],
    [{ $type: 'bool' }, [8]],
    [{ $type: ['date', 'binData', 'objectId'] }, [10, 11]],
  ]);
});

test('$mod cuts off fractions and keeps the sign of the dividend', () => {
  expectMatches(under([5, 5.9, -5, 10n ** 20n + 1n, 1e20, '5']), 'f', [
    [{ $mod: [4, 1] }, [1, 2, 4]],
    [{ $mod: [-4.5, -1.5] }, [3]],
    [{ $mod: [10n ** 20n, 0] }, [5]],
  ]);
});

test('a regex matches strings, with the options of MongoDB', () => {
  expectMatches(under(['Oslo', 'oslo\n', 'in\nOslo', ['x', 'Os.lo'], 5, new Date(0)]), 'f', [
    [/^Os/, [1, 4]],
    [/^Os/g, [1, 4]],
    [/^Osl?\./, [4]],
    [/^Os\./, [4]],
    [/^Os|^in/, [1, 3, 4]],
    [{ $regex: '^osl', $options: 'i' }, [1, 2]],
    [{ $regex: /^Osl/, $options: 'm' }, [1, 3]],
    [{ $regex: '(?i)\\Aoslo\\Z' }, [1, 2]],
    [{ $regex: 'lo\\z', $options: 'm' }, [1, 3, 4]],
    [{ $regex: 'n . O # across lines\n s', $options: 'xs' }, [3]],
    [{ $in: [/^in/, 5] }, [3, 5]],
    [{ $not: /o/ }, [5, 6]],
    [/5|19/, []],
  ]);
});

test('a regex does not backtrack', () => {
  const collection = collectionOf([{ f: `${'word '.repeat(14)}.` }]);
  expect(collection.count({ f: /^([a-z]+ ?)+$/ })).toBe(0);
});

test('paths reach into dictionaries, long arrays and documents that span pages', () => {
  const byDay = Object.fromEntries(Array.from({ length: 2000 }, (_, day) => [`d${day}`, { n: day }]));
  const numbers = Array.from({ length: 5000 }, (_, index) => index / 2);
  const items = numbers.map((n) => ({ n }));
  const collection = collectionOf([...Array(DOCUMENT_COUNT).fill({ last: 0 }), { byDay, numbers, items, last: 1 }]);
  const filters = [{ 'byDay.d1999.n': 1999 }, { byDay }, { numbers: 2499.5 }, { 'numbers.4001': 2000.5 }, { last: 1 }];
  for (const filter of [...filters, { 'items.n': 2499 }, { items: { $size: 5000 } }]) {
    expect(oidsOf(collection.find(filter))).toEqual([DOCUMENT_COUNT + 1]);
  }
});

test('documents may be scalars and arrays', () => {
  const collection = collectionOf([5, null, [5, { a: 1 }], { a: 1 }]);
  expect(oidsOf(collection.find({ a: 1 }))).toEqual([3, 4]);
  expect(oidsOf(collection.find({ 0: 5 }))).toEqual([3]);
  expect(oidsOf(collection.find({ a: null }))).toEqual([1, 2]);
});

test('oid__ is the oid, and /oid__ a member', () => {
  const collection = collectionOf([{ oid__: 3 }, {}, {}, {}, {}]);
  collection.delete(4);
  const oids = (filter) => oidsOf(collection.find(filter));
  expect(oids({ oid__: 3 })).toEqual([3]);
  expect(oids({ '/oid__': 3 })).toEqual([1]);
  expect(oids({ oid__: { $in: [5, 4, 1, 1, 2n, '3', 0.5] } })).toEqual([1, 2, 5]);
  expect(oids({ oid__: { $gt: 1.5, $lte: 3 } })).toEqual([2, 3]);
  expect(oids({ oid__: { $gt: -Infinity, $ne: 2, $mod: [2, 1] } })).toEqual([1, 3, 5]);
  expect(oids({ $or: [{ oid__: 5 }, { oid__: { $lt: 2 } }] })).toEqual([1, 5]);
  expect(oids({ $not: { oid__: { $lt: 5 } } })).toEqual([5]);
  expect(collection.explain({ oid__: { $gt: 2 } })).toMatchObject({ index: null, access: 'oid' });
});

describe('a bad filter', () => {
  test.each([
    [{ owner: undefined }, '/owner'],
    [{ a: { $in: [1, undefined] } }, '/a/$in/1'],
    [{ a: { b: { c: undefined } } }, '/a/b/c'],
    [{ a: { $ne: undefined } }, '/a/$ne'],
    [{ a: { $regex: 'x', $options: undefined } }, '/a/$options'],
    [{ $or: [{}, undefined] }, '/$or/1'],
    [{ $or: [] }, '/$or'],
    [{ [Symbol('or')]: [{ a: 1 }] }, ''],
    [{ $and: {} }, '/$and'],
    [{ $where: 'true' }, '/$where'],
    [{ $gt: 1 }, '/$gt'],
    [{ a: { $between: [1, 2] } }, '/a/$between'],
    [{ a: { $gt: 1, b: 2 } }, '/a/b'],
    [{ a: { $ne: Number.NaN } }, '/a/$ne'],
    [{ a: { $ne: /x/ } }, '/a/$ne'],
    [{ a: new Date('no') }, '/a'],
    [{ a: () => true }, '/a'],
    [{ a: new Set([1]) }, '/a'],
    [{ a: { $in: 'x' } }, '/a/$in'],
    [{ a: { $nin: [{ $gt: 1 }] } }, '/a/$nin/0'],
    [{ a: { $all: [{ $gt: 1 }] } }, '/a/$all/0'],
    [{ a: { $exists: 'false' } }, '/a/$exists'],
    [{ a: { $type: 'text' } }, '/a/$type'],
    [{ a: { $size: { $gt: 1 } } }, '/a/$size'],
    [{ a: { $mod: [2] } }, '/a/$mod'],
    [{ a: { $mod: [0.5, 0] } }, '/a/$mod/0'],
    [{ a: { $not: 1 } }, '/a/$not'],
    [{ a: { $elemMatch: 1 } }, '/a/$elemMatch'],
    [{ a: { $options: 'i' } }, '/a/$options'],
    [{ a: { $regex: 'x', $options: 'q' } }, '/a/$regex'],
    [{ '/a~': 1 }, '/~1a~0'],
  ])('%o is refused at %s, and deletes nothing', (filter, pointer) => {
    inMemory((db) => {
      const collection = db.collection('things');
      collection.insert({});
      for (const method of ['deleteMany', 'iterate']) {
        expect(refusalOf(() => collection[method](filter))).toMatchObject({ code: 'INVALID_FILTER', pointer });
      }
      expect(collection.count()).toBe(1);
    });
  });

  test('names the place of a bad regex', () => {
    const refusal = refusalOf(() => collectionOf([]).find({ a: { $regex: '(' } }));
    expect(refusal).toMatchObject({ code: 'INVALID_REGEX', pointer: '/a/$regex' });
  });

  test('that contains itself is refused', () => {
    const collection = collectionOf([]);
    const [joined, negated, inElement, value] = [{ $and: [] }, {}, {}, {}];
    joined.$and.push(joined);
    negated.$not = negated;
    inElement.$elemMatch = inElement;
    value.self = value;
    for (const filter of [joined, negated, { a: negated }, { a: inElement }, { a: { $elemMatch: negated } }]) {
      expect(refusalOf(() => collection.find(filter)).code).toBe('LIMIT');
    }
    expect(refusalOf(() => collection.find({ a: value })).message).toContain('contains itself');
  });

  test('that is no object is a TypeError', () => {
    const collection = collectionOf([{}]);
    for (const filter of [null, 1, '{}', [], () => true, new Map(), /x/, Promise.resolve({})]) {
      expect(() => collection.deleteMany(filter)).toThrow(TypeError);
    }
  });
});
