import { Long, UUID } from 'mongodb';
import { expect, test } from 'vitest';
import { serve } from '../../../src/adapters/mongodb/index.js';
import { open } from '../../../src/index.js';
import { clientOf, codeOf, failureOf, messageOf, rawConnection, served } from './served.js';

test('a transaction is seen whole or not at all', async () => {
  const { client, db, things } = await served();
  const session = client.startSession();
  for (const end of ['abortTransaction', 'commitTransaction'] as const) {
    session.startTransaction();
    await things.insertMany(
      Array.from({ length: 300 }, (_, _id) => ({ _id })),
      { session },
    );
    await db.collection('others').insertOne({}, { session });
    expect(await things.find({}, { session }).toArray()).toHaveLength(300);
    expect([await things.countDocuments(), await db.collections()]).toEqual([0, []]);
    await session[end]();
  }
  await session.commitTransaction();
  expect([await things.countDocuments(), await db.collection('others').countDocuments()]).toEqual([300, 1]);
});

test('a failed write ends its transaction', async () => {
  const { client, things } = await served();
  const session = client.startSession();
  session.startTransaction();
  await things.insertOne({ _id: 1 }, { session });
  expect(await codeOf(things.insertOne({ _id: 1 }, { session }))).toBe(11000);
  expect(await failureOf(session.commitTransaction())).toMatchObject({
    code: 251,
    errorLabels: ['TransientTransactionError'],
  });
  expect(await things.countDocuments()).toBe(0);
});

test('a client may await other writes inside its transaction, which keeps its ids and times', async () => {
  const { client, db, things } = await served();
  let runs = 0;
  const seen = await client.withSession((session) =>
    session.withTransaction(async () => {
      runs++;
      const options = { session, upsert: true, returnDocument: 'after' } as const;
      const made = await things.findOneAndUpdate({ k: 1 }, { $currentDate: { at: true } }, options);
      await db.collection('log').insertOne({});
      await client.withSession((inner) =>
        inner.withTransaction(() => things.insertOne({ _id: 2 }, { session: inner })),
      );
      return made;
    }),
  );
  expect([runs, await things.findOne({ k: 1 }), await things.countDocuments()]).toEqual([1, seen, 2]);
});

test('reads repeat, and a write that rests on an outdated read is refused', async () => {
  const { client, things } = await served();
  await things.insertOne({ _id: 1, n: 0 });
  const session = client.startSession();
  session.startTransaction();
  await things.findOne({}, { session });
  await things.updateOne({}, { $inc: { n: 5 } });
  expect(await things.findOne({}, { session })).toEqual({ _id: 1, n: 0 });
  const failure = await failureOf(things.updateOne({}, { $set: { n: 1 } }, { session }));
  expect(failure).toMatchObject({ code: 112, errorLabels: ['TransientTransactionError'] });
  expect(await things.findOne()).toEqual({ _id: 1, n: 5 });
});

test('concurrent transfers through two servers lose nothing', async () => {
  const { path, server, things } = await served();
  await things.insertMany([0, 1].map((_id) => ({ _id, n: 0 })));
  const second = await serve(path, { durability: 'normal' });
  const transfer = async (uri: string): Promise<void> => {
    const client = clientOf(uri);
    const accounts = client.db().collection<{ _id: number; n: number }>('things');
    for (let count = 0; count < 4; count++) {
      await client.withSession((session) =>
        session.withTransaction(async () => {
          const [from, to] = await accounts.find({}, { session }).toArray();
          await accounts.updateOne({ _id: 0 }, { $set: { n: from.n - 1 } }, { session });
          await accounts.updateOne({ _id: 1 }, { $set: { n: to.n + 1 } }, { session });
        }),
      );
    }
    await client.close();
  };
  await Promise.all([server.uri, server.uri, second.uri].map(transfer));
  await second.close();
  expect(await things.distinct('n')).toEqual([-12, 12]);
});

test('more transactions than the server has snapshots for all commit', async () => {
  const { client, things } = await served();
  await things.insertOne({ _id: 'seen' });
  const sessions = Array.from({ length: 20 }, () => client.startSession());
  for (const session of sessions) session.startTransaction();
  for (const session of sessions) await things.findOne({ _id: 'seen' }, { session });
  for (const [_id, session] of sessions.entries()) {
    await things.insertOne({ _id }, { session });
    await session.commitTransaction();
  }
  expect(await things.countDocuments()).toBe(21);
});

test('a client that is gone in mid-transaction holds no lock', async () => {
  const { path, server, things } = await served();
  const { socket, reply } = await rawConnection(server.uri);
  const inTransaction = { lsid: { id: new UUID() }, txnNumber: Long.ONE, startTransaction: true, autocommit: false };
  socket.write(messageOf({ insert: 'things', ...inTransaction }, { documents: [{ _id: 'gone' }] }));
  expect(await reply()).toMatchObject({ n: 1 });
  socket.destroy();
  const own = open(path, { busyTimeout: 0 });
  await expect.poll(() => own.collection('others').insert({}), { timeout: 60_000 }).toBe(1);
  own.close();
  await things.insertOne({ _id: 'here' });
  expect(await things.distinct('_id')).toEqual(['here']);
});

test('a retried write or commit applies once, also after a restart', async () => {
  const first = await served();
  const [lsid, other] = [{ id: new UUID() }, { id: new UUID() }];
  const send = async (uri: string, command: object): Promise<unknown> => {
    const { socket, reply } = await rawConnection(uri);
    socket.write(messageOf(command));
    return reply();
  };
  const increment = {
    findAndModify: 'things',
    update: { $inc: { n: 1 } },
    upsert: true,
    new: true,
    fields: { _id: 0 },
  };
  const inTransaction = { lsid: other, txnNumber: Long.ONE, autocommit: false };
  const write = { ...increment, lsid, txnNumber: Long.fromInt(2) };
  await send(first.server.uri, write);
  await send(first.server.uri, { ...increment, ...inTransaction, startTransaction: true });
  await send(first.server.uri, { commitTransaction: 1, ...inTransaction });
  await first.server.close();

  const { server, things } = await served({}, first.path);
  expect(await send(server.uri, write)).toMatchObject({ value: { n: 1 } });
  expect(await send(server.uri, { commitTransaction: 1, ...inTransaction })).toMatchObject({ ok: 1 });
  expect(await send(server.uri, { ...write, txnNumber: Long.ONE })).toMatchObject({ code: 225 });
  expect(await things.distinct('n')).toEqual([2]);
});
