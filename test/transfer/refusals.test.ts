import { createReadStream, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { open } from '../../src/index.js';
import { sqliteDriver } from '../../storage/stores/sqlite/choose-driver.js';
import { inProcess } from '../support/child.js';
import { withSqlite } from '../support/sqlite.js';
import { refusalOf } from '../support/values.js';
import { bytesOf, lines, setUp } from './transfer.js';

describe('exportFile', () => {
  test.each(['DELETE', 'WAL'])("leaves another application's database in %s mode as it is", (mode) => {
    const { things, pathOf, folder } = setUp();
    withSqlite(pathOf('other'), (db) => db.exec(`PRAGMA journal_mode = ${mode}; CREATE TABLE t (a)`));
    const before = readFileSync(pathOf('other'));
    expect(refusalOf('IO', () => things.exportFile(pathOf('other'))).message).toContain('use backup');
    expect(readFileSync(pathOf('other')).equals(before)).toBe(true);
    expect(readdirSync(folder)).toEqual(['other']);
  });

  test('leaves another database and its log alone, open or closed', () => {
    const { things, pathOf } = setUp();
    const other = open(pathOf('other'));
    other.collection('c').insert(1);
    for (const name of ['other', 'other-wal']) refusalOf('IO', () => things.exportFile(pathOf(name)));
    other.close();
    refusalOf('IO', () => things.exportFile(pathOf('other')));
    const again = open(pathOf('other'));
    expect(again.collection('c').get(1)).toBe(1);
    again.close();
  });

  test('keeps the locks that this process holds on the database it refuses', async () => {
    const { things, pathOf } = setUp();
    const other = sqliteDriver()(pathOf('other'), { readOnly: false, mustExist: false });
    other.exec('CREATE TABLE t (a); BEGIN EXCLUSIVE');
    refusalOf('IO', () => things.exportFile(pathOf('other')));
    const tryToOpen = ({ open, codeOf }, path) => codeOf(() => open(path, { busyTimeout: 0 }));
    expect(await inProcess(tryToOpen, [pathOf('other')]).finally(() => other.close())).toBe('BUSY');
  });

  test.each(['', 'x', lines(50)])('replaces any other file (%#)', (content) => {
    const { things, file } = setUp();
    things.insert(1);
    const path = file(content);
    things.exportFile(path);
    expect(readFileSync(path, 'utf8')).toBe('1\n');
  });
});

test("exportStream gives its caller's state, or refuses", async () => {
  const { db, things, temporary } = setUp();
  const other = open(temporary.path);
  things.insert(1);
  const stream = db.snapshot(() => {
    const started = things.exportStream();
    other.collection('things').insert(2);
    refusalOf('BUSY', () => things.exportStream());
    return started;
  });
  other.close();
  expect(String(await bytesOf(stream))).toBe('1\n');
  refusalOf('BUSY', () => db.transaction(() => [things.insert(3), things.exportStream()]));
});

describe('importStream', () => {
  const closing = (stream) => new Promise((resolve) => stream.on('close', resolve));

  test.each(['transaction', 'snapshot'])('is refused inside a %s', async (call) => {
    const { db, things, file } = setUp();
    const source = createReadStream(file('1'));
    refusalOf('BUSY', () => db[call](() => void things.importStream(source)));
    await closing(source);
    expect(things.count()).toBe(0);
  });

  test.each([{ formt: 'json' }, { encoding: 'klingon' }, { at: 'x' }])('releases its source on %j', async (options) => {
    const { things, pathOf } = setUp();
    const failing = createReadStream(pathOf('missing'));
    const closed = closing(failing);
    await expect(things.importStream(failing, options)).rejects.toThrow(/formt|klingon|"x"/);
    expect(failing.destroyed).toBe(true);
    await closed;
    await new Promise((cancel) => things.importStream(new ReadableStream({ cancel }), options).catch(() => {}));
  });
});

test.each([
  ['name,age\nAda,36\n', 'in.txt', true],
  ['\ufeff"name";"age"\r\n"Ada";36\r\n', 'in.txt', true],
  ['1\t2,3\n', 'in.txt', true],
  ['{"a":1,}', 'in.json', false],
  ['"a,b"\n{"a"}', 'in.json', false],
])('tells whether %j in %s is CSV', (content, name, isCsv) => {
  const { things, file } = setUp();
  const { message } = refusalOf('INVALID_JSON', () => things.importFile(file(content, name)));
  expect(message.includes('It looks like CSV')).toBe(isCsv);
});

test('a unique violation names no oid that was undone', () => {
  const { things, file } = setUp();
  things.createIndex('a', { unique: true });
  things.insert({ a: 0 });
  const values = [{ a: 1 }, { a: 2 }, { a: 2 }];
  const inserted = refusalOf('UNIQUE_VIOLATION', () => things.insertMany(values));
  expect(inserted.message).toContain('the value 2 is held by value 1, earlier in the same call');
  const imported = refusalOf('UNIQUE_VIOLATION', () => things.importFile(file(JSON.stringify(values))));
  expect(imported.message).toContain('held by document 2 of the import, earlier in the same call');
  for (const { oid, index } of [inserted, imported]) expect([oid, index]).toEqual([undefined, 2]);
  expect(refusalOf('UNIQUE_VIOLATION', () => things.insertMany([{ a: 1 }, { a: 0 }])).oid).toBe(1);
  expect(refusalOf('UNIQUE_VIOLATION', () => things.importFile(file('{"a":1}{"a":0}'))).oid).toBe(1);
});
