import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { settingsFor } from '../../../src/files/open-options.js';
import { open, salvage } from '../../../src/index.js';
import { hazardOf } from '../../../storage/stores/sqlite/drivers/better-sqlite3.js';
import { SqliteStore } from '../../../storage/stores/sqlite/store.js';
import { unpackFixture } from '../../format/fixture.js';
import { inProcess } from '../../support/child.js';
import { changeFile, opened, people } from '../../support/damage.js';
import { temporaryFolder } from '../../support/database.js';
import { withSqlite } from '../../support/sqlite.js';
import { refusalOf } from '../../support/values.js';

function setUp() {
  const folder = fs.realpathSync(temporaryFolder());
  const pathOf = (name) => join(folder, name);
  const db = opened(pathOf('db'), { durability: 'normal' });
  const things = db.collection('things');
  things.insert('first');
  return { db, things, pathOf };
}

const valuesIn = (path) =>
  opened(path)
    .collection('things')
    .find()
    .map(({ value }) => value);

describe('a file that is no longer at its path', () => {
  const removeAll = (path) => {
    for (const suffix of ['', '-wal', '-shm']) fs.rmSync(path + suffix);
  };

  test.each([
    ['deleted with its side files', removeAll],
    ['deleted alone', (path) => fs.rmSync(path)],
    ['deleted with its folder', (path) => fs.rmSync(dirname(path), { recursive: true })],
    ['renamed', (path) => fs.renameSync(path, `${path}.old`)],
    ['without its log', (path) => fs.rmSync(`${path}-wal`)],
    ['without the index of its log', (path) => fs.rmSync(`${path}-shm`)],
    [
      'replaced by another database',
      (path) => {
        removeAll(path);
        opened(path).collection('things').insert('other');
      },
    ],
  ])('%s takes no write, and can be saved as the error says', async (_, lose) => {
    const { db, things, pathOf } = setUp();
    lose(pathOf('db'));
    expect(refusalOf('IO', () => things.insert('second')).message).toContain('db.backup');
    refusalOf('IO', () => db.compact());
    expect(things.count()).toBe(1);
    const saved = join(temporaryFolder(), 'saved');
    const done = db.backup(saved);
    db.close();
    await done;
    expect(valuesIn(saved)).toEqual(['first']);
  });

  test.each(['-wal', '-shm'])('is noticed when its %s file is replaced after a quiet time', async (suffix) => {
    const { things, pathOf } = setUp();
    for (let round = 0; round < 3; round++) {
      await setTimeout(30);
      things.insert(round);
    }
    fs.writeFileSync(pathOf('other'), '');
    fs.renameSync(pathOf('other'), pathOf('db') + suffix);
    refusalOf('IO', () => things.insert('lost'));
  });

  test('undoes a transaction during which it went', () => {
    const { db, things, pathOf } = setUp();
    const work = () => [things.insert('second'), removeAll(pathOf('db'))];
    refusalOf('IO', () => db.transaction(work));
    expect(things.count()).toBe(1);
  });

  test('has its commits under its new name after a rename', () => {
    const { db, pathOf } = setUp();
    fs.renameSync(pathOf('db'), pathOf('moved'));
    db.close();
    expect(valuesIn(pathOf('moved'))).toEqual(['first']);
  });

  test('leaves the database that took its place alone when it closes', () => {
    const { db, pathOf } = setUp();
    removeAll(pathOf('db'));
    const other = opened(pathOf('db')).collection('things');
    other.insert('other');
    db.close();
    other.insert('more');
    expect(valuesIn(pathOf('db'))).toEqual(['other', 'more']);
  });
});

describe('through a symbolic link', () => {
  /** The files as a killed writer leaves them, with every commit still in the log. */
  function crashed(source, pathOf) {
    for (const suffix of ['', '-wal']) spawnSync('cp', [source + suffix, pathOf(`crashed${suffix}`)]);
    fs.symlinkSync(pathOf('crashed'), pathOf('link'));
    return pathOf('link');
  }

  test('salvage reads the log', () => {
    const { pathOf } = setUp();
    const link = crashed(pathOf('db'), pathOf);
    changeFile(link, (bytes) => bytes.fill(0, 0, 32 * 1024));
    expect(salvage(link, pathOf('rescued'))).toMatchObject({ copied: 1, lost: [] });
  });

  test('stats counts the log', () => {
    const { db, pathOf } = setUp();
    fs.symlinkSync(pathOf('db'), pathOf('link'));
    expect(opened(pathOf('link')).stats().fileSize).toBe(db.stats().fileSize);
  });

  test("another application's log is left as it is", () => {
    const { pathOf } = setUp();
    const link = withSqlite(pathOf('foreign'), (db) => {
      db.exec('PRAGMA journal_mode = WAL; CREATE TABLE t (a)');
      return crashed(pathOf('foreign'), pathOf);
    });
    const before = fs.readFileSync(link);
    refusalOf('NOT_A_DATABASE', () => open(link));
    expect(fs.readFileSync(link).equals(before)).toBe(true);
    expect(fs.existsSync(pathOf('crashed-wal'))).toBe(true);
  });
});

test('a name that ends in a space is used as it is', () => {
  const folder = temporaryFolder();
  open(join(folder, 'a.db ')).close();
  expect(fs.readdirSync(folder)).toEqual(['a.db ']);
});

test('copies and exports are no more readable than their source', async () => {
  const { db, things, pathOf } = setUp();
  fs.chmodSync(pathOf('db'), 0o600);
  fs.writeFileSync(pathOf('replaced'), '', { mode: 0o644 });
  things.exportFile(pathOf('export'));
  things.exportFile(pathOf('replaced'));
  await db.backup(pathOf('backup'));
  await db.copyTo(pathOf('copy'));
  db.close();
  salvage(pathOf('db'), pathOf('salvaged'));
  for (const name of ['export', 'replaced', 'backup', 'copy', 'salvaged']) {
    expect(fs.statSync(pathOf(name)).mode & 0o777, name).toBe(0o600);
  }
});

test.runIf(process.platform === 'linux')('a closed database holds no file open', () => {
  const folder = fs.realpathSync(temporaryFolder());
  const db = open(join(folder, 'db'), { durability: 'normal' });
  db.collection('things').insert(new Uint8Array(5_000_000));
  db.close();
  const { stdout } = spawnSync('ls', ['-l', `/proc/${process.pid}/fd`], { encoding: 'utf8' });
  expect(stdout).toContain('->');
  expect(stdout).not.toContain(folder);
});

test('compact shrinks a file in place, and converts one of the first release to that', () => {
  const autoVacuumOf = (path) => withSqlite(path, (db) => db.prepare('PRAGMA auto_vacuum').get());
  const { db, things, pathOf } = setUp();
  things.insertMany(people(20_000));
  things.deleteMany({ age: { $gte: 0 } });
  db.compact();
  expect(autoVacuumOf(pathOf('db'))).toBe(2);
  expect(db.stats().fileSize).toBeLessThan(200_000);

  const old = unpackFixture(1);
  expect(autoVacuumOf(old)).toBe(0);
  opened(old).compact();
  expect(autoVacuumOf(old)).toBe(2);
});

test('four busy writers take turns', async () => {
  const path = join(temporaryFolder(), 'db');
  const commitInLoop = ({ open }, path, name) => {
    const db = open(path, { durability: 'normal' });
    const things = db.collection('things');
    db.collection('ready').insert(name);
    while (db.collection('ready').count() < 4) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    let count = 0;
    // Each commit holds the lock for a millisecond, and the next follows at once.
    const work = () => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      return things.insert(name);
    };
    while (db.transaction(work) < 1200) count++;
    db.close();
    return count;
  };
  const counts = await Promise.all([...'abcd'].map((name) => inProcess(commitInLoop, [path, name])));
  expect(Math.min(...counts), String(counts)).toBeGreaterThanOrEqual(120);
});

test.each([
  ['12.11.1', { node: '20.20.2', napi: '9' }, true],
  ['12.11.1', { node: '24.18.1', napi: '10' }, true],
  ['12.11.1', { node: '24.19.0', napi: '10' }, false],
  ['12.11.1', { node: '26.0.0', napi: '10' }, false],
  ['12.11.1', { node: '24.2.0', napi: '10', deno: '2.4.0' }, false],
  ['13.2.0', { node: '20.20.2', napi: '9' }, false],
  ['13.2.0', { node: '22.13.0', napi: '9' }, false],
  ['13.2.0', { node: '22.14.0', napi: '10' }, true],
  ['13.2.0', { node: '26.0.0', napi: '10', bun: '1.5.0' }, false],
  ['14.0.0', { node: '26.0.0', napi: '10' }, false],
])('whether better-sqlite3 %s may be loaded by %o', (version, runtime, isSafe) => {
  expect(hazardOf(version, runtime) === undefined).toBe(isSafe);
});

test('writes work where an empty file has a placeholder for its inode, as on exFAT', async () => {
  const before = `
    const fs = require('node:fs');
    const { statSync } = fs;
    fs.statSync = (...args) => {
      const stats = statSync(...args);
      return stats?.size === 0 ? Object.assign(stats, { ino: 999999999 }) : stats;
    };`;
  const job = ({ open }, path) => {
    open(path).close();
    const things = open(path).collection('things');
    return [1, 2, 3].map((n) => things.insert(n));
  };
  expect(await inProcess(job, [join(temporaryFolder(), 'db')], { before })).toEqual([1, 2, 3]);
});

test('a read that fails once is IO, although SQLite calls it damage', () => {
  const { db, pathOf } = setUp();
  db.collection('people').insertMany(people(2000));
  const store = new SqliteStore(pathOf('db'), settingsFor(pathOf('db')));
  onTestFinished(() => store.close());
  const fail = () => {
    throw Object.assign(new Error('database disk image is malformed'), { code: 'SQLITE_CORRUPT' });
  };
  store.beginRead();
  vi.spyOn(store, 'get').mockImplementationOnce(fail);
  refusalOf('IO', () => store.read([3]));
  vi.spyOn(store, 'get').mockImplementation(fail);
  refusalOf('CORRUPT', () => store.read([3]));
});
