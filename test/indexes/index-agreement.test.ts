import { inspect } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesOf } from '../../src/extended/key-parts.js';
import { PagechainError } from '../../src/index.js';
import { oidKey, oidOfEntry, valueKey } from '../../src/indexes/keys/key.js';
import { compareValues } from '../../src/values/order.js';
import { anyDocuments, anyFilter, anyIndexes, anyPath, anySort, anyValue, updatesOf } from '../query/arbitraries.js';
import { inMemory, oidsOf } from '../query/support.js';

const runs = (count) => ({ seed: Number(process.env.SEED ?? 6), numRuns: count * Number(process.env.EFFORT ?? 1) });

const query = fc.record({ filter: anyFilter, sort: anySort, skip: fc.nat(2), limit: fc.nat(6) });

function twins(db, documents, indexes) {
  const [plain, indexed] = [db.collection('plain'), db.collection('indexed')];
  // Some indexes are built from the documents, and the others follow the inserts.
  for (const paths of indexes.slice(0, 2)) indexed.createIndex(paths);
  for (const collection of [plain, indexed]) collection.insertMany(documents);
  for (const paths of indexes.slice(2)) indexed.createIndex(paths);
  return [plain, indexed];
}

function expectSameAnswers(plain, indexed, { filter, sort, skip, limit }) {
  const sorted = oidsOf(plain.find(filter, { sort }));
  const page = sorted.slice(skip, limit === 0 ? undefined : skip + limit);
  expect(oidsOf(indexed.find(filter))).toEqual(oidsOf(plain.find(filter)));
  for (const collection of [plain, indexed]) {
    expect(collection.count(filter)).toBe(sorted.length);
    expect(oidsOf(collection.find(filter, { sort, skip, limit }))).toEqual(page);
    expect(oidsOf(collection.iterate(filter, { sort, skip, limit }))).toEqual(page);
  }
}

function outcomeOf(write) {
  try {
    return write();
  } catch (error) {
    if (error instanceof PagechainError && error.code.startsWith('INVALID')) return error.message;
    throw error;
  }
}

test('an index never changes the answer to a query', () => {
  let indexedCount = 0;
  const queries = fc.array(query, { minLength: 25, maxLength: 25 });
  fc.assert(
    fc.property(anyDocuments, anyIndexes, queries, (documents, indexes, queries) =>
      inMemory((db) => {
        const [plain, indexed] = twins(db, documents, indexes);
        for (const each of queries) {
          expectSameAnswers(plain, indexed, each);
          if (indexed.explain(each.filter, { sort: each.sort }).index !== null) indexedCount++;
        }
      }),
    ),
    runs(80),
  );
  expect(indexedCount).toBeGreaterThan(400);
});

test('a long scan answers as a short one does, though it takes shortcuts', () => {
  const copyCount = 40;
  fc.assert(
    fc.property(anyDocuments, fc.array(anyFilter, { minLength: 25, maxLength: 25 }), (documents, filters) =>
      inMemory((db) => {
        const [short, long] = [db.collection('short'), db.collection('long')];
        short.insertMany(documents);
        for (let copy = 0; copy < copyCount; copy++) long.insertMany(documents);
        for (const filter of filters.filter((each) => !inspect(each, { depth: 3 }).includes('oid__'))) {
          expect(long.count(filter)).toBe(short.count(filter) * copyCount);
        }
      }),
    ),
    runs(30),
  );
});

test('indexes follow every kind of write', () => {
  const oid = fc.integer({ min: 1, max: 8 });
  const pointer = fc.constantFrom('/a', '/b', '/a/0', '/a/-', '/a/b', '/a/1/b', '/b/a/c', '/0', '/a/0/a');
  const write = fc.oneof(
    fc.tuple(fc.constantFrom('updateOne', 'updateMany'), anyFilter, updatesOf(anyPath, anyValue)),
    fc.tuple(fc.constant('updateOne'), anyFilter, updatesOf(anyPath, anyValue), fc.constant({ upsert: true })),
    fc.tuple(fc.constant('set'), oid, pointer, anyValue, fc.constant({ force: true })),
    fc.tuple(fc.constant('erase'), oid, pointer),
    fc.tuple(fc.constantFrom('replace', 'merge'), oid, anyValue),
    fc.tuple(fc.constant('patch'), oid, fc.tuple(fc.record({ op: fc.constant('move'), from: pointer, path: pointer }))),
    fc.tuple(
      fc.constant('deleteMany'),
      anyFilter.map((filter) => ({ $and: [filter, { oid__: { $gt: 8 } }] })),
    ),
  );
  const steps = fc.array(fc.tuple(write, query), { minLength: 12, maxLength: 12 });
  fc.assert(
    fc.property(anyDocuments, anyIndexes, steps, (documents, indexes, steps) =>
      inMemory((db) => {
        const [plain, indexed] = twins(db, documents, indexes);
        for (const [[method, ...args], each] of steps) {
          const attempt = (collection) => {
            try {
              return collection[method](...args);
            } catch (error) {
              if (error instanceof PagechainError && error.code !== 'CORRUPT') return error.code;
              throw error;
            }
          };
          expect(attempt(indexed)).toEqual(attempt(plain));
          expectSameAnswers(plain, indexed, each);
        }
        expect(indexed.find()).toEqual(plain.find());
      }),
    ),
    runs(80),
  );
});

test('a loop that writes sees the same documents with and without an index', () => {
  const writes = fc.array(fc.tuple(fc.integer({ min: 1, max: 20 }), fc.option(updatesOf(anyPath, anyValue))));
  fc.assert(
    fc.property(anyDocuments, anyIndexes, query, writes, (documents, indexes, { filter, ...options }, writes) =>
      inMemory((db) => {
        const [plain, indexed] = twins(db, documents, indexes).map((collection) => {
          const seen = [];
          for (const { oid, value } of collection.iterate(filter, options)) {
            expect(collection.find({ $and: [filter, { oid__: oid }] })).toEqual([{ oid, value }]);
            const [other, update] = writes[seen.push(oid) - 1] ?? [0, null];
            if (update !== null) outcomeOf(() => collection.updateOne({ oid__: other }, update));
            else if (other > 0) collection.delete(other);
          }
          return seen;
        });
        expect(indexed).toEqual(plain);
        expect(new Set(plain).size).toBe(plain.length);
      }),
    ),
    runs(120),
  );
});

test('keys compare as their values do, whatever follows them', () => {
  const unit = fc.constantFrom('\0', '\x01', '\x02', 'a', '\xff', '\ud83c', '\udf00', '\ue000');
  const value = fc.oneof(anyValue, fc.string({ unit, maxLength: 3 }), fc.double({ noNaN: true }), fc.bigInt());
  fc.assert(
    fc.property(fc.array(value, { minLength: 8, maxLength: 8 }), (values) => {
      for (const left of values) {
        for (const right of values) {
          const order = Math.sign(compareValues(left, right));
          if (order === 0) expect(valueKey(left)).toBe(valueKey(right));
          if (order < 0) expect(`${valueKey(left)}\xff` < valueKey(right)).toBe(true);
        }
      }
    }),
    runs(400),
  );
});

test('oids keep their order and are read back from the end of an entry', () => {
  const oids = [1, 127, 128, 16_383, 16_384, 2 ** 32, Number.MAX_SAFE_INTEGER - 1];
  const entries = oids.map((oid) => valueKey('é') + oidKey(oid));
  expect(entries.toSorted()).toEqual(entries);
  expect(entries.map((entry) => oidOfEntry(bytesOf(entry), 0, entry.length))).toEqual(oids);
});
