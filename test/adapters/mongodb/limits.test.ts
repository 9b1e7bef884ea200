import { type Document, Long, UUID } from 'mongodb';
import { expect, onTestFinished, test, vi } from 'vitest';
import { CURSOR_TIMEOUT, MAX_CONNECTIONS, TRANSACTION_TIMEOUT } from '../../../src/adapters/mongodb/wire/limits.js';
import { messageOf, rawConnection, served } from './served.js';

type Send = (command: Document) => Promise<Document | undefined>;

async function senderTo(uri: string): Promise<Send> {
  const { socket, reply } = await rawConnection(uri);
  return (command) => {
    socket.write(messageOf(command));
    return reply();
  };
}

/** No driver connects, since the false clock would upset its own timers. */
async function withFalseClock(): Promise<Send> {
  vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  return senderTo((await served()).server.uri);
}

test('a connection beyond the limit is closed, and the others go on', async () => {
  const { uri } = (await served()).server;
  const first = await senderTo(uri);
  for (let count = 1; count < MAX_CONNECTIONS; count++) await senderTo(uri);
  expect(await (await senderTo(uri))({ ping: 1 })).toBeUndefined();
  expect(await first({ serverStatus: 1 })).toMatchObject({ connections: { current: MAX_CONNECTIONS } });
});

test('a cursor is closed once it has been idle for too long', async () => {
  const send = await withFalseClock();
  await send({ insert: 'things', documents: [{}, {}, {}, {}, {}] });
  const found = await send({ find: 'things', batchSize: 1, noCursorTimeout: true });
  const getMore = { getMore: found?.cursor.id, collection: 'things', batchSize: 1 };
  for (const share of [0.9, 0.9, 1.1]) {
    vi.advanceTimersByTime(CURSOR_TIMEOUT * share);
    expect(await send(getMore)).toMatchObject(share < 1 ? { ok: 1 } : { codeName: 'CursorNotFound' });
  }
});

test('a transaction is aborted once it has been open for too long', async () => {
  const send = await withFalseClock();
  for (const share of [0.9, 1.1]) {
    const attempt = { lsid: { id: new UUID() }, txnNumber: Long.ONE, autocommit: false };
    await send({ insert: 'things', documents: [{ _id: share }], startTransaction: true, ...attempt });
    vi.advanceTimersByTime(TRANSACTION_TIMEOUT * share);
    const outcome = await send({ commitTransaction: 1, $db: 'admin', ...attempt });
    expect(outcome).toMatchObject(share < 1 ? { ok: 1 } : { codeName: 'NoSuchTransaction' });
  }
  expect(await send({ distinct: 'things', key: '_id' })).toMatchObject({ values: [0.9] });
});
