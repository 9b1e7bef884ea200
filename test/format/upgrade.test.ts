import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { openSession } from '../../src/api/open-session.js';
import { open } from '../../src/index.js';
import { BTree } from '../../storage/btree/btree.js';
import { PageKind } from '../../storage/page.js';
import { pagesOf, unpackFixture } from './fixture.js';

const kindsIn = (path) => new Set(pagesOf(path).map((bytes) => bytes[8]));
const contentOf = (db) =>
  db.collections().map((name) => [name, db.collection(name).find(), db.collection(name).indexes()]);

describe('a file of format 1', () => {
  it('is not changed by reading it, nor by a write that fails', () => {
    const path = unpackFixture(1);
    const before = readFileSync(path);
    const db = open(path);
    expect(db.collection('people').count({ role: 'guest' })).toBeGreaterThan(0);
    expect(() => db.collection('people').insert({ name: 'Person 1' })).toThrow(/unique/);
    expect(db.check().problems).toEqual([]);
    expect(db.stats().formatVersion).toBe(1);
    db.close();
    expect(readFileSync(path).equals(before)).toBe(true);
  });

  it('is upgraded by its first write, which rewrites no document', () => {
    const path = unpackFixture(1);
    const pagesBefore = pagesOf(path);
    const [db, other] = [open(path), open(path, { readOnly: true })];
    const before = contentOf(other);
    db.transaction(() => {});
    expect(other.stats().formatVersion).toBe(3);
    expect(contentOf(other)).toEqual(before);
    expect(other.check().problems).toEqual([]);
    other.close();
    db.close();
    const pagesAfter = pagesOf(path);
    const changed = pagesBefore.filter((bytes, number) => !bytes.equals(pagesAfter[number])).map((bytes) => bytes[8]);
    expect(changed).toContain(PageKind.UncountedBranch);
    expect(changed).not.toContain(PageKind.Data);
    expect(changed).not.toContain(PageKind.IndexLeaf);
    expect(kindsIn(path)).not.toContain(PageKind.UncountedBranch);
  });

  it('has the same number of keys in each index before and after the upgrade', () => {
    const session = openSession(unpackFixture(1));
    const { pager, space, catalog } = session.volume;
    const trees = catalog.all().flatMap(({ indexes }) => indexes.map(({ root }) => new BTree(pager, space, root)));
    const scanned = trees.map((tree) => {
      let count = 0;
      tree.scan(undefined, false, () => ++count > 0);
      return count;
    });
    expect(trees.map((tree) => tree.count())).toEqual(scanned);
    trees.forEach((tree, at) => {
      expect(Math.abs(Math.log2(tree.estimate() / scanned[at]))).toBeLessThan(1);
    });
    session.write(() => {});
    session.refresh();
    expect(trees.map((tree) => tree.estimate())).toEqual(scanned);
    session.close();
  });
});
