import { expect, onTestFinished, test } from 'vitest';
import { PathTrait } from '../../meta/catalog-entry.js';
import { Collection } from '../../src/api/collection.js';
import { openSession } from '../../src/api/open-session.js';
import { Documents } from '../../src/engine/documents.js';
import { indexProblems } from '../../src/indexes/verify.js';
import { indexFilter } from '../../src/query/filter/index-filter.js';

function indexed(paths) {
  const session = openSession();
  onTestFinished(() => session.close());
  const documents = new Documents(session, 'things');
  const things = new Collection(documents);
  things.createIndex(paths);
  const entry = () => {
    session.refresh();
    const [index] = documents.entry.indexes;
    expect([...indexProblems(documents, index, indexFilter)]).toEqual([]);
    return index;
  };
  return { session, things, entry };
}

test('a path is multikey until its last array has gone', () => {
  const { session, things, entry } = indexed(['a', 'b']);
  const long = Array.from({ length: 50 }, (_, n) => n % 40);
  const [first, second] = things.insertMany([{ a: [1, 2] }, { a: long }, { a: [1] }]);
  expect(entry().multikey).toEqual([true, false]);
  things.dropIndex('a,b');
  things.createIndex(['a', 'b']);
  things.set(second, '/a/3', 7);
  things.set(first, '/a', 1);
  expect(entry().multikey).toEqual([true, false]);
  const undone = () => {
    things.delete(second);
    throw new Error('undone');
  };
  expect(() => session.transaction(undone)).toThrow('undone');
  expect(entry().multikey).toEqual([true, false]);
  things.delete(second);
  expect(entry().multikey).toEqual([false, false]);
});

test.each([[[]], [[7]], [[7, { x: 1 }]]])('a path that comes to a dead end in %j is multikey', (a) => {
  const { things, entry } = indexed('a.x');
  const oid = things.insert({ a });
  expect(entry().multikey).toEqual([true]);
  things.set(oid, '/a', 7);
  expect(entry().multikey).toEqual([false]);
});

test('an explicit null is noted, although its key is that of a missing value', () => {
  const { things, entry } = indexed(['a', 'b']);
  const oid = things.insert({});
  expect(entry().traits).toEqual([0, 0]);
  things.set(oid, '/b', null);
  expect(entry().traits).toEqual([0, PathTrait.Null]);
});
