import { randomBytes, randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { open, openAsync } from '../../../../src/index.js';
import { freePort, PASSWORD, Postgres, urlAt } from '../../../harness/postgres/servers.js';
import { temporaryFolder } from '../../../support/database.js';
import { expectAsyncHistoryAndWatch } from '../../../support/features-on-store.js';
import { refusalOf } from '../../../support/values.js';
import { Fault, startProxy } from './proxy.js';

let server: Postgres;
beforeAll(async () => {
  server = await Postgres.create();
});
afterAll(() => server.remove());

function connect(options = {}, url = server.url) {
  const db = open(url, options);
  onTestFinished(() => db.close());
  return db;
}

async function throughProxy(options = {}) {
  const proxy = await startProxy(server.port);
  const namespace = randomUUID();
  const db = connect({ namespace, ...options }, urlAt(proxy.port));
  return { proxy, db, items: db.collection('items'), other: connect({ namespace }).collection('items') };
}

const valuesOf = (collection) => collection.find().map(({ value }) => value);
const rows = (count) => Array.from({ length: count }, (_, n) => ({ n, text: `${n} `.repeat(100) }));
const dropConnections = () =>
  server.query("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE application_name = 'pagechain'");

describe('a namespace', () => {
  it('must exist for mustExist and readOnly, also before the tables do', () => {
    refusalOf('NOT_FOUND', () => open(server.url, { mustExist: true }));
    connect().collection('items').insert(1);
    refusalOf('NOT_FOUND', () => open(server.url, { namespace: 'other', readOnly: true }));
    expect(valuesOf(connect({ readOnly: true }).collection('items'))).toEqual([1]);
  });

  it('may have any name, and commits while another is being written', () => {
    const names = ["'); DROP TABLE pagechain_pages; --", 'a"b\\ $1 é'];
    const [first, second] = names.map((namespace) => connect({ namespace, busyTimeout: 0 }));
    first.transaction(() => {
      first.collection('items').insert('first');
      second.collection('items').insert('second');
      refusalOf('BUSY', () => connect({ namespace: names[0], busyTimeout: 0 }).collection('items').insert(0));
    });
    expect([first, second].map((db) => valuesOf(db.collection('items')))).toEqual([['first'], ['second']]);
  });

  it('is free for another writer as soon as a write that changed nothing has returned', () => {
    const namespace = randomUUID();
    const [first, second] = [0, 1].map(() => connect({ namespace, busyTimeout: 0 }).collection('items'));
    for (let round = 1; round <= 200; round++) {
      expect(first.delete(1000)).toBe(false);
      expect(second.insert(0)).toBe(round);
    }
  });

  it('is copied from a file, to an encrypted namespace and back, but not over data', async () => {
    const [key, path] = [randomBytes(32), join(temporaryFolder(), 'file')];
    const file = connect({}, path);
    file.collection('items').insertMany(rows(5000));
    const stop = ({ bytes }) => expect(bytes).toBeLessThan(2e6);
    await expect(file.copyTo(server.url, { namespace: 'plain', onProgress: stop })).rejects.toThrow('to be less than');
    refusalOf('NOT_FOUND', () => open(server.url, { namespace: 'plain', mustExist: true }));
    await file.copyTo(server.url, { namespace: 'plain' });
    await expect(file.copyTo(server.url, { namespace: 'plain' })).rejects.toThrow(/holds a database/);
    await connect({ namespace: 'plain' }).copyTo(server.url, { namespace: 'secret', key });
    refusalOf('WRONG_KEY', () => open(server.url, { namespace: 'secret' }));
    const readable = "SELECT DISTINCT namespace FROM pagechain_pages WHERE position('4999 4999'::bytea IN bytes) > 0";
    expect(await server.query(readable)).toEqual([['plain']]);
    await connect({ namespace: 'secret', key }).copyTo(`${path}.back`);
    expect(valuesOf(connect({}, `${path}.back`).collection('items'))).toEqual(rows(5000));
  });
});

describe('round trips', () => {
  it('are one for the begin of a write, one for its commit, and few for a scan', async () => {
    const { proxy, items, other } = await throughProxy();
    other.insertMany(rows(20_000));
    expect(proxy.roundTripsOf(() => expect(items.count({ n: { $gte: 0 } })).toBe(20_000))).toBeLessThan(80);
    items.insert(0);
    items.insert(0);
    expect(proxy.roundTripsOf(() => items.insert(0))).toBe(2);
  });

  it('are none within maxStaleness, whose reads still see one state', async () => {
    const { proxy, items, other } = await throughProxy({ maxStaleness: 1500, cacheSize: 0 });
    items.insertMany(rows(1000));
    expect(items.get(1, '/n')).toBe(0);
    other.updateMany({}, { $set: { n: -1 } });
    await setTimeout(5);
    expect(proxy.roundTripsOf(() => expect(items.get(1, '/n')).toBe(0))).toBe(0);
    expect(items.count({ n: -1 })).toBe(0);
    await setTimeout(1600);
    expect(await server.query("SELECT 1 FROM pg_stat_activity WHERE state = 'idle in transaction'")).toEqual([]);
    expect(items.count({ n: -1 })).toBe(1000);
  });
});

describe('a lost connection', () => {
  it('comes back by itself', async () => {
    const { items } = await throughProxy();
    items.insert(1);
    await dropConnections();
    expect(valuesOf(items)).toEqual([1]);
    await dropConnections();
    expect(items.insert(2)).toBe(2);
  });

  it('does not let a read mix two states', async () => {
    const { items, other } = await throughProxy({ maxStaleness: 60_000, cacheSize: 0 });
    items.insertMany(rows(1000));
    items.get(1);
    await dropConnections();
    expect(items.get(500, '/n')).toBe(499);
    await dropConnections();
    other.updateMany({}, { $set: { n: -1 } });
    refusalOf('IO', () => items.count({ n: -1 }));
    await setTimeout(5);
    expect(items.count({ n: -1 })).toBe(1000);
  });

  it('in a commit is followed by finding out whether the commit happened', async () => {
    const { proxy, db, items, other } = await throughProxy({ serverTimeout: 1000 });
    proxy.inject(Fault.DropReply);
    expect(items.insert('reply lost')).toBe(1);
    proxy.inject(Fault.DropRequest);
    expect(refusalOf('IO', () => items.insert('request lost')).message).toMatch(/did not happen/);
    proxy.inject(Fault.DropReplyAndRefuse);
    refusalOf('COMMIT_UNKNOWN', () => items.insert('unknown'));
    proxy.inject(Fault.None);
    items.insert('after');
    expect([valuesOf(items), valuesOf(other)]).toEqual(Array(2).fill(['reply lost', 'unknown', 'after']));
    expect(db.check().problems).toEqual([]);
  });

  it('does not let a watcher block the event loop, which goes on when the server is back', async () => {
    const { proxy, items, other } = await throughProxy({ serverTimeout: 3000 });
    const [counts, errors] = [[], []];
    items.live({}, { onError: ({ code }) => errors.push(code) }, (entries) => counts.push(entries.length));
    await expect.poll(() => counts).toEqual([0]);
    proxy.inject(Fault.Refuse);
    await dropConnections();
    other.insert('meanwhile');
    let turns = 0;
    for (; errors.length === 0; turns++) await setTimeout(10);
    expect(turns).toBeGreaterThan(10);
    proxy.inject(Fault.None);
    await expect.poll(() => [counts, errors], { timeout: 30_000 }).toEqual([[0, 1], ['IO']]);
  });

  it('is noticed when the server falls silent', async () => {
    const { proxy, items } = await throughProxy({ serverTimeout: 300, busyTimeout: 0 });
    proxy.inject(Fault.Silence);
    expect(refusalOf('IO', () => items.insert(1)).message).toMatch(/no answer/);
    proxy.inject(Fault.None);
    expect(items.insert(1)).toBe(1);
  });
});

it.each([{}, { key: randomBytes(32) }, { maxStaleness: 50 }])(
  'serves the async API, history and watch (%#)',
  (options) => expectAsyncHistoryAndWatch(server.url, { namespace: randomUUID(), ...options }),
);

it('shows no password in any error', async () => {
  const closed = await freePort();
  for (const url of [
    urlAt(closed),
    server.url.replace(PASSWORD, `${PASSWORD}x`),
    `${server.url}-missing`,
    `postgres://127.0.0.1:${closed}/x?user=postgres&password=${PASSWORD}`,
    `postgres://postgres:${PASSWORD}/x@127.0.0.1:${closed}/x`,
    `postgres://postgres:${PASSWORD}`,
    `postgres://postgres:${PASSWORD}@127.0.0.1:99999/x`,
    `${server.url}?sslmode=verify-full&sslrootcert=/no/such/file`,
  ]) {
    let error: unknown;
    try {
      open(url);
    } catch (thrown) {
      error = thrown;
    }
    expect(error instanceof TypeError || ['IO', 'NOT_FOUND'].includes(error.code), url).toBe(true);
    expect(inspect(error, { depth: 9 })).not.toContain(PASSWORD);
    const rejection = await openAsync(url).catch((thrown) => thrown);
    expect([rejection.name, rejection.code], url).toEqual([error.name, error.code]);
    expect(inspect(rejection, { depth: 9 })).not.toContain(PASSWORD);
  }
});

it('takes the PG variables and TLS options', async () => {
  const certificate = await server.enableTls();
  onTestFinished(() => vi.unstubAllEnvs());
  expect(refusalOf('IO', () => open(server.url, { ssl: true })).message).toMatch(/self.signed/);
  connect({ ssl: { rejectUnauthorized: false } });
  connect({}, `${server.url}?sslmode=verify-full&sslrootcert=${certificate}`);
  const variables = { PGHOST: '127.0.0.1', PGPORT: `${server.port}`, PGUSER: 'postgres', PGPASSWORD: PASSWORD };
  for (const [name, value] of Object.entries({ ...variables, PGSSLMODE: 'verify-full', PGSSLROOTCERT: certificate }))
    vi.stubEnv(name, value);
  expect(valuesOf(connect({}, 'postgres://').collection('items'))).toEqual([1]);
  vi.unstubAllEnvs();
  expect(await server.query('SELECT count(*) FROM pg_stat_ssl WHERE ssl')).toEqual([['3']]);
});

describe('the parameters of a URL', () => {
  const refusalAt = (query, options) => refusalOf('IO', () => open(`${server.url}?${query}`, options)).message;

  it('are merged with the option ssl', async () => {
    const ca = readFileSync(await server.enableTls(), 'utf8');
    connect({ ssl: { ca } }, `${server.url}?sslmode=verify-full`);
    connect({ ssl: { ca, servername: 'localhost' } }, `${server.url}?channel_binding=require`);
    connect({}, `${server.url}?sslmode=require&uselibpqcompat=true`);
    connect({}, `${server.url}?ssl=false`);
    expect(await server.query('SELECT count(*) FROM pg_stat_ssl WHERE ssl')).toEqual([['3']]);
    expect(refusalAt('sslmode=require')).toMatch(/self.signed/);
    expect(refusalAt('sslmode=verify-full', { ssl: { ca, servername: 'other.test' } })).toMatch(/other\.test/);
  });

  it('hold the server to what they demand', () => {
    connect({}, `${server.url}?require_auth=scram-sha-256&target_session_attrs=read-write`);
    connect({}, `${server.url}?require_auth=!none,!md5`);
    expect(refusalAt('require_auth=md5')).toMatch(/require_auth/);
    expect(refusalAt('channel_binding=require')).toMatch(/channel_binding/);
    expect(refusalAt('target_session_attrs=standby')).toMatch(/target_session_attrs/);
  });

  it('name the database, or are refused by name', async () => {
    await server.query('CREATE DATABASE shop');
    connect({}, server.url.replace(/postgres$/, '?dbname=shop'))
      .collection('items')
      .insert('in shop');
    expect(valuesOf(connect({}, server.url.replace(/postgres$/, 'shop')).collection('items'))).toEqual(['in shop']);
    for (const query of [
      'dbname=shop',
      'sslmode=verify',
      'gssencmode=require',
      'hostaddr=127.0.0.1',
      'require_auth=x',
    ]) {
      expect(() => open(`${server.url}?${query}`)).toThrow(new RegExp(`parameter ${query.split('=')[0]} `));
    }
    expect(() => open(`${server.url}?sslmode=require`, { ssl: false })).toThrow(/contradicts/);
  });
});

describe('the settings of a role', () => {
  const urlWith = (setting) => `${server.url}?options=${encodeURIComponent(`-c ${setting}`)}`;

  it('do not weaken a full commit', async () => {
    const namespace = randomUUID();
    const items = connect({ namespace }, urlWith('synchronous_commit=off')).collection('items');
    for (let n = 0; n < 20; n++) items.insert(n);
    await server.kill();
    await server.start();
    expect(connect({ namespace }).collection('items').count()).toBe(20);
  });

  it('give BUSY where statement_timeout ends the wait for the lock', () => {
    const namespace = randomUUID();
    const impatient = connect({ namespace }, urlWith('statement_timeout=200')).collection('items');
    connect({ namespace }).transaction(() => refusalOf('BUSY', () => impatient.insert(1)));
    expect(impatient.insert(1)).toBe(1);
  });

  it('show pages to a role that logs in, and not to one that a gateway switches to', async () => {
    await server.query(
      `CREATE ROLE visitor LOGIN PASSWORD '${PASSWORD}'; GRANT SELECT ON ALL TABLES IN SCHEMA public TO visitor`,
    );
    refusalOf('NOT_FOUND', () => open(urlWith('role=visitor'), { readOnly: true }));
    expect(connect({ readOnly: true }, server.url.replace('//postgres', '//visitor')).collections()).toEqual(['items']);
  });
});

it('does not commit after a failed batch, although the savepoint around it was abandoned', async () => {
  const namespace = randomUUID();
  const db = connect({ namespace, cacheSize: 0 });
  const items = db.collection('items');
  await server.query(
    "ALTER TABLE pagechain_pages ADD CONSTRAINT poison CHECK (position('poison'::bytea IN bytes) = 0) NOT VALID",
  );
  onTestFinished(() => server.query('ALTER TABLE pagechain_pages DROP CONSTRAINT poison'));
  for (const count of [200, 2000, 4000]) {
    const abandoned = () => {
      items.insertMany([{ text: 'poison'.repeat(20) }, ...rows(count)]);
      db.transaction(() => items.insertMany(rows(200)));
      throw new RangeError('abandoned');
    };
    const outer = () => {
      items.insert('outer');
      expect(() => db.transaction(abandoned)).toThrow(/abandoned|poison/);
    };
    refusalOf('IO', () => db.transaction(outer));
    expect(connect({ namespace }).collection('items').count()).toBe(0);
  }
});
