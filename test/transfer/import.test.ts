import { execFileSync, spawn } from 'node:child_process';
import { linkSync, symlinkSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Pointer } from '../../src/index.js';
import { nested, thrownBy } from '../json/reading.js';
import { lines, setUp, textsOf, valuesOf } from './transfer.js';

describe('finding the documents', () => {
  test.each([
    ['a top-level array', '[{"a":1},[2],3,"x",null]', {}, [{ a: 1 }, [2], 3, 'x', null]],
    ['an empty array', ' [ ] ', {}, []],
    ['one object', '{"a":[1,2]}', {}, [{ a: [1, 2] }]],
    ['scalars', '1\n"a"\ntrue\nnull\n2.5', {}, [1, 'a', true, null, 2.5]],
    ['CRLF and blank lines', '{"a":1}\r\n\r\n  \n{"a":2}', {}, [{ a: 1 }, { a: 2 }]],
    ['concatenated values', '{\n"a":1\n}{"a":"}{"}', {}, [{ a: 1 }, { a: '}{' }]],
    ['lines that are arrays', '[1,2]\n[3]\n', {}, [[1, 2], [3]]],
    ['lines that are arrays, as json', '[1,2]\n[3]\n', { format: 'json' }, [[1, 2], [3]]],
    ['an empty array before a number', '[]\n7', {}, [[], 7]],
    ['an array after an object', '{}\n[1,2]', {}, [{}, [1, 2]]],
    ['one array, as ndjson', '[1,2]\n', { format: 'ndjson' }, [[1, 2]]],
    ['comments', '// made by a tool\n[1,2,] /* end */', { lenient: true }, [1, 2]],
    ['an array inside', '{"x":{"f":[0]},"f":[{"f":[1]},2],"y":[{"f":3}]}', { at: '/f' }, [{ f: [1] }, 2]],
    ['an array under an index', '[[0],{"a/b":[1]},{"a/b":[2]}]', { at: new Pointer([1, 'a/b']) }, [1]],
    ['an array in each line', '{"p":{"i":[1,2]}}\n{"p":{"i":[]}}\n{"p":{"i":[3]}}', { at: '/p/i' }, [1, 2, 3]],
    ['several lists', '[1,2][3]', { at: '' }, [1, 2, 3]],
    ['a byte-order mark', Buffer.from('efbbbf7b2261223a317d', 'hex'), {}, [{ a: 1 }]],
    ["PowerShell's UTF-16", Buffer.from('fffe7b007d000d000a00', 'hex'), {}, [{}]],
    ['UTF-16 lines that are arrays', Buffer.from('["é"]\n["€"]', 'utf16le').swap16(), {}, [['é'], ['€']]],
    ['windows-1252', Buffer.from('["\x80\x93\xe9"]', 'latin1'), { encoding: 'windows-1252' }, ['€“é']],
    ['gzip', gzipSync('[1,2]\n[3]'), {}, [[1, 2], [3]]],
    ['gzip in members', Buffer.concat([gzipSync('[1,'), gzipSync(''), gzipSync('2]'), Buffer.alloc(9)]), {}, [1, 2]],
    ['duplicate keys', '{"a":1,"b":{"c":1,"c":[2]},"a":3}', {}, [{ a: 3, b: { c: [2] } }]],
  ])('reads %s', (_name, content, options, expected) => {
    const { things, file } = setUp();
    expect(things.importFile(file(content), options)).toEqual({ count: expected.length });
    expect(things.find()).toEqual(expected.map((value, at) => ({ oid: at + 1, value })));
  });

  test('takes one array for a document where the name says NDJSON, unless the format is given', () => {
    const { things, file } = setUp();
    things.importFile(file('[1,2]\n', 'a.ndjson'));
    things.importFile(file(gzipSync('[3,4]\n'), 'a.JSONL.gz'));
    things.importFile(file('[5,6]\n', 'a.ndjson'), { format: 'json' });
    expect(valuesOf(things)).toEqual([[1, 2], [3, 4], 5, 6]);
  });

  test('splits an array that spans lines, though the name says NDJSON', () => {
    const { things, file } = setUp();
    things.importFile(file('[\n{"a":1},\n{"a":2}\n]\n', 'a.jsonl'));
    things.importFile(file('[\n1]\n[\n2]', 'a.jsonl'));
    expect(valuesOf(things)).toEqual([{ a: 1 }, { a: 2 }, [1], [2]]);
  });

  test('takes back the elements of a long first line, inside a transaction too', () => {
    const { db, things, file } = setUp();
    const long = Array.from({ length: 60_000 }, (_, n) => ({ n }));
    db.transaction(() => {
      things.insert('before');
      expect(things.importFile(file(`${JSON.stringify(long)}\n[]`)).count).toBe(2);
    });
    expect(things.find()).toEqual(['before', long, []].map((value, at) => ({ oid: at + 1, value })));
  });

  test('holds a schema against the lines, not against the elements of the first', () => {
    const { things, file } = setUp();
    things.setSchema({ type: 'array' });
    expect(things.importFile(file('[1,2]\n[3]')).count).toBe(2);
    expect(thrownBy(() => things.importFile(file('[1,2]')))).toMatchObject({ code: 'SCHEMA_VIOLATION', index: 0 });
  });

  test('keeps text exact', () => {
    const { temporary, things, file } = setUp();
    const texts = [
      '{"n":9007199254740993}',
      '{"n":9007199254740992}',
      '[0.30000000000000004,5e-324,1.7976931348623157e+308]',
      '{"z":-0}',
      `{"ok\\ud83c":"ok\\ud83c","long":"${'x'.repeat(9000)}\\ud83c"}`,
      '{"__proto__":{"c":7},"__proto_":8}',
      '{"_id":{"$oid":"0123456789abcdef01234567"}}',
      '{"b":1,"10":2,"2":3}',
    ];
    things.importFile(file(texts.join('\n')));
    expect(textsOf(temporary.reopen().collection('things'))).toEqual(texts);
  });

  test('tells apart recurring strings that differ in one letter, in two databases', () => {
    for (const letters of ['abcdef', 'fedcba']) {
      const { things, file } = setUp();
      const make = (n) => ({ word: `on${letters[n % 6]} and all`, id: `id ${n}`, long: 'x'.repeat(n % 300) });
      const text = lines(3000, make);
      things.importFile(file(text));
      expect(`${textsOf(things).join('\n')}\n`).toBe(text);
    }
  });

  test('counts the nesting of each document, not of what is around it', () => {
    const { things, file } = setUp();
    const entry = (depth) => JSON.stringify({ list: [{ oid: depth, value: nested(depth) }] });
    const options = { at: '/list', entries: true };
    expect(things.importFile(file(entry(1000)), options).count).toBe(1);
    expect(thrownBy(() => things.importFile(file(entry(1001)), options)).code).toBe('LIMIT');
    expect(thrownBy(() => things.importFile(file('['.repeat(100_000))))).toMatchObject({ code: 'LIMIT', line: 1 });
    expect(thrownBy(() => things.importFile(file(`{"a":${'['.repeat(9999)}`), options)).code).toBe('LIMIT');
  });

  test.skipIf(process.platform === 'win32')('reads a named pipe', () => {
    const { things, file, pathOf } = setUp();
    execFileSync('mkfifo', [pathOf('pipe')]);
    spawn('cp', [file('[1]\n[2]'), pathOf('pipe')]);
    things.importFile(pathOf('pipe'));
    expect(valuesOf(things)).toEqual([[1], [2]]);
  });
});

describe('entries', () => {
  test('restores oids in any order, and goes on after the highest', () => {
    const { things, file } = setUp();
    things.importFile(file('{"oid":70,"value":{"oid":1,"value":[2]}}\n{"value":5,"oid":3}'), { entries: true });
    expect(things.find()).toEqual([
      { oid: 3, value: 5 },
      { oid: 70, value: { oid: 1, value: [2] } },
    ]);
    expect(things.insert(null)).toBe(71);
  });

  test.each([
    ['{"value":1}', /no "oid"/],
    ['{"oid":2}', /no "value"/],
    ['{"oid":2,"value":1,"x":1}', /field "x"/],
    ['{"oid":2,"value":1,"value":1}', /"value" twice/],
    ...['0', '1.5', '"2"', '[2]', '{}', '9007199254740993'].map((oid) => [`{"oid":${oid},"value":1}`, /whole number/]),
    ['2', /not an object/],
    ['{"oid":1,"value":1}', /document 1 already/],
  ])('refuses %s', (entry, message) => {
    const { things, file } = setUp();
    const error = thrownBy(() => things.importFile(file(`{"oid":1,"value":0}\n${entry}`), { entries: true }));
    expect(error).toMatchObject({ line: 2, message: expect.stringMatching(message) });
    expect(things.count()).toBe(0);
  });
});

describe('refusals', () => {
  const cutGzip = gzipSync(lines(100)).subarray(0, -4);
  test.each([
    ['bad syntax', '{"a":1}\n{"a":}', {}, { code: 'INVALID_JSON', line: 2, column: 6, offset: 13 }, /Expected a value/],
    ['an unclosed line', '1\n{"a":1\n\n{"a":2}', {}, { line: 4, index: 1 }, /document 2 \(from line 2\): Expected/],
    ['a cut array', '[{"a":1},', {}, { code: 'INVALID_JSON' }, /cut short/],
    ['an empty file', '', {}, { code: 'INVALID_JSON' }, /is empty/],
    ['a blank file', ' \r\n', { format: 'json' }, { code: 'INVALID_JSON' }, /is empty/],
    ['a comment', '[1] // one', {}, { code: 'INVALID_JSON' }, /lenient/],
    ['a trailing comma', '[1,]', {}, { code: 'INVALID_JSON' }, /lenient/],
    ['Latin-1', Buffer.from('1\n"\xe9"', 'latin1'), {}, { line: 2, offset: 3 }, /encoding option/],
    ['an overflow', '1\n1e400', {}, { line: 2 }, /too large/],
    ['a long number', `1\n${'9'.repeat(1001)}`, {}, { code: 'LIMIT', line: 2 }, /digits/],
    ['an absent array', '{"a":{"b":[]}}', { at: '/a/c' }, { code: 'NOT_FOUND', pointer: '/a/c' }, /nothing at/],
    ['an array absent from one line', '{"a":[1]}\n{}', { at: '/a' }, { code: 'NOT_FOUND', line: 2 }, /nothing at/],
    ['a scalar on the way', '{"a":1}', { at: '/a/b' }, { code: 'NOT_FOUND' }, /nothing at/],
    ['what is no array', '{"a":{}}', { at: '/a' }, { code: 'INVALID_VALUE' }, /an object, not an array/],
    ['an array that is there twice', '{"a":[1],"a":[2]}', { at: '/a' }, { code: 'INVALID_VALUE' }, /twice/],
    ['cut gzip', cutGzip, {}, { code: 'IO' }, /gzip data is damaged or cut short/],
    ['data after gzip', Buffer.concat([gzipSync('1'), Buffer.from('\0 2')]), {}, { code: 'IO' }, /gzip/],
    ['a zip archive', 'PK\x03\x04....', {}, { code: 'INVALID_JSON' }, /Unpack it/],
    ['MessagePack', Buffer.from('81a16101', 'hex'), {}, { code: 'INVALID_JSON' }, /"msgpack"/],
  ])('names the file and the cause of %s, and stores nothing', (_name, content, options, fields, message) => {
    const { db, things, file } = setUp();
    const path = file(content);
    const error = thrownBy(() => things.importFile(path, options));
    expect(error).toMatchObject({ ...fields, file: path, message: expect.stringMatching(message) });
    expect(error.message.startsWith(path)).toBe(true);
    expect(db.collections()).toEqual([]);
  });

  test('names the line and the index of a document that a schema or an index refuses', () => {
    const { things, file } = setUp();
    things.setSchema({ properties: { n: { type: 'integer' } } });
    things.createIndex('n', { unique: true });
    const path = file('[\n{"n":1},\n{\n"n":"2"\n}\n]');
    expect(thrownBy(() => things.importFile(path))).toMatchObject({
      code: 'SCHEMA_VIOLATION',
      file: path,
      line: 3,
      index: 1,
      message: expect.stringContaining('in.json, line 3, document 2: '),
    });
    const error = thrownBy(() => things.importFile(file(`${lines(5000)}{"n":7}`)));
    expect(error).toMatchObject({ code: 'UNIQUE_VIOLATION', line: 5001 });
    expect(things.count()).toBe(0);
  });

  test('reports a missing file and a folder', () => {
    const { things, folder, pathOf } = setUp();
    expect(thrownBy(() => things.importFile(pathOf('no')))).toMatchObject({ code: 'IO', file: pathOf('no') });
    expect(() => things.importFile(folder)).toThrow(/it is a folder/);
  });

  test.skipIf(process.env.TEST_STORE_URL)('does not open the database, by any name', () => {
    const { temporary, things, pathOf } = setUp();
    things.insert(1);
    symlinkSync(temporary.path, pathOf('soft'));
    linkSync(`${temporary.path}-wal`, pathOf('hard'));
    for (const path of [temporary.path, `${temporary.path}-shm`, pathOf('soft'), pathOf('hard')]) {
      expect(() => things.importFile(path)).toThrow(/it is (part of )?the database/);
    }
  });

  test.each([[null], [{ format: 'xml' }], [{ at: 1 }], [{ entries: 1 }], [{ entry: true }], [{ encoding: 'no' }]])(
    'refuses the options %j',
    (options) => {
      const { things, file } = setUp();
      expect(() => things.importFile(file('1'), options)).toThrow(TypeError);
    },
  );
});

describe('progress', () => {
  test('rises to the whole count and size', () => {
    const { things, file } = setUp();
    const text = lines(8000);
    const seen = [];
    things.importFile(file(text), { onProgress: (progress) => seen.push(progress) });
    expect(seen.length).toBeGreaterThan(2);
    expect(seen).toEqual(seen.toSorted((a, b) => a.count - b.count));
    expect(seen.at(-1)).toEqual({ count: 8000, bytesRead: text.length, totalBytes: text.length });
  });

  test('undoes the import when the callback throws, and passes on what it threw', () => {
    const { things, file } = setUp();
    const stop = new Error('Stop');
    const onProgress = () => {
      throw stop;
    };
    expect(thrownBy(() => things.importFile(file(lines(8000)), { onProgress }))).toBe(stop);
    expect(things.count()).toBe(0);
  });
});
