import fc from 'fast-check';
import { expect, test } from 'vitest';
import { keyOf } from '../../src/extended/key-parts.js';
import { EntryBatch } from '../../src/indexes/keys/entry-batch.js';
import { oidKey, valueKey } from '../../src/indexes/keys/key.js';
import { Random } from '../harness/simulator/random.js';
import { collectionOf, refusalOf } from '../query/support.js';
import { openTemporary } from '../support/database.js';

const range = (count) => Array.from({ length: count }, (_, index) => index);

test('a batch writes the bytes that keys have as strings', () => {
  const values = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: 'binary-ascii' }),
    fc.double({ noNaN: true }),
    fc.date({ noInvalidDate: true }),
    fc.bigInt(),
    fc.jsonValue(),
  );
  const property = fc.property(values, fc.oneof(fc.nat(300), fc.maxSafeNat()), (value, oid) => {
    const batch = new EntryBatch();
    batch.writeValue(value);
    batch.writeOid(oid);
    expect(keyOf(batch.bytes, 0, batch.size)).toBe(valueKey(value) + oidKey(oid));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('a load names the value that repeats an earlier one, however far apart the two are', () => {
  const things = collectionOf([{ id: 'stored' }], { workMemory: 100_000 });
  things.createIndex('id', { unique: true });
  const values = range(5000).map((n) => ({ id: n % 7 === 0 ? null : `id ${n}` }));
  for (const [id, holder] of [
    ['stored', 'document 1'],
    ['id 1', 'value 1,'],
    ['id 4999', 'value 4999,'],
  ]) {
    const refusal = refusalOf(() => things.insertMany([...values, { id }, {}]));
    expect([refusal.code, refusal.index]).toEqual(['UNIQUE_VIOLATION', 5000]);
    expect(refusal.message).toContain(`held by ${holder}`);
  }
  things.insertMany(values);
  expect(things.count({ id: { $gte: 'id' } })).toBe(4286);
});

test.each([undefined, 5000])(
  'the inserts of a transaction survive all that comes between them, with workMemory %s',
  (workMemory) => {
    const random = new Random(3);
    const { db } = openTemporary({ workMemory });
    const things = db.collection('things');
    things.createIndex('group');
    things.createIndex('id', { unique: true });
    let ids = new Set();
    const insert = () => {
      const id = random.below(3000);
      const call = () => things.insert({ id, group: random.chance(0.1) ? [id % 5, 9] : id % 5 });
      if (ids.has(id)) expect(refusalOf(call).code).toBe('UNIQUE_VIOLATION');
      else call();
      ids.add(id);
    };
    const countAll = () => expect(things.count({ id: { $gte: 0 } })).toBe(ids.size);
    const undone = (work) => {
      const before = new Set(ids);
      expect(work).toThrow('undone');
      ids = before;
    };
    const fail = () => {
      throw new Error('undone');
    };
    function* readThenFail() {
      yield { id: -1 };
      countAll();
      fail();
    }
    const interruptions = [
      countAll,
      () => undone(() => things.insertMany(readThenFail())),
      () => undone(() => db.transaction(() => fail(insert(), insert()))),
      () => db.transaction(() => insert()),
      () => {
        const id = [...ids].at(-1);
        expect(things.deleteMany({ id })).toBe(Number(ids.delete(id)));
      },
    ];
    db.transaction(() => {
      for (const _ of range(2000)) {
        insert();
        if (random.chance(0.03)) random.pick(interruptions)();
      }
    });
    countAll();
  },
);

test.each([{}, { text: true }])('a build with %j reports its progress', (options) => {
  const reports = [];
  collectionOf(range(5000).map(() => ({}))).createIndex('a', { ...options, onProgress: (each) => reports.push(each) });
  expect(reports).toEqual([4096, 5000].map((count) => ({ count, total: 5000 })));
});
