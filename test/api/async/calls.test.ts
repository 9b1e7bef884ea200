import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { expect, test, vi } from 'vitest';
import { openSession } from '../../../src/api/open-session.js';
import { Collection, Database, open, openAsync, PagechainError, Pointer } from '../../../src/index.js';
import { commitStampOf } from '../../../storage/pager/invalidation.js';
import { collect, errorOf, numbered, openTemporaryAsync } from './support.js';

function commitCountOf(path) {
  const session = openSession(path, { readOnly: true });
  const count = commitStampOf(session.volume.pager.header.view);
  session.close();
  return count;
}

test('every synchronous call is there, but those that take a handler', async () => {
  const { db, things } = await openTemporaryAsync();
  const missing = (type, handle) => Object.getOwnPropertyNames(type.prototype).filter((name) => !(name in handle));
  expect(missing(Database, db)).toEqual([]);
  expect(missing(Collection, things).sort()).toEqual(['accept', 'insertEvents']);
  expect(db.collection('things')).toBe(things);
  expect(() => db.collection('')).toThrow(TypeError);
});

test('calls take effect in order, and those that wait together share a commit in which one fails alone', async () => {
  const { path, things } = await openTemporaryAsync();
  await things.createIndex('n', { unique: true });
  const before = commitCountOf(path);
  const calls = [
    things.count(),
    things.insert({ n: 1 }),
    things.get(1),
    things.insertMany([{ n: 2 }, { n: 1 }]),
    things.set(1, '/n', 5),
    things.find({ n: 5 }),
    things.insert({ n: 1 }),
    things.count(),
  ];
  const results = (await Promise.allSettled(calls)).map(({ value, reason }) => reason?.code ?? value);
  expect(results).toEqual([0, 1, { n: 1 }, 'UNIQUE_VIOLATION', undefined, [{ oid: 1, value: { n: 5 } }], 2, 2]);
  await Promise.all(numbered(200).map(({ n }) => things.insert({ n: n + 10 })));
  expect(commitCountOf(path) - before).toBeLessThan(40);
});

test('a long query between writes sees those before it and not those after', async () => {
  const { things } = await openTemporaryAsync();
  await things.insertMany(numbered(3000).map(({ n }) => ({ n, text: 'x'.repeat(2000) })));
  const [, count] = await Promise.all([things.insert({ n: 0 }), things.count({ n: 0 }), things.insert({ n: 0 })]);
  expect(count).toBe(2);
});

test('what a read has shown, another handle can see', async () => {
  const { path, things } = await openTemporaryAsync();
  using other = open(path);
  for (let oid = 1; oid <= 20; oid++) {
    void things.insert(oid);
    expect(await things.has(oid)).toBe(true);
    expect(other.collection('things').get(oid)).toBe(oid);
  }
});

test('while another handle holds the lock, waiting writes fail together and reads go on', async () => {
  const { path, things } = await openTemporaryAsync({ busyTimeout: 20 });
  await using other = await openAsync(path);
  await other.transaction(async () => {
    const results = await Promise.allSettled([things.insert(1), things.insert(2), things.count()]);
    expect(results.map(({ value, reason }) => reason?.code ?? value)).toEqual(['BUSY', 'BUSY', 0]);
  });
  expect(await things.insert(3)).toBe(1);
});

test('arguments are copied at the call, by the value rules', async () => {
  const { things } = await openTemporaryAsync();
  const value = { list: [1], at: new Date(5), bytes: Buffer.from('ab'), id: { toJSON: (key) => key }, gone: undefined };
  const inserted = things.insert(value);
  value.list.push(2);
  value.at.setTime(9);
  value.bytes.fill(0);
  const stored = { list: [1], at: new Date(5), bytes: Uint8Array.of(97, 98), id: 'id' };
  expect(await things.get(await inserted)).toEqual(stored);
  expect(await things.get(1, new Pointer(['list', 0]))).toBe(1);

  function* reusing() {
    for (const one = { n: 0, inner: {} }; one.n < 3; one.n++) yield one;
  }
  await things.insertMany(reusing());
  expect(await things.distinct('n')).toEqual([0, 1, 2]);
  // What toJSON returns is a value, and never an operator.
  expect(await things.count({ n: { toJSON: () => ({ $gte: 0 }) } })).toBe(0);

  const failure = new Error('mine');
  const toJSON = () => {
    throw failure;
  };
  expect(await errorOf(things.insert({ toJSON }))).toBe(failure);
});

test('a bad argument gets the same error as from the synchronous API', async () => {
  const { things } = await openTemporaryAsync();
  const plain = open().collection('things');
  const cycle = { a: {} };
  cycle.a.b = cycle;
  const endless = () => ({ toJSON: () => ({ next: endless() }) });
  const bad = [
    ...[Number.NaN, new Map([[1, 2]]), new Error('x'), Promise.resolve(), () => 1, Symbol('s'), new Date(Number.NaN)],
    ...[cycle, endless(), new Array(2 ** 31), new Float64Array(1), new Blob([]), Object.create({ a: 1 })],
    ...[{ [Symbol('gt')]: 1 }, Object.defineProperty({}, 'a', { value: 1 }), new (class Query {})(), /a/, Object(1)],
  ];
  const summary = (error) => [error.constructor, error.message, { ...error }];
  for (const [index, value] of bad.entries()) {
    for (const call of [
      (target) => target.insertMany([1, { value }]),
      (target) => target.count({ value }),
      (target) => target.updateMany({}, { $set: { value } }),
      (target) => target.find({}, value),
    ]) {
      const outcome = (target) => (async () => call(target))().catch(summary);
      expect(await outcome(things), `${index} in ${call}`).toEqual(await outcome(plain));
    }
  }
});

test('an error has its class, its position and the stack of its caller', async () => {
  const { path, things } = await openTemporaryAsync();
  function saveReading() {
    return things.insertMany([1, { value: Number.NaN }]);
  }
  const error = await errorOf(saveReading());
  expect(error).toBeInstanceOf(PagechainError);
  expect(error).toMatchObject({ code: 'INVALID_VALUE', index: 1, pointer: '/value' });
  expect(error.stack.split('\n')[1]).toContain('saveReading');
  expect(await errorOf(openAsync(`${path}.missing`, { mustExist: true }))).toMatchObject({ code: 'NOT_FOUND' });
  expect(await errorOf(openAsync(path, { readonly: true }))).toBeInstanceOf(TypeError);
});

test('among many pending calls, an error has the stack of the functions that await it', async () => {
  const { things } = await openTemporaryAsync();
  async function saveReading(value) {
    await things.insert({ value });
  }
  const outcomes = await Promise.allSettled([...Array(100).keys(), Number.NaN].map(saveReading));
  const { reason } = outcomes[100];
  expect(reason).toMatchObject({ code: 'INVALID_VALUE', pointer: '/value' });
  expect(reason.stack).toContain('saveReading');
});

test.each([1, 30_000])('after finds its place where fields hides it, behind %i entries', async (limit) => {
  const { things } = await openTemporaryAsync();
  await things.insertMany(numbered(limit + 2));
  const options = { sort: { n: 1 }, limit, fields: ['other'] };
  const after = (await things.find({}, options)).at(-1);
  await things.delete(after.oid);
  expect((await things.findOne({}, { ...options, after })).oid).toBe(limit + 1);
});

test('a long result arrives whole and in order', async () => {
  const { things } = await openTemporaryAsync();
  const oids = await things.insertMany(numbered(30_000));
  const entries = await things.find();
  expect(entries.length).toBe(30_000);
  expect(entries.every(({ oid, value }, index) => oid === oids[index] && value.n === index)).toBe(true);
});

test('a loop over iterate sees its own writes, and an iterator ends with its handle', async () => {
  const { db, things } = await openTemporaryAsync();
  await things.insertMany(numbered(100));
  const seen = [];
  for await (const { oid, value } of things.iterate({ n: { $lt: 100 } }, { sort: { n: 1 } })) {
    seen.push(value);
    if (oid === 40) await Promise.all([things.delete(41), things.set(42, '/n', 500), things.set(43, '/mark', true)]);
  }
  expect(seen.slice(39, 42)).toEqual([{ n: 39 }, { n: 42, mark: true }, { n: 43 }]);
  expect(seen.length).toBe(98);

  const iterator = things.iterate();
  const steps = await Promise.all([iterator.next(), iterator.next(), iterator.next(), iterator.next()]);
  expect(steps.map(({ value }) => value.oid)).toEqual([1, 2, 3, 4]);
  expect((await errorOf(collect(things.iterate({ $nope: 1 })))).code).toBe('INVALID_FILTER');
  await db.close();
  expect((await errorOf(iterator.next())).code).toBe('CLOSED');
});

test('a signal stops a read, in the worker too', async () => {
  const { path, things } = await openTemporaryAsync();
  await things.insertMany(numbered(30_000));
  const reason = new Error('enough');
  const signal = AbortSignal.abort(reason);
  for (const read of [things.find({}, { signal }), things.count({}, { signal }), things.exportStream({ signal })]) {
    expect(await errorOf(read)).toBe(reason);
  }
  expect(await things.count({}, { signal: undefined })).toBe(30_000);
  expect(await errorOf(things.count({}, { signal: 1 }))).toBeInstanceOf(TypeError);

  const file = join(dirname(path), 'out.ndjson');
  writeFileSync(file, 'earlier');
  const exporting = new AbortController();
  const onProgress = () => exporting.abort(reason);
  expect(await errorOf(things.exportFile(file, { signal: exporting.signal, onProgress }))).toBe(reason);
  await things.has(1);
  expect(readFileSync(file, 'utf8')).toBe('earlier');

  const iterating = new AbortController();
  const iterator = things.iterate({}, { signal: iterating.signal });
  for (let step = 0; step < 5; step++) await iterator.next();
  iterating.abort(reason);
  expect(await errorOf(iterator.next())).toBe(reason);
});

test('ready holds a producer back, and maxPending rejects one that does not wait', async () => {
  const { db, things } = await openTemporaryAsync({ maxPending: 100 });
  const flood = await Promise.allSettled(numbered(150).map((value) => things.insert(value)));
  expect(flood.filter(({ reason }) => reason?.code === 'BUSY').length).toBe(50);
  const writes = [];
  for (const value of numbered(1000)) {
    await db.ready();
    writes.push(things.insert(value));
    expect(db.pending).toBeLessThanOrEqual(100);
  }
  expect(await Promise.all(writes)).toEqual(numbered(1000).map(({ n }) => n + 101));
});

test('close finishes what was accepted', async () => {
  const { db, path, things } = await openTemporaryAsync();
  const writes = numbered(3000).map((value) => things.insert(value));
  const late = db.transaction(async (tx) => {
    await setTimeout(5);
    return tx.collection('things').insert('late');
  });
  const closed = db.close();
  expect((await errorOf(things.count())).code).toBe('CLOSED');
  await Promise.all([closed, db.close()]);
  using reopened = open(path);
  expect(reopened.collection('things').count()).toBe(3001);
  expect([await writes[2999], await late]).toEqual([3000, 3001]);
});

test('imports, exports and copies work, with their callbacks on the calling thread', async () => {
  const { db, path, things } = await openTemporaryAsync();
  const counts = [];
  const onProgress = ({ count }) => counts.push(count);
  expect(await things.importStream(['{"a":1}\n', '{"a":2}\n'], { onProgress })).toMatchObject({ count: 2 });
  expect(counts.at(-1)).toBe(2);
  expect(await text(await things.exportStream({ onProgress }))).toBe('{"a":1}\n{"a":2}\n');
  expect(await errorOf(things.importStream(['{"a":', '?']))).toMatchObject({ code: 'INVALID_JSON', offset: 5 });

  const failure = new Error('mine');
  const fail = () => {
    throw failure;
  };
  async function* failing() {
    yield '1\n';
    fail();
  }
  const file = join(dirname(path), 'out.ndjson');
  await things.exportFile(file);
  expect(await errorOf(things.importFile(file, { onProgress: fail }))).toBe(failure);
  expect(await errorOf(things.importStream(failing()))).toBe(failure);
  expect(await things.count()).toBe(2);

  await things.setSchema({ $ref: 'https://example.org/thing' }, { resolve: () => ({ required: ['a'] }) });
  expect((await errorOf(things.insert({}))).code).toBe('SCHEMA_VIOLATION');
  await db.copyTo(pathToFileURL(`${path}.copy`));
  using copy = open(`${path}.copy`);
  expect(copy.collection('things').count()).toBe(2);
});

test.each([{}, { key: Buffer.alloc(32, 1) }])(
  'a copy in memory is a handle that outlives its source',
  async (secret) => {
    const { db, things } = await openTemporaryAsync();
    await things.insertMany([{ n: 2n ** 60n, text: 'x'.repeat(1_000_000) }, ...numbered(3)]);
    const progress = [];
    const options = { ...secret, bigIntegers: 'number', onProgress: (step) => progress.push(step) };
    const copying = db.copyTo(':memory:', options);
    await things.delete(1);
    await using copy = await copying;
    expect(await errorOf(db.copyTo(':memory:', { readOnly: true }))).toBeInstanceOf(TypeError);
    await db.close();
    expect(progress.at(-1).bytes).toBe(progress[0].totalBytes);
    expect(await copy.transaction((tx) => tx.collection('things').insert({}))).toBe(5);
    expect(await copy.collection('things').get(1, '/n')).toBe(2 ** 60);
    expect((await copy.check()).problems).toEqual([]);
  },
);

test('watch and live hear of commits, and of no open transaction', async () => {
  const { db, things } = await openTemporaryAsync();
  expect((await errorOf(things.watch(() => {}))).code).toBe('NOT_FOUND');
  await things.keepHistory();
  const [oids, sizes, errors] = [[], [], []];
  const listener = ({ oid }) => {
    if (oids.push(oid) === 1) throw new Error('first');
  };
  const stop = await things.watch(listener, { onError: ({ message }) => errors.push(message) });
  await things.live({}, undefined, (entries) => sizes.push(entries.length));
  await db.transaction(async (tx) => {
    await tx.collection('things').insertMany(numbered(1500));
    await setTimeout(60);
    expect([oids, sizes]).toEqual([[], [0]]);
  });
  await vi.waitFor(() => expect([oids.length, sizes]).toEqual([1500, [0, 1500]]), 20_000);
  stop();
  await things.insert(1);
  await vi.waitFor(() => expect(sizes.at(-1)).toBe(1501), 20_000);
  expect([oids, errors]).toEqual([numbered(1500).map(({ n }) => n + 1), ['first']]);
});
