import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { open, type Warning } from '../../src/index.js';
import { openTemporary, temporaryFolder } from '../support/database.js';

/** An empty collection, and a folder for the files that go in and out. */
export function setUp(options = {}) {
  const temporary = openTemporary(options);
  const folder = temporaryFolder();
  const things = temporary.db.collection('things');
  const pathOf = (name: string) => join(folder, name);
  const file = (content: string | Uint8Array, name = 'in.json') => {
    writeFileSync(pathOf(name), content);
    return pathOf(name);
  };
  return { temporary, db: temporary.db, things, folder, pathOf, file };
}

export function valuesOf(collection) {
  return collection.find().map((entry) => entry.value);
}

export function textsOf(collection) {
  return collection.find().map((entry) => collection.getText(entry.oid));
}

/** Bytes come through one buffer that is spoilt after use, as a careless producer would give them. */
export async function* inChunks(input: string | Uint8Array, size: number) {
  for (let at = 0; at < input.length; at += size) {
    const chunk =
      typeof input === 'string' ? input.slice(at, at + size) : Uint8Array.from(input.subarray(at, at + size));
    yield chunk;
    if (typeof chunk !== 'string') chunk.fill(0xff);
  }
}

export async function bytesOf(stream) {
  const chunks = [];
  for await (const chunk of stream) chunks.push(chunk);
  return Buffer.concat(chunks);
}

export function lines(count: number, make = (n: number): unknown => ({ n, pad: 'x'.repeat(100) })) {
  return Array.from({ length: count }, (_, n) => `${JSON.stringify(make(n))}\n`).join('');
}

/** Imports a file into a database in memory, and returns the documents, the warnings and the result. */
export function imported(content: string | Uint8Array, name: string, options = {}, prepare = (_things) => {}) {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, content);
  const db = open();
  try {
    const things = db.collection('things');
    prepare(things);
    const warnings: Warning[] = [];
    const result = things.importFile(path, { ...options, onWarning: (warning) => warnings.push(warning) });
    expect(db.check().problems).toEqual([]);
    const codes = warnings.map(({ code }) => code);
    return { values: valuesOf(things), indexes: things.indexes(), warnings, codes, result };
  } finally {
    db.close();
  }
}
