import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { open } from '../../../../src/index.js';
import { Postgres, urlAt } from '../../../harness/postgres/servers.js';
import { Fault, startProxy } from './proxy.js';

const LIBRARY = fileURLToPath(new URL('../../../../dist/index.cjs', import.meta.url));

// Each transaction adds a document and counts it. It prints the document's id with the outcome.
const WRITER = `
  const [library, url, name] = process.argv.slice(1);
  const db = require(library).open(url);
  for (let n = 0; n < 1e6; n++) {
    const id = name + n;
    let outcome = 'ok';
    try {
      db.transaction(() => {
        db.collection('items').insert({ id, ['field ' + name]: 'x'.repeat(n % 3000) });
        db.collection('counts').updateOne({}, { $inc: { count: 1 } });
      });
    } catch (error) {
      outcome = error.code;
    }
    require('node:fs').writeSync(1, id + ' ' + outcome + '\\n');
  }`;

async function started(server) {
  onTestFinished(() => server.remove());
  return server;
}

function startWriter(url, name, outcomes) {
  const child = spawn(process.execPath, ['-e', WRITER, LIBRARY, url, name], { stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  let rest = '';
  let acknowledged = 0;
  child.stdout.on('data', (bytes) => {
    const lines = (rest + bytes).split('\n');
    rest = lines.pop();
    for (const [id, outcome] of lines.map((line) => line.split(' '))) {
      outcomes.set(id, outcome);
      if (outcome === 'ok') acknowledged++;
    }
  });
  const kill = () => child.kill('SIGKILL') && closed;
  onTestFinished(kill);
  return {
    kill,
    async progress() {
      const before = acknowledged;
      await expect.poll(() => acknowledged - before, { timeout: 60_000 }).toBeGreaterThan(15);
    },
  };
}

/** Makes a standby fall behind: it keeps what it has, and receives nothing more. */
async function detach(standby) {
  await standby.kill();
  await standby.start('primary_conninfo=');
}

it('loses no acknowledged write and applies none twice, whatever is killed or cut', async () => {
  const primary = await started(await Postgres.create());
  const proxy = await startProxy(primary.port);
  const url = urlAt(proxy.port);
  const db = open(url);
  onTestFinished(() => db.close());
  db.collection('counts').insert({ count: 0 });
  db.collection('items').createIndex('id');
  const outcomes = new Map();
  const writers = ['a', 'b', 'c'].map((name) => startWriter(url, name, outcomes));
  const progress = () => Promise.all(writers.map((writer) => writer.progress()));
  const storedIds = () =>
    db.snapshot(() => {
      const ids = db
        .collection('items')
        .find()
        .map(({ value }) => value.id);
      expect([new Set(ids).size, db.collection('counts').get(1).count]).toEqual([ids.length, ids.length]);
      return new Set(ids);
    });
  const acknowledged = () => [...outcomes].flatMap(([id, outcome]) => (outcome === 'ok' ? [id] : []));

  for (let round = 0; round < 3; round++) {
    await progress();
    await writers[round].kill();
    writers[round] = startWriter(url, `round${round}-`, outcomes);
    for (const fault of [Fault.DropReply, Fault.DropRequest]) {
      proxy.inject(fault);
      await progress();
    }
    await primary.kill();
    await primary.start();
  }
  const standby = await started(await primary.standby());
  await progress();
  const replicated = acknowledged();
  const [[position]] = await primary.query('SELECT pg_current_wal_flush_lsn()');
  await expect
    .poll(() => standby.query(`SELECT pg_last_wal_replay_lsn() >= '${position}'`), { timeout: 60_000 })
    .toEqual([[true]]);
  await detach(standby);
  await progress();
  const beforeFailover = acknowledged();
  const onPrimary = storedIds();
  expect(beforeFailover.filter((id) => !onPrimary.has(id))).toEqual([]);

  await primary.kill();
  await setTimeout(200);
  const mayBeLost = new Set(acknowledged());
  await standby.query('SELECT pg_promote()');
  proxy.pointAt(standby.port);
  for (let round = 0; round < 4; round++) await progress();
  await Promise.all(writers.map((writer) => writer.kill()));

  const stored = storedIds();
  expect([...onPrimary].filter((id) => !stored.has(id)).length).toBeGreaterThan(0);
  expect([...replicated, ...acknowledged().filter((id) => !mayBeLost.has(id))].filter((id) => !stored.has(id))).toEqual(
    [],
  );
  const failed = [...outcomes].filter(([, outcome]) => outcome !== 'ok');
  expect(failed.filter(([id, outcome]) => !['IO', 'BUSY'].includes(outcome) || stored.has(id))).toEqual([]);
  expect(failed.length).toBeGreaterThan(0);
  expect(db.check().problems).toEqual([]);
});

it('forgets the lost history after a failover, though the new one has the same length and shape', async () => {
  const primary = await started(await Postgres.create());
  const proxy = await startProxy(primary.port);
  const db = open(urlAt(proxy.port));
  onTestFinished(() => db.close());
  db.collection('items').insert({ kept: 1 });
  const standby = await started(await primary.standby());
  await detach(standby);
  db.collection('lost').insert({ lost: 'lost' });
  await primary.kill();
  await standby.query('SELECT pg_promote()');
  const other = open(standby.url);
  onTestFinished(() => other.close());
  other.collection('news').insert({ news: 'news' });

  proxy.pointAt(standby.port);
  expect(db.collections()).toEqual(['items', 'news']);
  db.collection('news').insert({ lost: 'again' });
  expect(
    other
      .collection('news')
      .find()
      .map(({ value }) => value),
  ).toEqual([{ news: 'news' }, { lost: 'again' }]);
  expect(other.check().problems).toEqual([]);
});

it('gives an error to a watcher whose changes were lost, and brings live queries up to date', async () => {
  const primary = await started(await Postgres.create());
  const proxy = await startProxy(primary.port);
  const db = open(urlAt(proxy.port));
  onTestFinished(() => db.close());
  const [items, intact] = [db.collection('items'), db.collection('intact')];
  const heard = { items: [], intact: [], errors: [], live: [] };
  for (const collection of [items, intact]) {
    const { name } = collection;
    const onError = ({ code, message }) => code === 'IO' || heard.errors.push([name, code, message]);
    collection.keepHistory();
    collection.insert('kept');
    collection.watch(({ patch }) => heard[name].push(patch[0].value), { after: 0, onError });
  }
  items.live({}, { onError() {} }, (entries) => {
    heard.live = entries.map(({ value }) => value);
  });
  const standby = await started(await primary.standby());
  await detach(standby);
  items.insert('lost');
  await expect.poll(() => heard.items, { timeout: 30_000 }).toEqual(['kept', 'lost']);
  await primary.kill();
  await standby.query('SELECT pg_promote()');
  const other = open(standby.url);
  onTestFinished(() => other.close());
  other.collection('items').insertMany(['same sequence', 'later']);
  other.collection('intact').insert('later');

  proxy.pointAt(standby.port);
  await expect
    .poll(() => heard, { timeout: 30_000 })
    .toEqual({
      items: ['kept', 'lost'],
      intact: ['kept', 'later'],
      errors: [['items', 'NOT_FOUND', expect.stringContaining('lost commits')]],
      live: ['kept', 'same sequence', 'later'],
    });
});
