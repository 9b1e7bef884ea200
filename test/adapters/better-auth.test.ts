import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { betterAuth } from 'better-auth/minimal';
import { toNodeHandler } from 'better-auth/node';
import { describe, expect, onTestFinished, test } from 'vitest';
import { pagechainAdapter } from '../../dist/better-auth.js';
import { open, openAsync } from '../../dist/index.js';
import { errorOf } from '../api/async/support.js';

const user = (email, more = {}) => ({ model: 'user', data: { name: 'Ada', email, ...more } });

describe.each([open, openAsync].map((opener) => [opener.name, opener]))('over %s', (_name, opener) => {
  async function setUp(authOptions = {}, adapterOptions = {}) {
    const db = await opener();
    onTestFinished(() => db.close());
    return { db, adapter: pagechainAdapter(db, adapterOptions)(authOptions) };
  }

  test('a user signs up, signs in and reads the session over HTTP', async () => {
    const { db } = await setUp();
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => void server.close().closeAllConnections());
    const baseURL = `http://127.0.0.1:${server.address().port}`;
    const auth = betterAuth({
      baseURL,
      secret: crypto.randomUUID(),
      database: pagechainAdapter(db),
      emailAndPassword: { enabled: true },
      logger: { disabled: true },
      telemetry: { enabled: false },
    });
    server.on('request', toNodeHandler(auth));
    const post = (path, body) =>
      fetch(`${baseURL}/api/auth/${path}`, {
        method: 'POST',
        headers: { 'content-type': 'application/json', origin: baseURL },
        body: JSON.stringify(body),
      });

    const account = { email: 'ada@example.org', password: 'a long passphrase' };
    expect((await post('sign-up/email', { ...account, name: 'Ada' })).status).toBe(200);
    expect((await post('sign-in/email', { ...account, password: 'a wrong passphrase' })).status).toBe(401);
    const [cookie] = (await post('sign-in/email', account)).headers.getSetCookie()[0].split(';');
    const session = await fetch(`${baseURL}/api/auth/get-session`, { headers: { cookie } });
    expect((await session.json()).user).toMatchObject({ name: 'Ada', email: account.email });
    expect(await db.collection('session').count()).toBe(2);
    expect(await db.collection('session').explain({ token: 'x' })).toMatchObject({ access: 'index' });
  });

  test('unique fields are enforced, and values are never read as operators or patterns', async () => {
    const { adapter } = await setUp();
    await adapter.create(user('a.b@example.org'));
    const error = await errorOf(adapter.create(user('a.b@example.org')));
    expect([error.code, error.cause.message]).toEqual(['UNIQUE_VIOLATION', expect.stringMatching(/unique constraint/)]);
    const count = (where) => adapter.count({ model: 'user', where: [{ field: 'email', ...where }] });
    expect(await count({ value: { $ne: null } })).toBe(0);
    expect(await count({ value: '.*', operator: 'contains' })).toBe(0);
    expect(await count({ value: 'A.B@example.org', mode: 'insensitive' })).toBe(1);
    expect(await count({ value: 'A.B@example.or.', mode: 'insensitive' })).toBe(0);
  });

  test('a transaction is hidden until it commits, and its rollback spares the writes around it', async () => {
    const { db, adapter } = await setUp();
    const around = [];
    const failed = adapter.transaction(async (tx) => {
      await tx.create(user('undone@example.org'));
      around.push(adapter.create(user('kept@example.org')), db.collection('notes').insert('kept'));
      await setTimeout(5);
      expect([await tx.count({ model: 'user' }), await adapter.count({ model: 'user' })]).toEqual([1, 0]);
      throw new RangeError('no');
    });
    expect(await errorOf(failed)).toBeInstanceOf(RangeError);
    await Promise.all(around);
    expect((await adapter.findMany({ model: 'user' })).map(({ email }) => email)).toEqual(['kept@example.org']);
    expect(await db.collection('notes').count()).toBe(1);
  });

  test('concurrent callers get distinct serial ids and lose no increment', async () => {
    const { adapter } = await setUp({
      advanced: { database: { generateId: 'serial' } },
      user: { additionalFields: { visits: { type: 'number', required: false } } },
    });
    const users = await Promise.all(['a', 'b', 'c'].map((name) => adapter.create(user(name, { visits: null }))));
    expect(users.map(({ id }) => id)).toEqual(['1', '2', '3']);
    const where = [{ field: 'id', value: '2' }];
    await Promise.all(users.map(() => adapter.incrementOne({ model: 'user', where, increment: { visits: 2 } })));
    expect(await adapter.consumeOne({ model: 'user', where })).toMatchObject({ email: 'b', visits: 6 });
    expect(await adapter.consumeOne({ model: 'user', where })).toBe(null);
  });

  test('a transaction that waits for a write outside it times out', async () => {
    const { adapter } = await setUp({}, { transactionTimeout: 20 });
    expect((await errorOf(adapter.transaction(() => adapter.create(user('a'))))).code).toBe('BUSY');
  });
});

test('over open, a transaction fails if the application changes what it has read', async () => {
  using db = open();
  const adapter = pagechainAdapter(db)({});
  const failed = adapter.transaction(async (tx) => {
    await tx.create(user(`number ${await tx.count({ model: 'user' })}`));
    db.collection('user').insert({ id: 'direct' });
  });
  expect((await errorOf(failed)).code).toBe('BUSY');
  expect(db.collection('user').count()).toBe(1);
});
