import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { openSession } from '../../../src/api/open-session.js';
import { Database, open, salvage } from '../../../src/index.js';
import { BTree } from '../../../storage/btree/btree.js';
import { Random } from '../../harness/simulator/random.js';
import { openTemporary, temporaryFolder } from '../../support/database.js';

const WORDS = ['a', 'b', 'c', 'ab', 'é', '北京', 'runs', 'run', ',', ...Array.from({ length: 20 }, (_, n) => `w${n}`)];
const QUERIES = ['a', 'b c', '"a b"', 'a -w1', '京', 'e', 'w7', 'running'];

const resultsOf = (collection) => QUERIES.map((text) => collection.search(text, { fields: [] }));

describe.each([
  [['title', 'items.text']],
  [['items.1', 'items.0.text']],
  [['$**']],
  [['items.0', '$**', 'title'], { language: 'en', weights: { title: 3, 'items.0': 0.5 } }],
])('an index on %j', (paths, options = {}) => {
  it('equals one that is built anew, after writes of every kind', () => {
    const random = new Random(paths.length + paths[0].length);
    const text = () => random.list(random.pick([0, 1, 1, 2, 5, 60]), () => random.pick(WORDS)).join(' ');
    const item = () => random.pick([text, () => ({ text: text() }), () => [text(), { text: [text(), 1] }]])();
    const document = () => ({ title: text(), items: random.list(2 + random.below(4), item), n: random.below(9) });
    const { db } = openTemporary({ cacheSize: 200_000 });
    const notes = db.collection('notes');
    notes.createIndex(paths, { text: true, ...options });
    notes.insertMany(random.list(200, document));
    const writes = [
      () => notes.insert(document()),
      () => notes.insertMany(random.list(5, document)),
      (oid) => notes.delete(oid),
      (oid) => notes.replace(oid, document()),
      (oid) => notes.set(oid, '/title', text()),
      (oid) => notes.merge(oid, { title: null, other: text() }),
      (oid) =>
        notes.patch(oid, [
          { op: 'add', path: '/items/0', value: item() },
          { op: 'remove', path: '/items/1' },
        ]),
      (oid) =>
        notes.patch(oid, [
          { op: 'copy', from: '/items/0', path: '/items/-' },
          { op: 'move', from: '/items/0', path: '/title' },
        ]),
      () => notes.updateMany({ n: random.below(9) }, { $push: { items: item() } }),
      () => notes.updateOne({ n: random.below(9) }, { $rename: { title: 'other' } }),
      () => notes.deleteMany({ n: random.below(9), oid__: { $mod: [7, 0] } }),
      () => expect(() => notes.insertMany([document(), { n: Number.NaN }])).toThrow('is NaN'),
    ];
    for (let round = 0; round < 12; round++) {
      const attempt = () =>
        db.transaction(() => {
          for (let step = 0; step < 25; step++) {
            random.pick(writes)(notes.findOne({}, { skip: random.below(notes.count()) }).oid);
          }
          if (round % 4 === 1) throw new Error('undo');
        });
      if (round % 4 === 1) expect(attempt).toThrow('undo');
      else attempt();
    }
    expect(db.check().problems).toEqual([]);
    const kept = resultsOf(notes);
    expect(kept[0].length).toBeGreaterThan(20);
    notes.dropIndex(notes.indexes()[0].name);
    notes.createIndex(paths, { text: true, ...options });
    expect(kept).toEqual(resultsOf(notes));
  });
});

it('changes few pages for one string of a large document', () => {
  const session = openSession();
  const notes = new Database(session).collection('notes');
  notes.createIndex('lines', { text: true });
  notes.insert({ lines: Array.from({ length: 30_000 }, (_, n) => `the line ${n}`) });
  const write = vi.spyOn(session.volume.pager.store, 'write');
  notes.patch(1, [
    { op: 'replace', path: '/lines/15000', value: 'the new text' },
    { op: 'add', path: '/lines/0', value: 'first' },
  ]);
  expect(write.mock.calls.flat(2).length).toBeLessThan(30);
  expect(
    ['"the new"', '"line 15000"', '"line 15001"'].map((text) => notes.search(text, { fields: [] }).length),
  ).toEqual([1, 0, 1]);
});

it('writes few pages when a long string changes', () => {
  const session = openSession();
  const notes = new Database(session).collection('notes');
  const text = Array.from({ length: 200 }, (_, n) => `w${n}`).join(' ');
  notes.createIndex('text', { text: true });
  notes.insertMany(Array(300).fill({ text }));
  const write = vi.spyOn(session.volume.pager.store, 'write');
  notes.replace(150, { text: `${text} more` });
  expect(write.mock.calls.flat(2).length).toBeLessThan(12);
  expect(notes.search('"w199 more"').length).toBe(1);
});

it('takes more words in one call than a batch holds, and oids that lie far apart', () => {
  const { db } = openTemporary();
  const notes = db.collection('notes');
  notes.createIndex('lines', { text: true });
  notes.insert({ lines: Array.from({ length: 110_000 }, (_, n) => `w${n % 10} x`) });
  const file = join(temporaryFolder(), 'far.ndjson');
  writeFileSync(file, `{"oid":${2 ** 50},"value":{"lines":"w1 x"}}`);
  notes.importFile(file, { entries: true });
  for (const text of ['w', '"w1 x']) {
    expect(notes.search(text, { prefix: true, fields: [] }).map(({ oid }) => oid)).toEqual([1, 2 ** 50]);
  }
});

it('is kept by compact and salvage, and freed with its collection', () => {
  const temporary = openTemporary();
  const notes = temporary.db.collection('notes');
  notes.insertMany(Array.from({ length: 500 }, (_, n) => ({ title: `a b w${n}` })));
  notes.createIndex('title', { text: true });
  const expected = resultsOf(notes);
  temporary.db.compact();
  expect(resultsOf(notes)).toEqual(expected);
  temporary.db.close();
  const copyPath = join(temporaryFolder(), 'copy.pagechain');
  salvage(temporary.path, copyPath);
  const copy = open(copyPath);
  expect(resultsOf(copy.collection('notes'))).toEqual(expected);
  copy.dropCollection('notes');
  expect([copy.stats().pages.index, copy.check().problems]).toEqual([0, []]);
  copy.close();
});

it('is reported by check when any one of its entries is missing', () => {
  for (let position = 0; position < 5; position++) {
    const session = openSession();
    const db = new Database(session);
    db.collection('notes').insert({ title: 'one two three' });
    db.collection('notes').createIndex('title', { text: true });
    const { pager, space, catalog } = session.volume;
    const tree = new BTree(pager, space, catalog.find('notes').otherIndexes[0].root);
    session.write(() => {
      const keys = [];
      tree.scan(undefined, false, (bytes, start, end) => keys.push(Buffer.from(bytes.subarray(start, end))) > 0);
      tree.delete(keys[position]);
    });
    expect(db.check().problems[0].message).toMatch(/^The text index/);
  }
});
