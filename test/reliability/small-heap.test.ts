import { expect, test } from 'vitest';
import { inProcess } from '../support/child.js';

// Without its limit, each of these calls would fill the heap or run for hours.
const SMALL_HEAP = { flags: ['--max-old-space-size=64'] };

function expectLimits(codes) {
  expect(Object.entries(codes).filter(([, code]) => code !== 'LIMIT')).toEqual([]);
}

test('a pointer or a path of a million tokens is a LIMIT', async () => {
  const codes = await inProcess(
    ({ open, Pointer, applyPatch, codeOf }) => {
      const things = open().collection('things');
      const oid = things.insert({ a: 1 });
      const pointer = '/a'.repeat(1e6);
      const path = 'a.'.repeat(1e6);
      return {
        parse: codeOf(() => Pointer.parse(pointer)),
        fragment: codeOf(() => Pointer.parse(`#${'%2Fa'.repeat(1e6)}`)),
        tokens: codeOf(() => new Pointer(Array(1e6).fill('a'))),
        get: codeOf(() => things.get(oid, pointer)),
        set: codeOf(() => things.set(oid, pointer, 1)),
        erase: codeOf(() => things.erase(oid, pointer)),
        patch: codeOf(() => applyPatch({}, [{ op: 'add', path: pointer, value: 1 }])),
        filter: codeOf(() => things.find({ [pointer]: 1 })),
        sort: codeOf(() => things.find({}, { sort: { [path]: 1 } })),
        fields: codeOf(() => things.find({}, { fields: [path] })),
        update: codeOf(() => things.updateOne({}, { $set: { [path]: 1 } })),
        index: codeOf(() => things.createIndex(pointer)),
        distinct: codeOf(() => things.distinct(`${path}a`)),
        expression: codeOf(() => things.aggregate([{ $group: { _id: `$${path}a` } }])),
        search: codeOf(() => [things.createIndex('a', { text: true }), things.search(path)]),
      };
    },
    [],
    SMALL_HEAP,
  );
  expectLimits(codes);
});

test('a patch that copies a value into itself is a LIMIT, and changes nothing', async () => {
  const { after, ...codes } = await inProcess(
    ({ open, applyPatch, codeOf }) => {
      const things = open().collection('things');
      const oid = things.insert({ a: [1], b: {} });
      const times = (make) => Array.from({ length: 30 }, (_, index) => make(index)).flat();
      const intoArray = times(() => ({ op: 'copy', from: '/a', path: '/a/-' }));
      const intoRoot = times((index) => ({ op: 'copy', from: '', path: `/b/${index}` }));
      const byDetour = times((index) => [
        { op: 'copy', from: '/b', path: '/spare' },
        { op: 'move', from: '/spare', path: `/b/${index}` },
      ]);
      return {
        plain: codeOf(() => applyPatch({ a: [1] }, intoArray)),
        intoArray: codeOf(() => things.patch(oid, intoArray)),
        intoRoot: codeOf(() => things.patch(oid, intoRoot)),
        byDetour: codeOf(() => things.patch(oid, byDetour)),
        after: things.get(oid),
      };
    },
    [],
    SMALL_HEAP,
  );
  expectLimits(codes);
  expect(after).toEqual({ a: [1], b: {} });
});

test('a value that shares one part many times counts at its expanded size', async () => {
  const codes = await inProcess(
    ({ open, applyPatch, applyMergePatch, compileSchema, Pointer, stringify, walk, ValueBuilder, codeOf }) => {
      const things = open().collection('things');
      const oid = things.insert({ a: [1] });
      const doubled = (pair, leaf) => Array.from({ length: 40 }).reduce(pair, leaf);
      const deep = doubled((half) => [half, half], [1]);
      const objects = doubled((half) => ({ left: half, right: half }), {});
      const wide = [1, 2, 3].reduce((inner) => Array(1000).fill(inner), Array(1000).fill('text'));
      const bytes = Array(1000).fill(new Uint8Array(1e6));
      const filter = doubled((half) => ({ $or: [half, half] }), { a: 1 });
      const texts = Array(1000).fill('x'.repeat(1e6));
      const sum = doubled((half) => ({ $add: [half, half] }), 1);
      const doubling = Array(40).fill({ $set: { a: { $concatArrays: ['$a', '$a'] } } });
      return {
        stringifyTexts: codeOf(() => stringify(texts)),
        fields: codeOf(() => things.find({}, { fields: doubled((half) => ({ left: half, right: half }), 1) })),
        after: codeOf(() => things.find({}, { sort: { a: 1 }, after: { oid, value: { a: deep } } })),
        expression: codeOf(() => things.count({ $expr: sum })),
        updatePipeline: codeOf(() => things.updateOne({}, [{ $set: { sum } }])),
        pipeline: codeOf(() => things.aggregate([{ $set: { sum } }])),
        growingPipeline: codeOf(() => things.aggregate(doubling)),
        partialIndex: codeOf(() => things.createIndex('a', { partialFilterExpression: filter })),
        insert: codeOf(() => things.insert(deep)),
        insertWide: codeOf(() => things.insertMany([wide])),
        set: codeOf(() => things.set(oid, '/x/y', deep)),
        merge: codeOf(() => things.merge(oid, objects)),
        test: codeOf(() => things.patch(oid, [{ op: 'test', path: '/a', value: deep }])),
        equality: codeOf(() => things.find({ a: deep })),
        filter: codeOf(() => things.count(filter)),
        update: codeOf(() => things.updateOne({}, { $push: { a: wide } })),
        arrayFilters: codeOf(() => things.updateOne({}, { $set: { 'a.$[a]': 1 } }, { arrayFilters: [filter] })),
        applyPatch: codeOf(() => applyPatch(wide, [])),
        applyMergePatch: codeOf(() => applyMergePatch({}, objects)),
        pointer: codeOf(() => Pointer.parse('/a').set({}, bytes)),
        stringify: codeOf(() => stringify(objects)),
        walk: codeOf(() => walk(deep, new ValueBuilder())),
        schema: codeOf(() => compileSchema(doubled((half) => ({ allOf: [half, half] }), {}))),
        recursive: codeOf(() => compileSchema({ items: { $ref: '#' } }).isValid(deep)),
        unique: codeOf(() => compileSchema({ uniqueItems: true }).validate(deep)),
      };
    },
    [],
    SMALL_HEAP,
  );
  expectLimits(codes);
});

test('such a value is not expanded on its way to the worker', async () => {
  const { peakMiB, ...codes } = await inProcess(
    async ({ openAsync }) => {
      const db = await openAsync();
      const things = db.collection('things');
      const codeOf = (promise) => promise.catch((error) => error.code);
      const results = {
        deep: await codeOf(things.insert(Array.from({ length: 40 }).reduce((half) => [half, half], [1]))),
        bytes: await codeOf(things.insertMany([Array(1000).fill(new Uint8Array(1e6))])),
        texts: await codeOf(things.find({ a: Array(1000).fill('x'.repeat(1e6)) })),
      };
      await db.close();
      return { ...results, peakMiB: process.resourceUsage().maxRSS / 1024 };
    },
    [],
    SMALL_HEAP,
  );
  expectLimits(codes);
  expect(peakMiB).toBeLessThan(700);
});

test('the stages of a pipeline share one budget', async () => {
  const job = ({ open, codeOf }) => {
    const things = open().collection('things');
    things.insertMany(Array.from({ length: 150_000 }, (_, n) => ({ n, m: (n * 7919) % 150_001, s: `text ${n}` })));
    const facets = (...stages) => Object.fromEntries(Array.from({ length: 8 }, (_, at) => [`f${at}`, stages]));
    const sorts = [{ $sort: { m: 1 } }, { $set: { k: '$s' } }, { $sort: { k: 1 } }, { $sort: { n: -1 } }];
    const group = { $group: { _id: '$n', s: { $first: '$s' } } };
    return [
      things.aggregate([...sorts, { $group: { _id: null, first: { $first: '$n' } } }])[0].first,
      things.aggregate([{ $facet: facets(group, { $count: 'n' }) }])[0].f7,
      codeOf(() => things.aggregate([{ $facet: facets({ $project: { n: 1 } }) }])),
    ];
  };
  expect(await inProcess(job, [], SMALL_HEAP)).toEqual([149_999, [{ n: 150_000 }], 'LIMIT']);
});

test('many values that each fit are a LIMIT together', async () => {
  const job = ({ open, codeOf }) => {
    const things = open().collection('things');
    things.insertMany(Array(8).fill({ n: 500_000 }));
    const many = (value) => Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`f${at}`, value]));
    const run = (stage) => codeOf(() => things.aggregate([stage, { $count: 'n' }]));
    const range = { $range: [0, '$n'] };
    const indexed = open().collection('things');
    indexed.createIndex(['t', 'h']);
    return {
      constants: run({ $project: many({ $range: [0, 500_000] }) }),
      fields: run({ $set: many(range) }),
      object: run({ $replaceWith: many(range) }),
      operands: run({ $match: { $expr: { $concatArrays: Array(40).fill(range) } } }),
      variables: run({ $match: { $expr: { $let: { vars: many(range), in: 1 } } } }),
      keys: codeOf(() => indexed.insert({ t: 'x'.repeat(12_000), h: Array.from({ length: 12_000 }, (_, n) => n) })),
    };
  };
  expectLimits(await inProcess(job, [], SMALL_HEAP));
});

test('undo reads only what the changes touched', async () => {
  const job = ({ open, codeOf }) => {
    const things = open().collection('things');
    const rows = Array(600_000).fill('{"a":[1,"b"],"c":{"d":"some text"}}');
    const oid = things.insertText(`{"n":0,"rows":[${rows}]}`);
    things.keepHistory();
    for (const n of [1, 2])
      things.patch(oid, [
        { op: 'replace', path: '/n', value: n },
        { op: 'add', path: '/rows/0', value: n },
      ]);
    const codes = [1, 2, 3, 4, 1].map((sequence) => codeOf(() => things.undo(sequence)));
    const after = [things.get(oid, '/n'), things.get(oid, '/rows/0/a')];
    things.delete(oid);
    return [codes, after, codeOf(() => things.undo(things.historyInfo().lastSequence))];
  };
  const codes = ['CONFLICT', 'none', 'none', 'none', 'none'];
  expect(await inProcess(job, [], SMALL_HEAP)).toEqual([codes, [0, [1, 'b']], 'LIMIT']);
});

test('names of collections that do not exist are not kept', async () => {
  const job = ({ open }) => {
    const db = open();
    const kept = db.collection('kept');
    kept.insert(1);
    for (let n = 0; n < 400_000; n++) db.collection(`name ${n}`).findOne();
    return db.collection('kept') === kept;
  };
  expect(await inProcess(job, [], SMALL_HEAP)).toBe(true);
});

test('a result that would not fit the heap is a LIMIT', async () => {
  const codes = await inProcess(
    ({ open, codeOf }) => {
      const things = open().collection('things');
      for (let batch = 0; batch < 200; batch++)
        things.insertMany(Array(1000).fill({ list: Array(20).fill({ a: {} }) }));
      return { find: codeOf(() => things.find()), aggregate: codeOf(() => things.aggregate([])) };
    },
    [],
    SMALL_HEAP,
  );
  expectLimits(codes);
});
