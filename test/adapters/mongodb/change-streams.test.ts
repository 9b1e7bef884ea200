import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type ChangeStream, type Document, Double, Timestamp } from 'mongodb';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from '../../../src/adapters/mongodb/index.js';
import { open } from '../../../src/index.js';
import { temporaryFolder } from '../../support/database.js';
import { clientOf, codeOf, served, type Thing } from './served.js';

const BRIEFLY = { maxAwaitTimeMS: 1 };

/** Returns the stream once the server has opened it. */
async function opened<Stream extends ChangeStream<never, Document>>(stream: Stream): Promise<Stream> {
  expect(await stream.tryNext()).toBeNull();
  return stream;
}

async function take(stream: ChangeStream<never, Document>, count: number): Promise<Document[]> {
  const events: Document[] = [];
  while (events.length < count) events.push(await stream.next());
  return events;
}

test('a stream tells of each kind of change, and ends with its collection', async () => {
  const { things } = await served();
  const stream = await opened(things.watch([], { ...BRIEFLY, fullDocumentBeforeChange: 'whenAvailable' }));
  await things.insertOne({ _id: 1, a: { b: 1 }, gone: 1, list: [1, 2] });
  await things.updateOne({}, { $set: { 'a.b': 2 }, $unset: { gone: 1 }, $push: { list: 3 } as never });
  await things.updateOne({}, { $pull: { list: 1 } as never });
  await things.replaceOne({}, { c: 1 });
  await things.deleteOne({});
  await things.drop();
  const events = await take(stream, 7);
  expect(events.map(({ operationType }) => operationType).join()).toBe(
    'insert,update,update,replace,delete,drop,invalidate',
  );
  expect(events[0]).toMatchObject({ ns: { db: 'test', coll: 'things' }, fullDocument: { _id: 1, list: [1, 2] } });
  expect(events[1].updateDescription).toEqual({
    updatedFields: { 'a.b': 2, 'list.2': 3 },
    removedFields: ['gone'],
    truncatedArrays: [],
  });
  expect(events[2].updateDescription.updatedFields).toEqual({ list: [2, 3] });
  expect(events[3].fullDocument).toEqual({ _id: 1, c: 1 });
  expect(events[4].fullDocumentBeforeChange).toEqual({ _id: 1, c: 1 });
  expect(events.slice(0, 5).map(({ documentKey }) => documentKey)).toEqual(Array(5).fill({ _id: 1 }));

  await things.insertOne({ _id: 2 });
  expect((await things.watch([], { startAfter: events[6]._id }).next()).documentKey).toEqual({ _id: 2 });
  expect(await codeOf(things.watch([], { resumeAfter: events[6]._id }).next())).toBe(260);
  expect(await codeOf(things.watch([], { resumeAfter: events[0]._id }).next())).toBe(286);
});

test('a stream resumes after a restart, from any event or from a time', async () => {
  const first = await served();
  const stream = await opened(first.things.watch([], { ...BRIEFLY, batchSize: 2 }));
  await first.things.insertMany([1, 2, 3].map((_id) => ({ _id })));
  const [, second] = await take(stream, 2);
  await stream.close();
  await first.things.updateOne({ _id: 3 }, { $set: { n: 1 } });
  await first.server.close();

  const { things } = await served({}, first.path);
  const resumed = await take(things.watch([], { resumeAfter: second._id, fullDocument: 'updateLookup' }), 2);
  expect(resumed.map(({ fullDocument }) => fullDocument)).toEqual([{ _id: 3 }, { _id: 3, n: 1 }]);
  expect((await things.watch([], { startAtOperationTime: resumed[1].clusterTime }).next())._id).toEqual(resumed[1]._id);
});

test('a stream on a database has its later collections and the commits of other handles, in order', async () => {
  const { path, client, db, things } = await served();
  const pipeline = [
    { $match: { 'fullDocument.skip': { $exists: false } } },
    { $project: { coll: '$ns.coll', operationType: 1 } },
  ];
  const stream = await opened(db.watch(pipeline, BRIEFLY));
  await things.insertMany([{ skip: true }, {}]);
  await client.db('other').collection('things').insertOne({});
  await client.withSession((session) =>
    session.withTransaction(async () => {
      await db.collection('b').insertOne({}, { session });
      await db.collection('a').insertOne({}, { session });
    }),
  );
  const own = open(path);
  own.collection('things').insert({});
  own.close();
  await db.renameCollection('a', 'c');
  expect((await take(stream, 5)).map(({ operationType, coll }) => `${operationType} ${coll}`)).toEqual([
    'insert things',
    'insert b',
    'insert a',
    'insert things',
    'rename a',
  ]);
});

test('events keep a whole double a double', async () => {
  const { things } = await served();
  const stream = await opened(things.watch([], { ...BRIEFLY, promoteValues: false }));
  await things.insertOne({ price: new Double(2) });
  await things.updateOne({}, { $inc: { price: 1 } });
  const [inserted, updated] = await take(stream, 2);
  expect([inserted.fullDocument.price, updated.updateDescription.updatedFields.price]).toEqual([
    new Double(2),
    new Double(3),
  ]);
});

test('changes that were trimmed or never recorded are reported as lost', async () => {
  const { path, things } = await served();
  await things.insertOne({ _id: 0 });
  expect(await codeOf(things.watch([], { startAtOperationTime: new Timestamp({ t: 1, i: 1 }) }).next())).toBe(286);
  const stream = await opened(things.watch([], BRIEFLY));
  const own = open(path);
  expect(own.collection('things').historyInfo()).toMatchObject({ maxChanges: 100_000 });
  own.collection('things').keepHistory({ maxChanges: 1 });
  own.collection('things').insertMany([{}, {}, {}]);
  own.close();
  expect(await codeOf(stream.next())).toBe(286);
});

test('a client with a waiting stream reconnects and resumes after a restart', async () => {
  const path = join(temporaryFolder(), 'db');
  let server = await serve(path, { port: 0 });
  onTestFinished(() => server.close());
  const things = clientOf(server.uri).db().collection<Thing>('things');
  const events = take(await opened(things.watch([], { maxAwaitTimeMS: 300 })), 2);
  // The driver checks a lost server at once only if its last check was 500 ms ago.
  await sleep(600);
  await things.insertOne({ _id: 1 });
  await sleep(50);
  await server.close();
  server = await serve(path, { port: Number(new URL(server.uri).port) });
  await things.insertOne({ _id: 2 });
  expect(await events).toMatchObject([{ documentKey: { _id: 1 } }, { documentKey: { _id: 2 } }]);
});
