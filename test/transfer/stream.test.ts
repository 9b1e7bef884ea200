import { randomBytes } from 'node:crypto';
import { createReadStream, readdirSync } from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { openSession } from '../../src/api/open-session.js';
import { Documents } from '../../src/engine/documents.js';
import { ValueBuilder } from '../../src/index.js';
import { DocumentReader } from '../../src/transfer/document-reader.js';
import { scanDocuments } from '../../src/transfer/scan.js';
import { importSources } from '../../src/transfer/sources.js';
import { NOWHERE } from '../../src/transfer/stages/sink.js';
import { thrownBy } from '../json/reading.js';
import { temporaryFolder } from '../support/database.js';
import { inChunks, lines, setUp, valuesOf } from './transfer.js';

afterEach(() => vi.unstubAllEnvs());

describe('importStream', () => {
  const values = [['é😀'], { 'a\ud83c': 'b\udc00' }, 12345];
  const text = '["é😀"]\n{"a\\ud83c":"b\\udc00"}\n12345';

  test.each([
    ['strings', '["é😀"]\n{"a\ud83c":"b\udc00"}\n12345'],
    ['UTF-8', Buffer.from(text)],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['gzip', Buffer.concat([gzipSync(text.slice(0, 8)), gzipSync(text.slice(8))])],
  ])('reads %s in chunks of any size', async (_name, input) => {
    const { things } = setUp();
    const sizes = [1, 2, 3, 7, 1000];
    for (const size of sizes) expect(await things.importStream(inChunks(input, size))).toEqual({ count: 3 });
    expect(valuesOf(things)).toEqual(sizes.flatMap(() => values));
  });

  test('does not decode strings again', async () => {
    const { things } = setUp();
    await things.importStream(inChunks('"é€"', 2), { encoding: 'windows-1252' });
    expect(valuesOf(things)).toEqual(['é€']);
  });

  test("goes by the name of a file's stream", async () => {
    const { things, file } = setUp();
    await things.importStream(createReadStream(file('[1,2]', 'a.ndjson')));
    expect(valuesOf(things)).toEqual([[1, 2]]);
  });

  test('spools a long stream where nobody can see it, and reads it back whole', async () => {
    const { things } = setUp();
    const folder = temporaryFolder();
    vi.stubEnv('TMPDIR', folder);
    const blobs = Array.from({ length: 100 }, () => randomBytes(60_000).toString('base64'));
    async function* source() {
      yield* inChunks(gzipSync(JSON.stringify(blobs), { level: 1 }), 100_003);
      expect(readdirSync(folder)).toEqual([]);
    }
    await things.importStream(source());
    expect(valuesOf(things)).toEqual(blobs);
  });

  test('keeps a write that was made while it waited, when it fails', async () => {
    const { things } = setUp();
    async function* source() {
      yield '{"a":1}\n';
      things.insert('meanwhile');
      yield '{"a":';
    }
    await expect(things.importStream(source())).rejects.toMatchObject({ code: 'INVALID_JSON', line: 2 });
    expect(things.find()).toEqual([{ oid: 1, value: 'meanwhile' }]);
  });

  test.each([
    ['bad syntax', '{', 'INVALID_JSON'],
    ['nesting', '[', 'LIMIT'],
    ['digits', '1', 'LIMIT'],
  ])('refuses endless input for its %s, and closes the stream', async (_name, piece, code) => {
    const { things } = setUp();
    const stream = new Readable({ read: () => stream.push(piece.repeat(100)) });
    await expect(things.importStream(stream)).rejects.toMatchObject({ code });
    expect(stream.destroyed).toBe(true);
  });

  test('passes on the failure of its source', async () => {
    const { things } = setUp();
    const failure = new Error('Connection lost');
    async function* source() {
      yield lines(10);
      throw failure;
    }
    await expect(things.importStream(source())).rejects.toBe(failure);
    expect(things.count()).toBe(0);
  });

  test('refuses a closed or read-only database, also when it closes meanwhile', async () => {
    const { temporary, things } = setUp();
    async function* source() {
      yield '1';
      temporary.reopen({ readOnly: true });
    }
    await expect(things.importStream(source())).rejects.toMatchObject({ code: 'CLOSED' });
    const neverEnds = new Readable({ read() {} });
    await expect(things.importStream(neverEnds)).rejects.toMatchObject({ code: 'CLOSED' });
    await expect(temporary.db.collection('things').importStream(neverEnds)).rejects.toMatchObject({
      code: 'READ_ONLY',
    });
  });

  test.each([['[1]'], [undefined], [Buffer.from('1')], [[{ a: 1 }]]])('refuses the source %j', async (source) => {
    await expect(setUp().things.importStream(source)).rejects.toThrow(TypeError);
  });
});

test('refuses a document as soon as its text passes the limit, whatever came before it', () => {
  const reader = new DocumentReader(NOWHERE, { name: 'piped', maxDocumentBytes: 1000 });
  reader.write(`${lines(50)}${' '.repeat(2000)}["${'x'.repeat(990)}`);
  expect(thrownBy(() => reader.write('x'.repeat(20)))).toMatchObject({ code: 'LIMIT', line: 51, index: 50 });
});

test('imports several sources, all of them or none', async () => {
  const { file } = setUp();
  const session = openSession();
  const documents = new Documents(session, 'things');
  const sources = (last) => [file('[1,2]', 'a'), { name: 'piped', chunks: inChunks('[3]\n[4]', 2) }, file(last, 'b')];
  await expect(importSources(documents, sources('5 x'))).rejects.toMatchObject({ file: expect.stringMatching(/b$/) });
  expect(documents.entry).toBeUndefined();
  const onProgress = vi.fn();
  expect(await importSources(documents, sources('5'), { onProgress })).toEqual({ count: 5 });
  expect(onProgress).toHaveBeenLastCalledWith({ count: 5, bytesRead: 13, totalBytes: 13 });
  session.close();
});

test.each([
  ['[1,\n2]', {}, ['1: 1', '2: 2']],
  ['[1,\n2]\n[3]', {}, ['1: 1,2', '3: 3']],
  ['[1,\n2]', { format: 'ndjson' }, ['1: 1,2']],
  ['{"a":\n[7]}', { at: '/a' }, ['2: 7']],
])('splits %j with %j without a database', async (text, options, expected) => {
  for (const source of [setUp().file(text), { name: 'piped', chunks: inChunks(text, 2) }]) {
    const seen = [];
    const handler = new ValueBuilder();
    const sink = { handler, begin: (line) => seen.push(line), end: () => seen.push(`${seen.pop()}: ${handler.value}`) };
    expect(await scanDocuments(source, sink, options)).toEqual({ count: expected.length });
    expect(seen).toEqual(expected);
  }
});
