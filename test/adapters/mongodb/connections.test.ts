import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { BSON, BSONRegExp, Code, Decimal128, type Document, Long, ObjectId, Timestamp, UUID } from 'mongodb';
import { expect, onTestFinished, test, vi } from 'vitest';
import { serve } from '../../../src/adapters/mongodb/index.js';
import { CommandError } from '../../../src/adapters/mongodb/wire/errors.js';
import { MAX_CURSORS, MAX_MESSAGE_SIZE } from '../../../src/adapters/mongodb/wire/limits.js';
import { commandOf, headerOf } from '../../../src/adapters/mongodb/wire/message.js';
import { open } from '../../../src/index.js';
import { shell } from '../../cli/shell.js';
import { Random } from '../../harness/simulator/random.js';
import { temporaryFolder } from '../../support/database.js';
import { clientOf, codeOf, messageOf, rawConnection, served, type Thing } from './served.js';

test.skipIf(process.platform === 'win32')(
  'by default, only this user can reach the socket, and closing removes it',
  async () => {
    const server = await serve();
    const folder = dirname(decodeURIComponent(server.uri.split('/')[2]));
    expect(statSync(folder).mode & 0o777).toBe(0o700);
    const client = clientOf(server.uri);
    expect((await client.db().collection('a').insertOne({})).acknowledged).toBe(true);
    await client.close();
    await Promise.all([server.close(), server.close()]);
    expect(existsSync(folder)).toBe(false);
  },
);

test('wrong options are refused before anything is opened', async () => {
  const path = join(temporaryFolder(), 'none');
  for (const options of [
    { host: '0.0.0.0' },
    { port: -1 },
    { auth: { username: 'a' } },
    { database: 'a.b' },
    { prot: 1 },
  ]) {
    await expect(serve(path, options as never)).rejects.toThrow(TypeError);
  }
  await expect(serve(path, { prot: 1 } as never)).rejects.toThrow(/port, host, auth, tls, database, .*readOnly/);
  await expect(serve({ port: 0 } as never)).rejects.toThrow('serve(undefined, options)');
  await expect(serve(path, { mustExist: true })).rejects.toMatchObject({ name: 'PagechainError', code: 'NOT_FOUND' });
  expect(existsSync(path)).toBe(false);
  const port = Number(new URL((await served()).server.uri).port);
  await expect(served({ port })).rejects.toMatchObject({ code: 'IO' });
});

test('with auth, a client needs the name and the password', async () => {
  const { server, things } = await served({ auth: { username: 'a,=b', password: 'p@ss\u00a0wörd' } });
  await things.insertOne({});
  const as = (user: string): Promise<unknown> =>
    clientOf(server.uri.replace(/\/\/.*@/, `//${user}`))
      .db()
      .collection('things')
      .findOne();
  expect(await codeOf(as(''))).toBe(13);
  expect(await codeOf(as('a%2C%3Db:wrong@'))).toBe(18);
  expect(await codeOf(as('other:p%40ss%20w%C3%B6rd@'))).toBe(18);

  const { socket, reply } = await rawConnection(server.uri);
  for (const command of [
    { saslContinue: 1, payload: '' },
    { saslStart: 1, mechanism: 'PLAIN', payload: '' },
    { find: 'things' },
  ]) {
    socket.write(messageOf(command));
    expect(await reply()).toMatchObject({ ok: 0 });
  }
  socket.write(messageOf({ ping: 1, comment: 'x'.repeat(100_000) }));
  expect(await reply()).toBeUndefined();
});

test('messages may come in pieces, together, or without wanting a reply', async () => {
  const { server, things } = await served();
  const { socket, reply } = await rawConnection(server.uri);
  const unanswered = messageOf({ insert: 'things' }, { documents: [{ _id: 1 }, { _id: 2 }] }, 2);
  const bytes = Buffer.concat([unanswered, messageOf({ count: 'things' }), messageOf({ ping: 1 })]);
  for (const byte of bytes.subarray(0, 10)) await new Promise((resolve) => socket.write(Uint8Array.of(byte), resolve));
  expect(await things.countDocuments()).toBe(0);
  socket.write(bytes.subarray(10));
  expect([await reply(), await reply()]).toMatchObject([{ n: 2 }, { ok: 1 }]);
  socket.end(Buffer.concat(Array(20).fill(messageOf({ insert: 'things', documents: [{}] }, {}, 2))));
  await expect.poll(() => things.countDocuments(), { timeout: 60_000 }).toBe(22);
});

test("a monitor's hello is answered at each heartbeat, or once if it allows no more", async () => {
  const { server } = await served();
  const { socket, reply } = await rawConnection(server.uri);
  socket.write(messageOf({ hello: 1 }));
  const topologyVersion: unknown = (await reply())?.topologyVersion;
  expect(topologyVersion).toEqual({ processId: expect.any(ObjectId), counter: 0 });
  const hello = { hello: 1, topologyVersion, maxAwaitTimeMS: 1 };
  socket.write(Buffer.concat([messageOf(hello), messageOf({ ping: 1 }), messageOf(hello, {}, 0x10000)]));
  const beat = expect.objectContaining({ topologyVersion });
  expect([await reply(), await reply(), await reply(), await reply()]).toEqual([beat, { ok: 1 }, beat, beat]);
});

test('a message of the wrong size or kind ends only its own connection', async () => {
  const { server, db } = await served();
  for (const header of [[MAX_MESSAGE_SIZE + 1], [-1], [4], [20, 1, 0, 2012, 0], [20, 1, 0, 2013, 4]]) {
    const { socket, reply } = await rawConnection(server.uri);
    socket.write(Buffer.from(Int32Array.from(header).buffer));
    expect(await reply()).toBeUndefined();
  }
  expect((await db.admin().ping()).ok).toBe(1);
});

test('a client that reads no replies is not served further', async () => {
  const { server, db, things } = await served();
  await things.insertOne({ text: 'x'.repeat(2 ** 20) });
  const { socket } = await rawConnection(server.uri);
  socket.pause().write(Buffer.concat(Array(200).fill(messageOf({ find: 'things' }))));
  for (let count = 0; count < 100; count++) await db.admin().ping();
  expect((await db.admin().serverStatus()).opcounters.query).toBeLessThan(50);
});

test("a client that leaks cursors loses its own, and not another's", async () => {
  const { server, db, things } = await served();
  await things.insertMany([{ _id: 1 }, { _id: 2 }]);
  const kept = things.find().batchSize(1);
  await kept.next();
  const { socket, reply } = await rawConnection(server.uri);
  socket.write(Buffer.concat(Array(MAX_CURSORS + 5).fill(messageOf({ find: 'things', batchSize: 1 }))));
  for (let count = 0; count < MAX_CURSORS + 5; count++) await reply();
  expect((await db.admin().serverStatus()).metrics.cursor.open.total).toBe(MAX_CURSORS);
  expect(await kept.next()).toEqual({ _id: 2 });
});

const VALUES = {
  s: 'é',
  1: [0.5, null, true],
  l: Long.ONE,
  d: new Decimal128('1.5'),
  o: new ObjectId('0'.repeat(24)),
  at: new Date(5),
};
const RARE = {
  u: new UUID('0'.repeat(32)),
  r: new BSONRegExp('a', 'i'),
  c: new Code('f', { a: 1 }),
  t: new Timestamp({ t: 1, i: 1 }),
};
const COMMANDS: Document[] = [
  { insert: 'things', documents: [VALUES, RARE], lsid: { id: RARE.u }, txnNumber: Long.ONE },
  {
    find: 'things',
    filter: { s: { $in: ['é', RARE.r] } },
    sort: { l: 1 },
    projection: { s: 1 },
    hint: { _id: 1 },
    limit: 2,
  },
  { update: 'things', updates: [{ q: { $and: [{ l: 1 }] }, u: { $inc: { l: 1 } }, upsert: true }] },
  { findAndModify: 'things', query: { _id: 1 }, update: { s: 'x' }, upsert: true, fields: { s: { $slice: 1 } } },
  {
    aggregate: 'things',
    pipeline: [{ $match: { l: 1 } }, { $lookup: { from: 'x', pipeline: [], as: 'y' } }, { $sort: { s: 1 } }],
    cursor: {},
  },
  {
    createIndexes: 'things',
    indexes: [{ key: { s: 1 }, name: 's', collation: { locale: 'en' }, partialFilterExpression: { l: 1 } }],
  },
  { create: 'others', validator: { $jsonSchema: { properties: { a: { bsonType: 'int' } } } }, capped: true, size: 9 },
  { explain: { delete: 'things', deletes: [{ q: {}, limit: 1 }] } },
];

/** Changes a few bytes behind the header, and keeps the length of the message true. */
function mutated(random: Random): Buffer {
  const sound = messageOf(random.pick(COMMANDS), random.chance(0.2) ? { more: [VALUES] } : {});
  const bytes = Buffer.from(sound.subarray(0, random.chance(0.1) ? 21 + random.below(sound.length - 21) : undefined));
  for (let count = 1 + random.below(3); count > 0; count--) {
    bytes[20 + random.below(bytes.length - 20)] = random.pick([0, 0x7f, 0xff, random.below(20), random.below(256)]);
  }
  bytes.writeInt32LE(bytes.length);
  if (random.chance(0.05)) bytes.writeInt32LE(2004, 12);
  return bytes;
}

test('the parser gives a command or a refusal for any bytes', () => {
  const random = new Random(1);
  const outcomes = new Set<string>();
  for (let count = 0; count < 10_000; count++) {
    const bytes = mutated(random);
    try {
      outcomes.add(typeof commandOf(bytes, headerOf(bytes) as never));
    } catch (error) {
      outcomes.add(error instanceof CommandError ? error.codeName : String(error));
    }
  }
  expect([...outcomes].sort()).toEqual(['BSONObjectTooLarge', 'CommandNotSupported', 'InvalidBSON', 'object']);
  const deep = Array.from({ length: 300 }).reduce((inner) => ({ a: inner }), {}) as Document;
  expect(() => commandOf(messageOf(deep), { requestId: 1, isLegacy: false, wantsReply: true })).toThrow(/nests/);
});

test('a command with any value in any place is answered, and never with an internal error', async () => {
  const { server } = await served();
  const { socket, reply } = await rawConnection(server.uri);
  const random = new Random(2);
  const odd = [...Object.values(VALUES), ...Object.values(RARE), null, -1, '', [], [null], {}, { $x: 1 }, true];
  const withOdd = (value: unknown): unknown => {
    const names = Array.isArray(value) || value?.constructor === Object ? Object.keys(value as object) : [];
    if (names.length === 0 || random.chance(0.2)) return random.pick<unknown>(odd);
    const name = random.pick(names);
    return Object.assign(Array.isArray(value) ? [...value] : { ...(value as object) }, {
      [name]: withOdd((value as Document)[name]),
    });
  };
  const faults: unknown[] = [];
  for (let count = 0; count < 1000; count++) {
    const command = { ...(withOdd(random.pick(COMMANDS)) as Document) };
    socket.write(random.chance(0.2) ? mutated(random) : messageOf(command));
    const answer = await reply();
    if (answer === undefined || answer.code === 1) faults.push([BSON.EJSON.stringify(command), answer?.errmsg]);
  }
  expect(faults).toEqual([]);
});

test('pagechain serve refuses a password without a name', () => {
  vi.stubEnv('PAGECHAIN_SERVE_PASSWORD', 'secret');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(shell().fails(2, 'serve db --port 0')).toContain('--username');
});

test('pagechain serve prints its address, and every acknowledged write outlasts a kill', async () => {
  const { start, cwd, fails } = shell();
  expect(fails(2, 'serve db --host 192.0.2.1')).toContain('--username');
  const acknowledged: string[] = [];
  for (const round of [1, 2]) {
    const { child, ended } = start('serve db --port 0');
    const client = clientOf(String((await once(child.stdout, 'data'))[0]).trim(), {
      retryWrites: round === 1,
      serverSelectionTimeoutMS: 300,
    });
    await expect.poll(() => client.connect(), { timeout: 60_000 }).toBeDefined();
    const things = client.db().collection<Thing>('things');
    const write = async (writer: number): Promise<void> => {
      for (let count = 0; ; count++) {
        const _id = `${round} ${writer} ${count}`;
        if (writer > 0) await things.insertOne({ _id });
        else {
          const session = client.startSession();
          session.startTransaction();
          for (const id of [_id, `${_id} twin`]) await things.insertOne({ _id: id }, { session });
          await session.commitTransaction();
        }
        if (acknowledged.push(_id) >= round * 60) child.kill('SIGKILL');
      }
    };
    await Promise.allSettled([0, 1, 2, 3].map(write));
    expect((await ended).signal).toBe('SIGKILL');
  }
  const db = open(join(cwd, 'db'));
  const stored = db.collection('things').distinct<string>('_id');
  expect(stored).toEqual(expect.arrayContaining(acknowledged));
  const ofTransactions = stored.filter((id) => id.split(' ')[1] === '0');
  expect(ofTransactions.filter((id) => id.endsWith('twin'))).toHaveLength(ofTransactions.length / 2);
  expect(db.check().problems).toEqual([]);
  db.close();

  const { child, ended } = start('serve db');
  await once(child.stdout, 'data');
  child.kill('SIGINT');
  expect(await ended).toEqual({ status: 0, signal: null, err: '' });
});
