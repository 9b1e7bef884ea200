import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { expect, it, vi } from 'vitest';
import { sessionOn } from '../../src/api/open-session.js';
import { settingsFor } from '../../src/files/open-options.js';
import { Database } from '../../src/index.js';
import { MemoryStore } from '../../storage/stores/memory-store.js';
import { inProcess, inThread } from '../support/child.js';
import { opened, people } from '../support/damage.js';
import { openTemporary, temporaryFolder } from '../support/database.js';

const RUNNERS = [
  ['processes', inProcess],
  ['threads', inThread],
] as const;
const PATIENT = { durability: 'normal', busyTimeout: 100_000 };

it.each(RUNNERS)('counts to 4,000 when four %s each add 1 a thousand times', async (_, run) => {
  const { db, path } = openTemporary();
  db.collection('counters').insert({ hits: 0 });
  const add = ({ open }, path, options) => {
    const db = open(path, options);
    const counters = db.collection('counters');
    for (let count = 0; count < 500; count++) {
      counters.updateOne({}, { $inc: { hits: 1 } });
      db.transaction(() => counters.set(1, '/hits', counters.get(1, '/hits') + 1));
    }
    db.close();
  };
  await Promise.all([1, 2, 3, 4].map(() => run(add, [path, PATIENT])));
  expect(db.collection('counters').get(1)).toEqual({ hits: 4000 });
});

it('lets several processes create the same files at once', async () => {
  const folder = temporaryFolder();
  const create = ({ open, require }, folder, name, options) => {
    const { readdirSync, writeFileSync } = require('node:fs');
    for (let round = 0; round < 15; round++) {
      writeFileSync(`${folder}/ready-${round}-${name}`, '');
      while (readdirSync(folder).filter((file) => file.startsWith(`ready-${round}-`)).length < 3);
      const db = open(`${folder}/${round}.pagechain`, options);
      db.collection('names').insert(name);
      db.close();
    }
  };
  await Promise.all(['a', 'b', 'c'].map((name) => inProcess(create, [folder, name, PATIENT])));
  for (let round = 0; round < 15; round++) {
    const db = opened(join(folder, `${round}.pagechain`));
    const names = db.collection('names').find();
    expect([names.map(({ value }) => value).sort(), db.check().ok]).toEqual([['a', 'b', 'c'], true]);
  }
});

it('never shows a reader half a commit, through compactions too', async () => {
  const { db, path } = openTemporary({ cacheSize: 100_000 });
  const accounts = db.collection<{ balance: number }>('accounts');
  accounts.insertMany(Array.from({ length: 60 }, () => ({ balance: 10, padding: 'x'.repeat(900) })));
  const transfer = ({ open }, path, options) => {
    const db = open(path, { ...options, cacheSize: 0 });
    const accounts = db.collection('accounts');
    for (let count = 1; count <= 600; count++) {
      db.transaction(() => {
        accounts.updateOne({ oid__: 1 + (count % 60) }, { $inc: { balance: -count } });
        accounts.updateOne({ oid__: 1 + ((count * 7) % 59) }, { $inc: { balance: count } });
      });
      if (count % 100 === 0) db.compact();
    }
  };
  let isDone = false;
  const writer = inProcess(transfer, [path, PATIENT]).finally(() => (isDone = true));
  const states = new Set<string>();
  while (!isDone) {
    const balances = accounts.find().map(({ value }) => value.balance);
    expect(balances.reduce((sum, balance) => sum + balance)).toBe(600);
    states.add(balances.join());
    await setImmediate();
  }
  await writer;
  expect(states.size).toBeGreaterThan(2);
});

it("learns of another process's layouts, collections, indexes and schemas", async () => {
  const { db, path } = openTemporary();
  db.collection('people').insert({ name: 'Ada' });
  await inProcess(
    ({ open }, path) => {
      const db = open(path);
      db.collection('pets').insert({ kind: 'cat' });
      db.collection('people').createIndex('name', { unique: true });
      db.collection('people').setSchema({ required: ['name'] });
    },
    [path],
  );
  expect(db.collection('pets').get(1)).toEqual({ kind: 'cat' });
  expect(() => db.collection('people').insert({ name: 'Ada' })).toThrow(/name/);
  expect(() => db.collection('people').insert({})).toThrow(/schema/);
});

it('sees a commit without returning to the event loop', () => {
  const { db, path } = openTemporary();
  db.collection('default').insert({ state: 'old' });
  expect(db.collection('default').get(1, '/state')).toBe('old');
  execFileSync(process.execPath, ['dist/cli.cjs', 'set', path, '1', '/state', '"new"']);
  expect(db.collection('default').get(1, '/state')).toBe('new');
});

it('gives a second writer BUSY after its timeout, and lets it read meanwhile', () => {
  const { db, path } = openTemporary();
  db.collection('notes').insert('committed');
  const other = opened(path, { busyTimeout: 60 });
  db.transaction(() => {
    db.collection('notes').replace(1, 'open');
    const start = performance.now();
    expect(() => other.collection('notes').insert(1)).toThrow(expect.objectContaining({ code: 'BUSY' }));
    expect(performance.now() - start).toBeGreaterThan(50);
    expect(opened(path).collection('notes').get(1)).toBe('committed');
  });
  expect(other.collection('notes').insert(1)).toBe(2);
});

it('does not make a compaction wait for a reader', () => {
  const { db, path } = openTemporary({ busyTimeout: 2 ** 30 });
  db.collection('people').insertMany(people(10));
  const reader = opened(path);
  reader.snapshot(() => {
    db.compact();
    expect(reader.collection('people').count()).toBe(10);
  });
});

it('holds nothing while idle: the log is folded into the file, and the process ends', async () => {
  const { db, path } = openTemporary();
  db.collection('notes').insert('first');
  db.collection('notes').iterate().next();
  await inProcess(
    ({ open }, path) => {
      const notes = open(path, { durability: 'normal' }).collection('notes');
      for (let count = 0; count < 40; count++) notes.replace(1, String(count % 10).repeat(1 << 20));
      notes.get(1);
    },
    [path],
  );
  expect(statSync(`${path}-wal`).size).toBeLessThan(20 << 20);
});

it("drops only the pages that another's commit changed", () => {
  const store = new MemoryStore();
  const [reader, writer] = [store, store.connect()].map((each) => new Database(sessionOn(each, settingsFor())));
  writer.collection('people').insertMany(people(5000));
  reader.collection('people').find();
  writer.collection('people').set(2500, '/age', 1);
  const read = vi.spyOn(store, 'read');
  expect(reader.collection('people').find()[2499].value).toMatchObject({ age: 1 });
  expect(read.mock.calls.length).toBeLessThan(5);
});

it.each([
  ['one commit', (db: Database, change: () => void) => db.transaction(change)],
  ['a commit each', (_: Database, change: () => void) => change()],
])('misses no change to more pages than the header can list, in %s', (_, commit) => {
  const store = new MemoryStore();
  const [reader, writer] = [store, store.connect()].map((each) => new Database(sessionOn(each, settingsFor())));
  const pageFiller = new Array(3).fill('x'.repeat(800));
  const oids = writer.collection('rows').insertMany(new Array(7000).fill({ state: 0, pageFiller }));
  expect(reader.collection('rows').count({ state: 0 })).toBe(7000);
  commit(writer, () => {
    for (const oid of oids) if (oid % 5 === 0) writer.collection('rows').set(oid, '/state', 1);
  });
  expect(reader.collection('rows').count({ state: 1 })).toBe(1400);
});

it('keeps every acknowledged commit of a process that is killed', () => {
  const output = execFileSync(process.execPath, ['--import', 'tsx', 'test/harness/crash/main.ts'], {
    encoding: 'utf8',
  });
  expect(output).toMatch(/^4 kills .* none is partial/);
});
