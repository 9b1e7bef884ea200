import {
  chmodSync,
  closeSync,
  linkSync,
  lstatSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { Session } from '../../src/engine/session.js';
import { open } from '../../src/index.js';
import { nested, thrownBy } from '../json/reading.js';
import { bytesOf, inChunks, lines, setUp, valuesOf } from './transfer.js';

describe('exportFile', () => {
  test('gives the same for a database larger than the cache, with the writes of an open transaction', () => {
    const { pathOf } = setUp();
    const db = open(pathOf('large.pagechain'), { cacheSize: 0, durability: 'normal' });
    const things = db.collection('things');
    const exported = () => things.exportFile(pathOf('out')) && readFileSync(pathOf('out'), 'utf8');
    things.insert(1);
    expect(exported()).toBe('1\n');
    expect(db.transaction(() => things.insert(2) && exported())).toBe('1\n2\n');
    db.close();
  });

  test.each([
    [{}, '{"a":1}\n["é"]\n{"a":3}\n'],
    [{ format: 'json' }, '[\n{"a":1},\n["é"],\n{"a":3}\n]\n'],
    [{ filter: { a: { $gt: 1 } }, entries: true }, '{"oid":4,"value":{"a":3}}\n'],
    [{ filter: { a: 9 } }, ''],
    [{ filter: { a: 9 }, format: 'json' }, '[]\n'],
  ])('writes %j, as the stream does', async (options, expected) => {
    const { things, pathOf } = setUp();
    things.insertMany([{ a: 1 }, 'gone', ['é'], { a: 3 }]);
    things.delete(2);
    expect(things.exportFile(pathOf('out.json'), options)).toEqual({ count: things.count(options.filter) });
    expect(readFileSync(pathOf('out.json'), 'utf8')).toBe(expected);
    expect(String(await bytesOf(things.exportStream(options)))).toBe(expected);
  });

  test('compresses under a name that ends in .gz, and reports its progress', () => {
    const { db, things, file, pathOf } = setUp();
    const text = lines(8000);
    things.importFile(file(text));
    const onProgress = vi.fn();
    things.exportFile(pathOf('out.gz'), { onProgress });
    expect(String(gunzipSync(readFileSync(pathOf('out.gz'))))).toBe(text);
    expect(onProgress).toHaveBeenLastCalledWith({ count: 8000, bytesWritten: text.length });
    expect(db.collection('copy').importFile(pathOf('out.gz')).count).toBe(8000);
  });

  test('sees the writes of the transaction that it is in', () => {
    const { db, things, pathOf } = setUp();
    db.transaction(() => {
      things.insert(1);
      expect(things.exportFile(pathOf('out')).count).toBe(1);
    });
  });

  test('leaves the old file, and nothing else, when it fails', () => {
    const { things, file, folder } = setUp();
    things.importFile(file(`${lines(5000)}"\\ud800"`, 'out'));
    const path = file('old', 'out');
    expect(thrownBy(() => things.exportFile(path, { format: 'msgpack' }))).toMatchObject({ oid: 5001 });
    expect(thrownBy(() => things.exportFile(path, { filter: { a: undefined } })).code).toBe('INVALID_FILTER');
    expect(thrownBy(() => things.exportFile(path, { onProgress: () => things.insert(1) })).code).toBe('READ_ONLY');
    expect(readFileSync(path, 'utf8')).toBe('old');
    expect(readdirSync(folder)).toEqual(['out']);
  });

  test.skipIf(process.platform === 'win32')('writes through a link, and keeps the permissions', () => {
    const { things, file, pathOf } = setUp();
    things.insert(1);
    chmodSync(file('old', 'real'), 0o600);
    symlinkSync(pathOf('real'), pathOf('link'));
    things.exportFile(pathOf('link'));
    expect(lstatSync(pathOf('link')).isSymbolicLink()).toBe(true);
    expect(readFileSync(pathOf('real'), 'utf8')).toBe('1\n');
    expect(statSync(pathOf('real')).mode & 0o777).toBe(0o600);
  });

  test.skipIf(process.platform === 'win32')('adds to a descriptor that is open on a file', () => {
    const { things, file } = setUp();
    things.insert(2);
    const path = file('1\n');
    const descriptor = openSync(path, 'a');
    things.exportFile(`/dev/fd/${descriptor}`);
    closeSync(descriptor);
    expect(readFileSync(path, 'utf8')).toBe('1\n2\n');
  });

  test('never overwrites the database, by any name', () => {
    const { temporary, things, pathOf } = setUp();
    things.insert(1);
    symlinkSync(temporary.path, pathOf('soft'));
    linkSync(temporary.path, pathOf('hard'));
    const own = ['', '-wal', '-shm', '-journal'].map((suffix) => temporary.path + suffix);
    for (const path of [...own, pathOf('soft'), pathOf('hard')]) {
      expect(() => things.exportFile(path)).toThrow(/it is (part of )?the database/);
    }
    expect(temporary.reopen().collection('things').get(1)).toBe(1);
  });

  test('reports a missing folder, and a folder', () => {
    const { things, folder, pathOf } = setUp();
    expect(thrownBy(() => things.exportFile(pathOf('no/out')))).toMatchObject({ code: 'IO', file: pathOf('no/out') });
    expect(() => things.exportFile(folder)).toThrow(/it is a folder/);
  });
});

describe('exportStream', () => {
  test.each(['file', 'memory'])('gives the state at its call, whatever is written meanwhile (%s)', async (kind) => {
    const db = kind === 'file' ? setUp().db : open();
    const things = db.collection('things');
    const text = lines(8000);
    await things.importStream([text]);
    const stream = things.exportStream();
    things.delete(1);
    let exported = '';
    for await (const chunk of stream) {
      exported += chunk;
      things.deleteMany({ n: { $gt: 100 } });
      things.insert('new');
    }
    expect(exported).toBe(text);
  });

  test('closes its handle on the end, on an error, when destroyed and when refused', async () => {
    const { things } = setUp();
    things.insert('\ud800');
    const close = vi.spyOn(Session.prototype, 'close');
    await bytesOf(things.exportStream());
    await expect(bytesOf(things.exportStream({ format: 'msgpack' }))).rejects.toMatchObject({ code: 'INVALID_VALUE' });
    things.exportStream().destroy();
    expect(thrownBy(() => things.exportStream({ filter: { $no: 1 } })).code).toBe('INVALID_FILTER');
    expect(close).toHaveBeenCalledTimes(4);
    close.mockRestore();
  });
});

describe.each([
  ['one array', [[1, 2]]],
  ['one empty array', [[]]],
  ['one array of arrays', [[[1], [2]]]],
  ['arrays', [[1, 2], [3]]],
  ['scalars', [1, 'a', null]],
  ['the deepest document', [nested(1000)]],
])('an export of %s comes back', (_name, values) => {
  test.each(['out', 'out.json', 'out.ndjson', 'out.json.gz', 'out.msgpack', 'out.msgpack.gz'])('from %s', (name) => {
    const { db, things, pathOf } = setUp();
    things.insertMany(values);
    for (const options of [{}, { entries: true }, { format: 'json' }, { format: 'ndjson' }, { format: 'msgpack' }]) {
      const copy = db.collection(JSON.stringify(options));
      things.exportFile(pathOf(name), options);
      copy.importFile(pathOf(name), options);
      expect(valuesOf(copy)).toEqual(values);
    }
  });

  test('through a stream', async () => {
    const { db, things } = setUp();
    things.insertMany(values);
    await db.collection('copy').importStream(inChunks(await bytesOf(things.exportStream()), 2));
    expect(valuesOf(db.collection('copy'))).toEqual(values);
  });
});
