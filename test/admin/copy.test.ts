import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { open } from '../../src/index.js';
import { openTemporary, temporaryFolder } from '../support/database.js';
import { refusalOf } from '../support/values.js';

function filled(db) {
  db.collection('c').createIndex('n', { unique: true });
  db.collection('c').insertMany(Array.from({ length: 2000 }, (_, n) => ({ n, text: 'x'.repeat(600) })));
  return db;
}

it('copies the state of its call from memory to a file and back, while writes go on', async () => {
  const source = filled(open());
  const expected = source.collection('c').find();
  const path = join(temporaryFolder(), 'copy');
  const progress = [];
  await source.copyTo(path, {
    onProgress({ bytes, totalBytes }) {
      progress.push(bytes / totalBytes);
      source.collection('c').delete(progress.length);
    },
  });
  expect([progress.length > 1, progress.at(-1)]).toEqual([true, 1]);
  const file = open(path);
  const memory = await file.copyTo(':memory:');
  file.close();
  expect(memory.collection('c').find()).toEqual(expected);
  refusalOf('UNIQUE_VIOLATION', () => memory.collection('c').insert({ n: 1 }));
  expect(memory.check().problems).toEqual([]);
});

it('takes an empty database as its target, and no file that holds anything', async () => {
  const source = filled(openTemporary().db);
  const target = openTemporary();
  await source.copyTo(target.path);
  expect(target.db.collection('c').count()).toBe(2000);
  await expect(open().copyTo(target.path)).rejects.toMatchObject({ code: 'IO', message: /holds a database/ });
  expect(target.db.collection('c').count()).toBe(2000);
  const other = join(temporaryFolder(), 'notes.txt');
  writeFileSync(other, 'some notes');
  await expect(source.copyTo(other)).rejects.toMatchObject({ code: 'NOT_A_DATABASE' });
  expect(readFileSync(other, 'utf8')).toBe('some notes');
});

it('leaves nothing of a copy that was interrupted', async () => {
  const source = filled(open());
  const folder = temporaryFolder();
  const empty = openTemporary();
  for (const path of [join(folder, 'copy'), empty.path]) {
    const onProgress = () => {
      expect(existsSync(join(folder, 'copy'))).toBe(false);
      throw new Error('stop');
    };
    await expect(source.copyTo(path, { onProgress })).rejects.toThrow('stop');
  }
  expect([readdirSync(folder), empty.db.collections()]).toEqual([[], []]);
});

it('rejects wrong arguments, and a call inside a transaction', async () => {
  const db = open();
  await expect(db.copyTo()).rejects.toThrow(TypeError);
  await expect(db.copyTo('x', { readOnly: true })).rejects.toThrow(TypeError);
  await expect(db.copyTo('x', { namespace: 'a' })).rejects.toThrow(/PostgreSQL URL/);
  refusalOf('BUSY', () => db.transaction(() => void db.copyTo('x')));
});
