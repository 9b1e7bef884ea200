import { chmodSync, chownSync, readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { sessionOn } from '../../src/api/open-session.js';
import { settingsFor } from '../../src/files/open-options.js';
import { Database, open } from '../../src/index.js';
import { MemoryStore } from '../../storage/stores/memory-store.js';
import { Faults, FaultyStore } from '../harness/simulator/faulty-store.js';
import { inProcess } from '../support/child.js';
import { fileWith, opened, people } from '../support/damage.js';
import { refusalOf } from '../support/values.js';

const onPosix = describe.skipIf(process.platform === 'win32');

onPosix('at a file size limit', () => {
  // In blocks of 512 or 1,024 bytes, as the shell has it.
  const limit = '-f 2048';

  it.each([0, 1 << 26])('gives IO, undoes the transaction and goes on, with a cache of %i', async (cacheSize) => {
    const path = fileWith((db) => db.collection('notes').insert('before'));
    const overfill = ({ open, codeOf }, path, cacheSize) => {
      const db = open(path, { cacheSize });
      const notes = db.collection('notes');
      const large = 'x'.repeat(3 << 20);
      const codes = [
        codeOf(() => notes.insertMany([{ shape: 1 }, large])),
        codeOf(() => db.transaction(() => [notes.delete(1), codeOf(() => notes.insert(large))])),
      ];
      return [codes, notes.insert({ other: 2 }), db.check().ok];
    };
    expect(await inProcess(overfill, [path, cacheSize], { limit })).toEqual([['IO', 'IO'], 2, true]);
    const entries = opened(path).collection('notes').find();
    expect(entries.map(({ value }) => value)).toEqual(['before', { other: 2 }]);
  });

  it('keeps every commit that was acknowledged on the way there', async () => {
    const path = fileWith((db) => db.collection('notes').insert('x'.repeat(900_000)));
    const fill = ({ open, codeOf }, path) => {
      const db = open(path, { durability: 'normal' });
      let count = 1;
      while (codeOf(() => db.collection('notes').insert('y'.repeat(50_000))) === 'none') count++;
      db.close();
      return count;
    };
    const count = await inProcess(fill, [path], { limit });
    const db = opened(path);
    expect([count > 5, db.collection('notes').count(), db.check().ok]).toEqual([true, count, true]);
  });

  it('leaves no half of a backup or a salvage, and loses nothing to a compaction', async () => {
    const path = fileWith((db) => db.collection('notes').insert('x'.repeat(3 << 20)));
    const copy = async ({ open, salvage, codeOf }, path) => {
      const codes = [codeOf(() => salvage(path, `${path}.new`))];
      const db = open(path);
      await db.backup(`${path}.copy`).catch((error) => codes.push(error.code));
      codes.push(codeOf(() => db.compact()));
      db.close();
      return codes;
    };
    expect(await inProcess(copy, [path], { limit })).toEqual(['IO', 'IO', 'IO']);
    expect(readdirSync(dirname(path)).filter((name) => !/pagechain(-wal|-shm)?$/.test(name))).toEqual([]);
    expect(opened(path).collection('notes').get(1)).toHaveLength(3 << 20);
  });
});

it.each(['beginRead', 'beginWrite', 'read'] as const)('works again after a failure in %s', (call) => {
  const faults = new Faults();
  const store = new FaultyStore(new MemoryStore(), faults);
  const [db, other] = [store, store.connect()].map((each) => new Database(sessionOn(each, settingsFor())));
  other.collection('people').insertMany(people(3));
  const use = () => [db.collection('people').count(), db.collection('people').delete(3)];
  faults.arm([call]);
  refusalOf('IO', use);
  expect(use()).toEqual([3, true]);
});

it('says what to do where the native module does not load', async () => {
  const openWithout = ({ open }, path) => {
    delete process.env.PAGECHAIN_SQLITE_DRIVER;
    process.dlopen = () => {
      throw Object.assign(new Error('It was compiled against another version'), { code: 'ERR_DLOPEN_FAILED' });
    };
    try {
      open(path);
    } catch ({ code, message }) {
      return [code, message];
    }
  };
  const flags = ['--no-experimental-sqlite'].filter((flag) => process.allowedNodeEnvironmentFlags.has(flag));
  const advice = Number(process.versions.napi) >= 10 ? /npm install better-sqlite3@13/ : /npm rebuild/;
  expect(await inProcess(openWithout, [fileWith(() => {})], { flags })).toEqual(['IO', expect.stringMatching(advice)]);
});

onPosix('without the permission', () => {
  const NOBODY = 65534;

  /** Permissions mean nothing to root, so there the child becomes another user, once the dependencies are loaded. */
  const tryOut = ({ open, codeOf }, path, warmUp, user, options) => {
    const first = open(warmUp);
    first.collection('notes').insert(1);
    first.check();
    first.close();
    if (process.getuid() === 0) process.setuid(user);
    let db: Database;
    const opening = codeOf(() => (db = open(path, options)));
    if (opening !== 'none') return opening;
    const result = [db.collection('notes').get(1), db.check().ok, codeOf(() => db.collection('notes').insert(2))];
    db.close();
    return result;
  };

  async function restricted(fileMode: number, folderMode: number) {
    const path = fileWith((db) => db.collection('notes').insert('note'));
    const db = open(path);
    await db.backup(`${path}.copy`);
    db.close();
    if (process.getuid() === 0)
      for (const each of [path, `${path}.copy`, dirname(path)]) chownSync(each, NOBODY, NOBODY);
    chmodSync(path, fileMode);
    chmodSync(dirname(path), folderMode);
    onTestFinished(() => chmodSync(dirname(path), 0o700));
    const warmUp = fileWith(() => {});
    return { path, use: (options = {}, file = path) => inProcess(tryOut, [file, warmUp, NOBODY, options]) };
  }

  it.each([{}, { readOnly: true }])(
    'to write the file, reads with %o, and writes once it is given',
    async (options) => {
      const { path, use } = await restricted(0o400, 0o700);
      expect(await use(options)).toEqual(['note', true, 'READ_ONLY']);
      chmodSync(path, 0o600);
      expect(await use()).toEqual(['note', true, 'none']);
    },
  );

  it.each([0o400, 0o600])('to write the folder, refuses a file of mode %i and reads its backup', async (fileMode) => {
    const { path, use } = await restricted(fileMode, 0o500);
    expect(await use({ readOnly: true })).toBe('READ_ONLY');
    expect(await use({ readOnly: true }, `${path}.copy`)).toEqual(['note', true, 'READ_ONLY']);
    expect(await use({}, `${path}.new`)).toBe('IO');
  });

  it('to read the file, gives IO', async () => {
    const { use } = await restricted(0, 0o700);
    expect(await use()).toBe('IO');
  });
});
