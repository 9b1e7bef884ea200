import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { open } from '../../src/index.js';
import { PageKind } from '../../storage/page.js';
import { openTemporary, temporaryFolder } from '../support/database.js';
import { expectSame, refusalOf } from '../support/values.js';
import { fill, keys, kinds, people, schema, smallNames } from './contents.js';
import { pagesOf, unpackFixture } from './fixture.js';

const sources = {
  'a file of format 1': () => unpackFixture(1),
  'a file written today': () => {
    const path = join(temporaryFolder(), 'fixture.pagechain');
    const db = open(path, { durability: 'normal' });
    fill(db);
    db.close();
    return path;
  },
};

describe.each(Object.entries(sources))('%s', (_, write) => {
  it('opens whole, with its indexes and its schema, and takes writes', () => {
    const path = write();
    expect(new Set(pagesOf(path).map((bytes) => bytes[8])).size).toBe(11);
    const db = open(path);
    const valuesOf = (name) =>
      db
        .collection(name)
        .find()
        .map(({ value }) => value);
    expect(db.check().problems).toEqual([]);
    expectSame(valuesOf('people'), people);
    expectSame(valuesOf('kinds'), kinds);
    expect(smallNames.flatMap(valuesOf)).toEqual(smallNames);
    expect(db.collection('edited').get(1, '/list')).toEqual(['relinked']);
    expect(db.collection('many').get(1400)).toBe(1399);
    expect(keys.map((key) => db.collection('keys').findOne({ key })?.oid)).toEqual(keys.map((_, n) => n + 1));

    const collection = db.collection('people');
    expect(collection.explain({ role: 'guest', age: 1 }).index).toBe('role,age');
    expect(collection.find({ role: 'guest', age: 1 }).map(({ oid }) => oid)).toEqual([2, 92, 182, 272, 362]);
    expect(collection.getSchema()).toEqual(schema);
    refusalOf('SCHEMA_VIOLATION', () => collection.insert({ name: 'New', age: -1 }));
    refusalOf('UNIQUE_VIOLATION', () => collection.insert({ name: 'Person 1' }));
    expect([collection.insert({ name: 'New' }), db.collection('dropped').insert(0)]).toEqual([401, 4]);
    expect(db.check().problems).toEqual([]);
    db.close();
  });
});

it('writes the bytes that docs/internals/format.md shows', () => {
  const manual = readFileSync(new URL('../../docs/internals/format.md', import.meta.url), 'utf8');
  const [, text, listing] = /### An example.*?`(\{.*?)`.*?```text\n(.*?)```/s.exec(manual);
  const shown = listing.replace(/ {3}.*|\s/g, '');
  const { db, path } = openTemporary();
  db.collection('c').insertText(text);
  const page = pagesOf(path).find((bytes) => bytes[8] === PageKind.Data);
  expect(page.toString('hex', 12, 12 + 29)).toBe(shown);
});
