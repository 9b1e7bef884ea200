import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { open } from '../../src/index.js';
import { PageKind, seal } from '../../storage/page.js';
import { FORMAT_VERSION, Header } from '../../storage/pager/header.js';
import { countingDatabase } from '../support/counting.js';
import { openTemporary, temporaryFolder } from '../support/database.js';
import { storedPages, storePage, withSqlite } from '../support/sqlite.js';
import { refusalOf } from '../support/values.js';

function rolledBack(db, work) {
  const failing = () => {
    work();
    throw new Error('undo');
  };
  expect(() => db.transaction(failing)).toThrow('undo');
}

/** Changes the bytes of the first page that `change` accepts, and returns its number. */
function changePage(path, change) {
  const pages = storedPages(path);
  const number = pages.findIndex((bytes) => change({ bytes }));
  storePage(path, number, pages[number]);
  return number;
}

describe.each([0, 100_000_000])('a transaction, with a cache of %i bytes,', (cacheSize) => {
  const many = (label) => Array.from({ length: 300 }, (_, n) => ({ label, text: `${n}`.repeat(100) }));

  it('nests as savepoints, and returns its result', () => {
    const temporary = openTemporary({ cacheSize });
    const collection = temporary.db.collection('c');
    const result = temporary.db.transaction(() => {
      collection.insertMany(many('outer'));
      rolledBack(temporary.db, () => {
        temporary.db.transaction(() => collection.insertMany(many('undone')));
        collection.set(1, '/label', 'undone');
        collection.delete(2);
      });
      return temporary.db.transaction(() => collection.insertMany(many('inner')).length);
    });
    expect(result).toBe(300);
    const stored = temporary.reopen().collection('c').find();
    expect(stored.map(({ value }) => value)).toEqual([...many('outer'), ...many('inner')]);
  });

  it('takes its layouts, words and collections back with it', () => {
    const temporary = openTemporary({ cacheSize });
    const collection = temporary.db.collection('c');
    rolledBack(temporary.db, () => {
      for (const oid of collection.insertMany(many('first word'))) collection.get(oid);
    });
    expect(temporary.db.collections()).toEqual([]);
    const values = [...Array.from({ length: 50 }, () => ({ other: 'second word', shape: 1 })), ...many('first word')];
    collection.insertMany(values);
    expect(collection.find().map(({ value }) => value)).toEqual(values);
    expect(
      temporary
        .reopen()
        .collection('c')
        .find()
        .map(({ value }) => value),
    ).toEqual(values);
  });
});

describe('a transaction', () => {
  it('refuses an async function, and undoes one that returns a promise', () => {
    const { db } = openTemporary();
    expect(() => db.transaction(async () => db.collection('c').insert(1))).toThrow(TypeError);
    expect(() => db.transaction(() => Promise.resolve(db.collection('c').insert(1)))).toThrow(TypeError);
    expect(db.collection('c').count()).toBe(0);
  });

  it('is hidden from other handles until it commits, and keeps other writers out', () => {
    const { db, path } = openTemporary();
    const other = open(path, { busyTimeout: 10 });
    db.transaction(() => {
      db.collection('c').insert(1);
      expect(other.collection('c').has(1)).toBe(false);
      refusalOf('BUSY', () => other.collection('c').insert(2));
    });
    expect(other.collection('c').get(1)).toBe(1);
    other.close();
  });
});

it('shows a snapshot one state, and refuses writes in it', () => {
  const { db, path } = openTemporary();
  const other = open(path);
  const collection = db.collection('c');
  collection.insert('old');
  db.snapshot(() => {
    other.collection('c').replace(1, 'new');
    expect(collection.get(1)).toBe('old');
    refusalOf('READ_ONLY', () => collection.insert(1));
  });
  expect(collection.get(1)).toBe('new');
  other.close();
});

describe('open', () => {
  it('keeps each memory database to itself', () => {
    open(':memory:').collection('c').insert(1);
    expect(open().collections()).toEqual([]);
  });

  it('reads a few pages, not the data', () => {
    const { db, pagesUsedBy } = countingDatabase();
    db.collection('c').insertMany(Array.from({ length: 50_000 }, (_, n) => ({ n })));
    expect(
      pagesUsedBy((handle) => expect(handle.collection('c').get(25_000)).toEqual({ n: 24_999 })).read,
    ).toBeLessThan(8);
  });

  it('leaves a text file and the database of another application untouched', () => {
    const [text, foreign] = ['notes.txt', 'other.db'].map((name) => join(temporaryFolder(), name));
    writeFileSync(text, 'Some notes\n'.repeat(100));
    withSqlite(foreign, (db) => db.exec('CREATE TABLE pages (number, bytes)'));
    for (const path of [text, foreign]) {
      const before = readFileSync(path);
      refusalOf('NOT_A_DATABASE', () => open(path));
      expect(readFileSync(path).equals(before)).toBe(true);
    }
  });

  it('says that a folder is missing, and creates nothing where the file must exist', () => {
    const path = join(temporaryFolder(), 'absent');
    expect(refusalOf('IO', () => open(join(path, 'a.db'))).message).toMatch(/folder .* does not exist/);
    refusalOf('NOT_FOUND', () => open(path, { mustExist: true }));
    refusalOf('NOT_FOUND', () => open(path, { readOnly: true }));
    expect(existsSync(path)).toBe(false);
  });

  it('refuses a later format', () => {
    const path = join(temporaryFolder(), 'later.db');
    open(path).close();
    changePage(path, ({ bytes }) => bytes.writeUInt32LE(FORMAT_VERSION + 1, Header.Version) && seal(bytes));
    refusalOf('NEWER_FORMAT', () => open(path));
  });

  it('leads to CORRUPT, with the page number, where a checksum is wrong', () => {
    const path = join(temporaryFolder(), 'damaged.db');
    const sound = open(path);
    sound.collection('c').insert('text');
    sound.close();
    const page = changePage(path, ({ bytes }) => bytes[8] === PageKind.Data && bytes.fill(1, 5000, 5001));
    const db = open(path);
    expect(refusalOf('CORRUPT', () => db.collection('c').get(1)).page).toBe(page);
    db.close();
  });

  it('refuses writes with readOnly, and every call once closed', () => {
    const temporary = openTemporary();
    temporary.db.collection('c').insert(1);
    const db = temporary.reopen({ readOnly: true });
    const collection = db.collection('c');
    expect(db.transaction(() => collection.get(1))).toBe(1);
    refusalOf('READ_ONLY', () => collection.delete(1));
    db[Symbol.dispose]();
    refusalOf('CLOSED', () => collection.get(1));
  });

  it.each([{ readonly: true }, { durability: 'off' }, { cacheSize: -1 }, { busyTimeout: '5' }, null])(
    'refuses the options %o',
    (options) => expect(() => open(':memory:', options)).toThrow(TypeError),
  );
});
