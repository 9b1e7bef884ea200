// `npm run test:mongodb` compares many more commands with a real server. These need none.
import {
  Binary,
  BSON,
  BSONRegExp,
  Code,
  DBRef,
  Decimal128,
  Double,
  Long,
  MaxKey,
  MinKey,
  ObjectId,
  Timestamp,
  UUID,
} from 'mongodb';
import { expect, test } from 'vitest';
import { open, type QueryEvent } from '../../../src/index.js';
import { clientOf, codeOf, failureOf, served, type Thing } from './served.js';

const numbered = (count: number): Thing[] => Array.from({ length: count }, (_, _id) => ({ _id, n: _id % 10 }));

test('a document of every type comes back byte for byte', async () => {
  const { db } = await served();
  const document = new Map<string, unknown>([
    ['_id', new ObjectId()],
    ['numbers', [1, new Double(1), -0, 0.5, Number.NaN, -Infinity, Long.ONE, Long.MIN_VALUE, new Decimal128('1.50')]],
    [
      '9',
      new Map([
        ['b', 'é😀\0'],
        ['1', ''],
      ]),
    ],
    [
      'bytes',
      [Buffer.from('ab'), new Binary(Buffer.from('ab'), 128), new UUID(), Binary.fromFloat32Array(Float32Array.of(1))],
    ],
    ['rare', [new BSONRegExp('a/b', 'ix'), /a/m, new Code('f'), new Code('g', { x: 1 }), new MinKey(), new MaxKey()]],
    [
      'others',
      [null, true, new Date(-1), new Timestamp({ t: 2 ** 32 - 1, i: 1 }), new DBRef('a', new ObjectId()), {}, []],
    ],
    ['__proto__', { toJSON: 1, constructor: 2 }],
  ]);
  await db.command({ insert: 'things', documents: [document] });
  const [found] = await db.collection('things').find({}, { raw: true }).toArray();
  expect(Buffer.from(found as unknown as Uint8Array)).toEqual(Buffer.from(BSON.serialize(document)));
});

test('updates keep a double a double, and an int that overflows becomes a long', async () => {
  const { things } = await served();
  await things.insertOne({ _id: 1, d: 0.5, i: 2 ** 31 - 1, l: [new Double(2)] });
  const update = { $inc: { d: 0.5, i: 1 }, $push: { l: { $each: [new Double(1)], $sort: 1 } } };
  await things.updateOne({}, update as never);
  const found = await things.findOne({}, { projection: { _id: 0 }, promoteValues: false });
  expect(found).toEqual({ d: new Double(1), i: Long.fromNumber(2 ** 31), l: [new Double(1), new Double(2)] });
});

test('_id comes first, may be null, is kept by a replacement and never changes', async () => {
  const { db, things } = await served();
  await db.command({ insert: 'things', documents: [{ a: 1, _id: 2 }, { _id: null }, { b: 1 }, { _id: 1 }] });
  expect((await things.find().toArray()).map((found) => Object.keys(found)[0])).toEqual(Array(4).fill('_id'));
  await things.replaceOne({ a: 1 }, { c: 3 });
  expect(await things.find({ _id: { $in: [2, 1] } }).toArray()).toEqual([{ _id: 1 }, { _id: 2, c: 3 }]);
  expect(await codeOf(things.updateOne({ _id: 1 }, { $set: { _id: 5 } }))).toBe(66);
  expect(await codeOf(things.replaceOne({ _id: 1 }, { _id: 5 }))).toBe(66);
  expect(await codeOf(things.updateOne({ _id: 7 }, { $set: { _id: 8 } }, { upsert: true }))).toBe(66);
  expect(await things.countDocuments()).toBe(4);
});

test('paths are literal', async () => {
  const { things } = await served();
  await things.insertMany([
    { _id: 1, '/a': 1, a: 2, oid__: 7 },
    { _id: 2, oid__: 1 },
  ]);
  await things.createIndex({ '/a': 1, oid__: 1 });
  await things.updateOne({ '/a': 1 }, { $inc: { '/a': 1, oid__: 1 } });
  expect(await things.find({ oid__: 8 }).toArray()).toEqual([{ _id: 1, '/a': 2, a: 2, oid__: 8 }]);
  expect(await things.aggregate([{ $sort: { oid__: 1 } }, { $project: { o: '$oid__' } }]).next()).toEqual({
    _id: 2,
    o: 1,
  });
});

test('a bulk write reports each failure, and stops at the first if it is ordered', async () => {
  const { client, things } = await served();
  await things.createIndex({ email: 1 }, { unique: true, collation: { locale: 'en', strength: 2 } });
  const people = [{ email: 'a' }, { email: 'A' }, {}, { email: null }, { email: 'b' }];
  const ordered = await failureOf(things.insertMany(structuredClone(people)));
  expect([ordered.code, ordered.insertedCount]).toEqual([11000, 1]);
  const unordered = await failureOf(things.insertMany(people, { ordered: false }));
  expect(unordered.writeErrors.map(({ index }: { index: number }) => index)).toEqual([0, 1, 3]);
  expect(await failureOf(things.insertOne({ email: 'b' }))).toMatchObject({
    keyPattern: { email: 1 },
    keyValue: { email: 'b' },
  });
  const result = await client.bulkWrite([
    { namespace: 'other.c', name: 'updateOne', filter: { k: 1 }, update: { $set: { v: 1 } }, upsert: true },
    { namespace: 'test.things', name: 'deleteMany', filter: {} },
  ]);
  expect([result.upsertedCount, result.deletedCount]).toEqual([1, 3]);
});

test('a cursor gives each document once, in batches, while others write', async () => {
  const { db, things } = await served();
  await things.insertMany(numbered(3000).map((thing) => ({ ...thing, padding: 'x'.repeat(200) })));
  for (const cursor of [things.find(), things.find().batchSize(150), things.aggregate([{ $set: { m: 1 } }])]) {
    const ids: unknown[] = [];
    for await (const { _id } of cursor) {
      if (ids.push(_id) % 1000 === 0) await things.updateOne({ _id: 2999 }, { $inc: { n: 1 } });
    }
    expect(ids).toEqual(numbered(3000).map(({ _id }) => _id));
  }
  const { cursor } = await db.command({ find: 'things', batchSize: 1 }, { promoteLongs: false });
  expect((await db.command({ getMore: cursor.id, collection: 'things' })).cursor.nextBatch.length).toBeLessThan(2999);
  await db.command({ killCursors: 'things', cursors: [cursor.id] });
  expect(await codeOf(db.command({ getMore: cursor.id, collection: 'things' }))).toBe(43);
  expect((await db.admin().serverStatus()).metrics.cursor.open.total).toBe(0);
});

test('options and indexes outlast the server, a rename and a compaction, and a validator binds every writer', async () => {
  const { path, server, db } = await served();
  const validator = { $jsonSchema: { required: ['at'], properties: { at: { bsonType: 'date' } } } };
  const events = await db.createCollection('old', { validator, capped: true, size: 10_000, max: 2 });
  await events.createIndex({ at: -1 }, { sparse: true });
  await events.rename('events');
  await server.close();
  const own = open(path);
  own.compact();
  expect(() => own.collection('events').insert({ at: 'today' })).toThrow(
    expect.objectContaining({ code: 'SCHEMA_VIOLATION' }),
  );
  expect(own.collections()).toEqual(['events']);
  own.close();

  const again = (await served({}, path)).db.collection<Thing>('events');
  expect(await again.options()).toEqual({ validator, capped: true, size: 10_000, max: 2 });
  expect((await again.indexes())[1]).toEqual({ v: 2, key: { at: -1 }, name: 'at_-1', sparse: true });
  expect(await codeOf(again.insertOne({ at: new Date().toISOString() }))).toBe(121);
  await again.insertMany(numbered(3), { bypassDocumentValidation: true });
  expect(await again.distinct('_id')).toEqual([1, 2]);
  await again.drop();
  await again.insertMany(numbered(3));
  expect(await again.options()).toEqual({});
});

test('a write that makes its document expire is answered with that document', async () => {
  const { things } = await served();
  await things.createIndex({ at: 1 }, { expireAfterSeconds: 0 });
  await things.insertOne({ _id: 1 });
  const at = new Date(0);
  for (const _id of [1, 2]) {
    const options = { upsert: true, returnDocument: 'after', projection: { at: 1 } } as const;
    expect(await things.findOneAndUpdate({ _id }, { $set: { at } }, options)).toEqual({ _id, at });
  }
  expect(await things.countDocuments()).toBe(0);
});

test('a tailable cursor waits for new documents', async () => {
  const { db } = await served();
  const log = await db.createCollection<Thing>('log', { capped: true, size: 10_000 });
  await log.insertOne({ _id: 1, level: 'error' });
  const cursor = log.find({ level: 'error' }, { tailable: true, awaitData: true });
  expect((await cursor.next())?._id).toBe(1);
  const next = cursor.next();
  await log.insertMany([{ _id: 2 }, { _id: 3, level: 'error' }]);
  expect((await next)?._id).toBe(3);
});

test('views, $text and joins work in a database other than the default', async () => {
  const { client, path } = await served();
  const db = client.db('shop');
  const teas = db.collection<Thing>('teas');
  await teas.insertMany([
    { _id: 1, t: 'Brewing the green tea' },
    { _id: 2, t: 'The black one' },
    { _id: 3, t: 'tea' },
  ]);
  await teas.createIndex({ t: 'text' });
  const score = { score: { $meta: 'textScore' } };
  const found = await teas.find({ $text: { $search: 'the brews tea' } }, { projection: score, sort: score }).toArray();
  expect(found.map(({ _id, score: value }) => [_id, value > 0])).toEqual([
    [1, true],
    [3, true],
  ]);
  const next = await db.createCollection('next', {
    viewOn: 'teas',
    pipeline: [{ $project: { after: { $add: ['$_id', 1] } } }],
  });
  expect(await codeOf(next.insertOne({}))).toBe(166);
  const join = { $lookup: { from: 'next', localField: '_id', foreignField: 'after', as: 'before' } };
  await teas.aggregate([join, { $group: { _id: null, ids: { $push: '$before._id' } } }, { $out: 'joined' }]).toArray();
  expect(await db.collection('joined').findOne()).toEqual({ _id: null, ids: [[], [1], [2]] });
  expect((await db.admin().listDatabases()).databases.map(({ name }) => name)).toEqual(['shop']);
  const own = open(path);
  expect(own.collections()).toEqual(['shop$joined', 'shop$next', 'shop$teas']);
  await db.dropDatabase();
  expect(own.collections()).toEqual([]);
  own.close();
});

test("a collection of pagechain's own API shows its oids as _id, and can be changed by them", async () => {
  const { path, db } = await served();
  const own = open(path, { durability: 'normal' });
  own.collection('people').insertMany([{ name: 'Ada' }, { name: 'Bo' }, [1], { _id: 'c', big: 10n ** 20n }]);
  own.collection('people').createIndex('name');
  const people = db.collection<Thing>('people');
  const all = [
    { _id: 1, name: 'Ada' },
    { _id: 2, name: 'Bo' },
    { _id: 3, value: [1] },
    { _id: 'c', big: new Decimal128(String(10n ** 20n)) },
  ];
  expect(await people.find().toArray()).toEqual(all);
  expect(await people.aggregate([{ $limit: 9 }]).toArray()).toEqual(all);
  expect(await people.find({ _id: { $lt: 3 } }, { projection: { name: 1 } }).toArray()).toEqual(all.slice(0, 2));
  await people.replaceOne({ _id: 2 }, { _id: 2, name: 'Cy' });
  await people.deleteOne({ _id: 1 });
  expect(await codeOf(people.insertOne({ _id: 'c' }))).toBe(11000);
  expect([own.collection('people').get(1), own.collection('people').get(2)]).toEqual([undefined, { name: 'Cy' }]);
  expect((await people.find({ name: 'Cy' }).explain()).queryPlanner.winningPlan.inputStage.indexName).toBe('name');
  own.close();
});

test('statistics count what is stored', async () => {
  const { db, things } = await served();
  await things.insertMany(numbered(500));
  const size = 500 * BSON.calculateObjectSize(numbered(1)[0]);
  expect(await db.stats()).toMatchObject({ collections: 1, objects: 500, dataSize: size, indexes: 1 });
  expect((await things.aggregate([{ $collStats: { storageStats: {} } }]).next())?.storageStats).toMatchObject({
    count: 500,
    size,
  });
  const { executionStats } = await things.find({ n: 1 }).explain('executionStats');
  expect(executionStats).toMatchObject({ nReturned: 50, totalDocsExamined: 500 });
});

test.each([
  [{ find: 'things', filter: { $where: 'true' } }, '$where'],
  [{ create: 'series', timeseries: { timeField: 't' } }, 'timeseries'],
  [{ shardCollection: 'test.things' }, 'shardCollection'],
  [{ mapReduce: 'things' }, 'mapReduce'],
  [{ find: 'things', returnKey: true }, 'returnKey'],
  [{ find: 'things', colour: 1 }, 'colour'],
  [{ createIndexes: 'things', indexes: [{ key: { '$**': 1 }, name: 'all' }] }, 'wildcard'],
  [{ aggregate: 'things', pipeline: [{ $densify: {} }], cursor: {} }, '$densify'],
])('%j is refused by name', async (command, name) => {
  const { db } = await served();
  expect((await failureOf(db.command(command))).message).toContain(name);
  expect(await db.collections()).toEqual([]);
});

test('a read-only server refuses writes, and onQuery hears of queries', async () => {
  const { path, things } = await served();
  await things.insertMany(numbered(20));
  const events: QueryEvent[] = [];
  const { server } = await served({ readOnly: true, onQuery: (event) => events.push(event) }, path);
  const frozen = clientOf(server.uri).db().collection('things');
  expect(await codeOf(frozen.deleteMany())).toBe(13);
  await expect(frozen.insertOne({})).rejects.toThrow(/read-only/);
  await frozen.find({ n: 1 }).toArray();
  expect(events).toMatchObject([{ collection: 'things', call: 'find', shape: { n: '?' }, returned: 2, examined: 20 }]);
});

test('a long query ends at maxTimeMS, or moves to a reader with its cursor', async () => {
  const { db, things } = await served({ readers: 1 });
  await things.insertMany(numbered(2000));
  const slow = [{ $set: { size: { $size: { $range: [0, { $add: [2000, '$n'] }] } } } }];
  expect(await codeOf(things.aggregate(slow, { maxTimeMS: 1 }).toArray())).toBe(50);
  const cursor = things.aggregate(slow);
  await cursor.hasNext();
  expect((await db.admin().serverStatus()).metrics.cursor.open.total).toBe(0);
  expect((await cursor.toArray()).map(({ size }) => size)).toEqual(numbered(2000).map(({ n }) => 2000 + n));
});
