import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { open, salvage } from '../../../src/index.js';
import { PageKind, seal } from '../../../storage/page.js';
import { Envelope } from '../../../storage/stores/encryption/envelope.js';
import { pagesOf } from '../../format/fixture.js';
import { temporaryFolder } from '../../support/database.js';
import { storePage } from '../../support/sqlite.js';
import { refusalOf } from '../../support/values.js';

const key = randomBytes(32);
const SECRET = 'classified';
const documents = Array.from({ length: 3000 }, (_, n) => ({ n, [SECRET]: `${SECRET} ${n}` }));

function create(options = { key }) {
  const path = join(temporaryFolder(), 'secret.pagechain');
  const db = open(path, { durability: 'normal', cacheSize: 0, ...options });
  db.collection(SECRET).createIndex(SECRET);
  db.collection(SECRET).insertMany(documents);
  return { path, db };
}

function valuesIn(path, options) {
  const db = open(path, options);
  try {
    return db
      .collection(SECRET)
      .find()
      .map(({ value }) => value);
  } finally {
    db.close();
  }
}

const readableIn = (folder) => readdirSync(folder).filter((name) => readFileSync(join(folder, name)).includes(SECRET));

it('leaves nothing readable in the file, its log, a backup, a copy or a salvaged file', async () => {
  const { path, db } = create();
  const beside = (name) => join(dirname(path), name);
  await db.backup(beside('backup'));
  await db.copyTo(beside('copy'), { key });
  await db.copyTo(beside('plain'));
  db.compact();
  db.collection(SECRET).set(1, '/n', 0);
  expect(readableIn(dirname(path))).toEqual(['plain']);
  expect(db.check().problems).toEqual([]);
  db.close();
  expect(salvage(path, beside('salvaged'), { key })).toEqual({ copied: 3000, lost: [], problems: [] });
  expect(readableIn(dirname(path))).toEqual(['plain']);
  for (const name of ['backup', 'copy', 'salvaged']) expect(valuesIn(beside(name), { key })).toEqual(documents);
  expect(valuesIn(beside('plain'))).toEqual(documents);
});

it('opens with its password only, however its accents were typed, and changes the key in a copy', async () => {
  const { path, db } = create({ password: 'sésame' });
  await db.copyTo(`${path}.copy`, { key });
  db.close();
  expect(valuesIn(path, { password: 'se\u0301same' })).toEqual(documents);
  expect(valuesIn(`${path}.copy`, { key })).toEqual(documents);
  expect(refusalOf('WRONG_KEY', () => open(path, { password: 'hunter2' })).stack).not.toContain('hunter2');
  expect(refusalOf('WRONG_KEY', () => open(path, { key })).message).toMatch(/with a password/);
});

it('reports a wrong, missing or needless key, and leaves the file as it is', async () => {
  const { path, db } = create();
  await db.backup(`${path}.backup`);
  await db.copyTo(`${path}.plain`);
  db.close();
  for (const [file, options] of [
    [path, {}],
    [`${path}.backup`, {}],
    [path, { key: randomBytes(32) }],
    [`${path}.plain`, { key }],
  ]) {
    const before = readFileSync(file);
    refusalOf('WRONG_KEY', () => open(file, options));
    refusalOf('WRONG_KEY', () => salvage(file, `${path}.salvaged`, options));
    expect(readFileSync(file).equals(before), file).toBe(true);
  }
  for (const options of [{ key: 'text' }, { key: randomBytes(16) }, { password: '' }, { key, password: 'both' }]) {
    expect(() => open(path, options)).toThrow(TypeError);
  }
});

it('never uses a key and a nonce twice, over rollbacks, handles and copies of the file', () => {
  const { path, db } = create();
  db.close();
  const original = readFileSync(path);
  const contents = new Map();
  for (let round = 0; round < 6; round++) {
    writeFileSync(path, original);
    const handle = open(path, { key, durability: 'normal', cacheSize: 0 });
    expect(() => handle.collection(SECRET).insertMany([...documents, Number.NaN])).toThrow('is NaN');
    handle.collection(SECRET).insert(round);
    handle.close();
    pagesOf(path).forEach((bytes, number) => {
      const { keyId, counter } = new Envelope(number, bytes);
      const use = `${keyId.toString('hex')} ${counter}`;
      expect((contents.get(use) ?? bytes).equals(bytes)).toBe(true);
      contents.set(use, bytes);
    });
  }
  expect(contents.size).toBeGreaterThan(pagesOf(path).length + 10);
});

describe('a page that was tampered with', () => {
  const renumbered = (bytes, number) => bytes.writeUInt32LE(number, 4) && seal(bytes);
  it.each([
    ['has a flipped bit', (rows, at) => seal(rows[at].fill(rows[at][500] ^ 1, 500, 501))],
    ['comes from another place', (rows, at) => renumbered(rows[at + 1], at)],
    ['comes from another database with the same key', (_, at, others) => others[at]],
    ['is cut short', (rows, at) => seal(rows[at].subarray(0, 20))],
    ['is not encrypted', (_, at) => renumbered(Buffer.alloc(8128).fill(PageKind.Data, 8, 9), at)],
  ])('is CORRUPT if it %s', (_, forge) => {
    const [first, second] = [create(), create()];
    first.db.close();
    second.db.close();
    const at = 12;
    storePage(first.path, at, forge(pagesOf(first.path), at, pagesOf(second.path)));
    const db = open(first.path, { key });
    expect(db.check().problems[0]).toMatchObject({ page: at });
    const readAll = () => [db.collection(SECRET).find(), db.collection(SECRET).distinct(SECRET)];
    expect(refusalOf('CORRUPT', readAll).page).toBe(at);
    db.close();
  });
});

it('is salvaged without its header, and without the start of the SQLite file', () => {
  const { path, db } = create();
  db.close();
  storePage(path, 0, Buffer.alloc(pagesOf(path)[0].length));
  refusalOf('CORRUPT', () => open(path, { key }));
  refusalOf('WRONG_KEY', () => salvage(path, `${path}.0`));
  expect(salvage(path, `${path}.1`, { key }).copied).toBe(3000);
  writeFileSync(path, readFileSync(path).fill(0, 0, 32_768));
  expect(salvage(path, `${path}.2`, { key }).copied).toBe(3000);
});
