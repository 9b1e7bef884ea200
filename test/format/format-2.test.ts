import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { open } from '../../src/index.js';
import { PageKind } from '../../storage/page.js';
import { temporaryFolder } from '../support/database.js';
import { expectSame, refusalOf } from '../support/values.js';
import { kinds, people } from './contents.js';
import * as contents from './contents-2.js';
import { pagesOf, unpackFixture } from './fixture.js';

function writtenToday() {
  const path = join(temporaryFolder(), 'fixture.pagechain');
  const db = open(path, { durability: 'normal' });
  contents.fillFormat2(db);
  db.close();
  return open(path);
}

describe.each([
  // It was copied while it was open, so its latest changes are deltas.
  ['a file of format 2', () => open(unpackFixture(2))],
  ['an encrypted file of format 2', () => open(unpackFixture('2-encrypted'), { password: contents.PASSWORD })],
  ['a file written today', writtenToday],
])('%s', (_, openFile) => {
  it('opens whole, with every structure, and takes writes', () => {
    const db = openFile();
    const valuesOf = (name) => Array.from(db.collection(name).find(), ({ value }) => value);
    expect(db.check().problems).toEqual([]);
    expectSame(valuesOf('people'), people);
    expectSame(valuesOf('kinds'), kinds);
    expectSame(valuesOf('packed'), [contents.packed, contents.packed, contents.packed]);
    expect(valuesOf('links')).toEqual(contents.links);
    expect(valuesOf('numbers')).toEqual(contents.numbers);

    const dictionary = db.collection('dictionary');
    const kept = Object.entries(contents.dictionary).filter(([key]) => !contents.removedKeys.includes(key));
    expect(Object.entries(dictionary.get(1))).toEqual(kept);
    expect([dictionary.get(1, '/key-699'), dictionary.get(1, '/key-7')]).toEqual([699, undefined]);

    const users = db.collection('users');
    expect(valuesOf('users')).toEqual(contents.users.slice(1));
    expect(users.findOne({ email: 'üSER5@example.org' }, { ignoreCase: true }).oid).toBe(5);
    refusalOf('UNIQUE_VIOLATION', () => users.insert({ email: 'üser5@example.org' }));
    expect(users.explain({ isActive: true, rank: 3 }).index).toBe('rank,email');
    expect(users.count({ isActive: true, rank: 3 })).toBe(21);
    users.erase(1, '/tags/0');
    expect(users.find({ tags: 0 }).map(({ oid }) => oid)).toEqual([1]);

    const articles = db.collection('articles');
    expect(articles.search('"brown fox" 69').map(({ oid }) => oid)).toEqual([70]);
    expect(articles.search('タワー').map(({ oid }) => oid)).toEqual([4]);

    const notes = db.collection('notes');
    expect(notes.historyInfo()).toMatchObject({ count: 390, lastSequence: 401 });
    expect([20, 202, 401].map((at) => notes.getAt(1, at).text)).toEqual(
      [18, 200, 399].map((n) => contents.revisions[n]),
    );
    notes.undo(401);
    expect(notes.get(1)).toEqual({ text: 'revision 398' });
    expect(db.check().problems).toEqual([]);
    db.close();
  });
});

it('has every kind of page of format 2 in its fixture', () => {
  const stored = new Set(pagesOf(unpackFixture(2)).map((bytes) => PageKind[bytes[8]]));
  const all = Object.values(PageKind).filter((kind) => typeof kind === 'string');
  expect(all.filter((kind) => !stored.has(kind))).toEqual(['UncountedBranch']);
});
