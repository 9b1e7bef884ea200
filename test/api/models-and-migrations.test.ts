import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { type } from 'arktype';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { Decimal128, ObjectId, open, openAsync } from '../../src/index.js';
import { openTemporary } from '../support/database.js';

const code = (code, more = {}) => expect.objectContaining({ code, ...more });
const at = new Date(0);

describe.each(
  Object.entries({
    zod: z.object({ n: z.number(), state: z.string().default('open'), at: z.date().nullable() }),
    valibot: toStandardJsonSchema(
      v.object({ n: v.number(), state: v.optional(v.string(), 'open'), at: v.nullable(v.date()) }),
    ),
    arktype: type({ n: 'number', state: 'string = "open"', at: 'Date | null' }),
  }),
)('a schema of %s', (_, schema) => {
  test.each([open, openAsync])('gives defaults and refuses whole documents', async (opener) => {
    const db = await opener();
    const things = db.collection('things', { schema });
    await things.insertMany([{ n: 1, at }]);
    await things.insertText('{"n":2,"at":null}');
    await things.updateOne({ n: 3 }, { $set: { at } }, { upsert: true });
    await things.replaceOne({ n: 1 }, { n: 1, at: null });
    expect((await things.find()).map(({ value }) => value.state)).toEqual(['open', 'open', 'open']);
    const bad = { n: 'x', at };
    const writes = [
      () => things.insert(bad),
      () => things.replace(1, bad),
      () => things.set(1, '', bad),
      () => things.insertText('{"n":"x","at":null}'),
    ];
    for (const write of writes)
      await expect(async () => write()).rejects.toThrow(code('SCHEMA_VIOLATION', { pointer: '/n' }));
    await db.close();
  });

  test('is stored, and then holds for edits in place', async () => {
    const { db, path } = openTemporary();
    const remote = await openAsync(path);
    await remote.collection('things').setSchema(schema);
    await remote.close();
    const things = db.collection('things');
    things.insert({ n: 1, state: 'open', at });
    things.set(1, '/at', null);
    things.set(1, '/at', new Date());
    expect(() => things.set(1, '/n', 'x')).toThrow(code('SCHEMA_VIOLATION', { pointer: '/n' }));
    expect(() => things.set(1, '/at', at.toISOString())).toThrow(code('SCHEMA_VIOLATION'));
    expect(() => things.insert({ n: 1, other: at, state: 'open', at: at.toISOString() })).toThrow(
      code('SCHEMA_VIOLATION'),
    );
    // A handle that may not write shows that nothing is written.
    const reader = open(path, { readOnly: true });
    reader.collection('things').setSchema(schema);
    reader.close();
  });
});

test('a schema that has no JSON form is refused', () => {
  const things = openTemporary().db.collection('things');
  const schemas = [z.object({ a: z.map(z.string(), z.string()) }), z.string().transform(Number), v.object({})];
  for (const schema of schemas) expect(() => things.setSchema(schema)).toThrow(code('INVALID_SCHEMA'));
});

test('a zod schema keeps marked classes, and refuses no text that its pattern accepts', () => {
  const things = openTemporary().db.collection('things');
  const marked = (type, storedType) => z.instanceof(type).meta({ storedType });
  things.setSchema(
    z.object({
      id: marked(ObjectId, 'objectId'),
      price: marked(Decimal128, 'decimal').optional(),
      vector: marked(Float32Array, 'binData'),
      code: z.string().regex(/^[a-z]+$/i),
    }),
  );
  things.insert({ id: new ObjectId(), price: new Decimal128('1.5'), vector: Float32Array.of(1), code: 'ABC' });
  for (const [pointer, value] of [
    ['/id', String(new ObjectId())],
    ['/price', 1.5],
    ['/vector', 'text'],
  ])
    expect(() => things.set(1, pointer, value)).toThrow(code('SCHEMA_VIOLATION', { pointer }));
  expect(() => things.setSchema(z.object({ id: z.instanceof(ObjectId) }))).toThrow('"/properties/id"');
});

describe.each([open, openAsync])('migrate', (opener) => {
  const calls = (db, ...steps) =>
    opener === open
      ? steps.forEach((step) => void step(db))
      : steps.reduce((done, step) => done.then(() => step(db)), Promise.resolve());
  const step = (name, ...steps) => ({ name, up: (db) => calls(db, ...steps) });
  const first = step(
    'first',
    (db) => db.collection('issues').setSchema({ required: ['title'] }),
    (db) => db.collection('issues').createIndex('project', { references: 'projects' }),
    (db) => db.collection('issues').insertMany(Array.from({ length: 5000 }, () => ({ title: 'a', project: 1 }))),
    (db) => db.collection('projects').insert({}),
  );

  test('runs each step once, and checks the rules when it ends', async () => {
    const db = await opener();
    const rename = (db) => db.collection('issues').updateMany({}, { $rename: { title: 'name' } });
    const reports = [];
    expect(await db.migrate([first], { onProgress: (report) => reports.push(report) })).toEqual(['first']);
    expect(reports).toEqual([0, 4096].map((written) => ({ name: 'first', written })));
    const failing = async (...steps) => db.migrate([first, step('second', ...steps)]);
    await expect(failing(rename)).rejects.toThrow(code('SCHEMA_VIOLATION', { oid: 1 }));
    await expect(failing((db) => db.collection('projects').delete(1))).rejects.toThrow(code('REFERENCE_VIOLATION'));
    await expect(failing((db) => db.dropCollection('projects'))).rejects.toThrow(code('REFERENCE_VIOLATION'));
    const steps = [first, step('second', (db) => db.collection('issues').setSchema({ required: ['name'] }), rename)];
    expect([await db.migrate(steps), await db.migrate(steps)]).toEqual([['second'], []]);
    await db.compact();
    expect(await db.migrations()).toEqual(['first', 'second'].map((name) => ({ name, time: expect.any(Date) })));
    expect([await db.collections(), (await db.check()).problems]).toEqual([['issues', 'projects'], []]);
    for (const list of [[first], steps.toReversed()])
      await expect(async () => db.migrate(list)).rejects.toThrow(code('CONFLICT'));
    await db.close();
  });
});

test('processes that start at once run a step once, also if the first is killed in it', async () => {
  const { db, path } = openTemporary();
  const program = `const [library, path, dies] = process.argv.slice(1);
    require(library).open(path, { busyTimeout: 1 }).migrate([{ name: 'one', up(db) {
      db.collection('runs').insert(dies);
      if (dies === 'yes') process.kill(process.pid, 'SIGKILL');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
    } }]);`;
  const library = fileURLToPath(new URL('../../dist/index.cjs', import.meta.url));
  const run = (dies) =>
    once(spawn(process.execPath, ['-e', program, library, path, dies], { stdio: 'inherit' }), 'exit');
  expect(await run('yes')).toEqual([null, 'SIGKILL']);
  expect(await Promise.all(['no', 'no', 'no'].map(run))).toEqual(Array(3).fill([0, null]));
  expect(db.collection('runs').find()).toEqual([{ oid: 1, value: 'no' }]);
});

test('renameCollection keeps oids, indexes and history, and leaves room for new collections', () => {
  const { db } = openTemporary();
  const [old, renamed] = [db.collection('old'), db.collection('new')];
  old.keepHistory();
  old.createIndex('a', { unique: true });
  old.insertMany([{ a: 1 }, { a: 2 }]);
  db.renameCollection('old', 'new');
  // Enough definitions to have the catalog rewritten.
  for (let count = 0; count < 100; count++) renamed.keepHistory({ maxChanges: 10 + count });
  db.collection('third').insert({});
  expect([db.collections(), renamed.findOne({ a: 2 }).oid, renamed.changes().length]).toEqual([['new', 'third'], 2, 2]);
  expect([old.count(), old.insert({})]).toEqual([0, 3]);
  expect(() => db.renameCollection('old', 'new')).toThrow(code('CONFLICT'));
  expect(() => db.renameCollection('none', 'other')).toThrow(code('NOT_FOUND'));
});

test('page gives each match once, whatever is written in between', () => {
  const things = openTemporary().db.collection('things');
  things.insertMany(
    Array.from({ length: 50 }, (_, n) => ({ a: [[], new Date(n % 3), n % 4, 2n ** 70n, null][n % 5], n })),
  );
  const options = { sort: { a: -1 }, limit: 7, fields: ['n'] };
  const expected = things.find({}, { sort: options.sort, fields: ['n'] });
  const { next: firstCursor } = things.page({}, options);
  const seen = [];
  let cursor: string | undefined;
  do {
    const { entries, next } = things.page({}, { ...options, cursor });
    seen.push(...entries);
    things.delete(entries.at(-1).oid);
    cursor = next;
  } while (cursor !== undefined);
  expect(seen).toEqual(expected);
  expect(firstCursor).toMatch(/^[\w-]+$/);
  for (const wrong of [
    { cursor: `${firstCursor}A` },
    { cursor: 7 },
    { cursor: '' },
    { cursor: firstCursor, sort: { a: 1 } },
  ]) {
    expect(() => things.page({}, { ...options, ...wrong })).toThrow(code('INVALID_FILTER', { pointer: '/cursor' }));
  }
});

test('a queue that keeps few of its jobs keeps a small directory', () => {
  const { db } = openTemporary();
  const jobs = db.collection('jobs');
  for (let round = 0; round < 30; round++) {
    jobs.insertMany(Array.from({ length: 1500 }, (_, n) => ({ n })));
    jobs.deleteMany({ n: { $gt: 0 } });
  }
  const oids = Array.from({ length: 30 }, (_, round) => round * 1500 + 1);
  for (const round of ['as written', 'compacted']) {
    const { pages } = db.stats();
    expect(pages.directory + pages.index, round).toBeLessThanOrEqual(3);
    expect(jobs.find({}, { sort: { oid__: -1 } }).map(({ oid }) => oid)).toEqual(oids.toReversed());
    jobs.set(1501, '/text', round.repeat(300));
    expect([jobs.count({ oid__: { $lt: 10_000 } }), jobs.has(2), db.check().problems]).toEqual([7, false, []]);
    db.compact();
  }
  jobs.keepHistory();
  const added = jobs.insertMany(Array.from({ length: 3000 }, () => ({ n: 1 })));
  jobs.deleteMany({ n: 1 });
  db.transaction(() => jobs.changes({ after: 3000 }).forEach((change) => void jobs.undo(change)));
  expect(jobs.distinct('oid__')).toEqual([...oids, ...added]);
});
