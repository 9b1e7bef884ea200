import { expect, it, vi } from 'vitest';
import { openSession } from '../../../src/api/open-session.js';
import { Database } from '../../../src/index.js';
import { readTotals } from '../../../src/indexes/text/totals.js';
import { BTree } from '../../../storage/btree/btree.js';
import { Random } from '../../harness/simulator/random.js';

/** A collection whose index is large enough for two tiers. Its words are as unevenly common as those of real text. */
function large(options, documentCount) {
  const random = new Random(3);
  const word = () =>
    `w${Math.floor(200_000 ** (random.below(1e6) / 1e6)).toString(26)}${random.pick(['', '', 'ings'])}`;
  const text = (length) => random.list(length, word).join(' ');
  const document = () => ({ title: text(4), body: [text(50), text(13)] });
  const session = openSession();
  const db = new Database(session);
  const notes = db.collection('notes');
  const create = () => notes.createIndex(['title', 'body'], { text: true, name: 'words', ...options });
  notes.insertMany(random.list(documentCount, document));
  create();
  const { pager, space, catalog } = session.volume;
  const tree = () => new BTree(pager, space, catalog.find('notes').otherIndexes[0].root);
  return { random, text, document, session, db, notes, create, tree };
}

it.each([{}, { language: 'en', weights: { title: 4 } }])(
  'equals a fresh index after writes, rollbacks and merges, with %j',
  (options) => {
    const { random, text, document, db, notes, create, tree } = large(options, 400);
    notes.keepHistory();
    const someOid = () =>
      notes.findOne({}, { sort: { oid__: -1 }, skip: random.below(random.pick([3, 40, notes.count()])) }).oid;
    const changes = [
      () => notes.delete(someOid()),
      () => notes.deleteMany({ oid__: { $in: random.list(25, someOid) } }),
      () => {
        const oid = someOid();
        notes.delete(oid);
        notes.undo(notes.changes({ newestFirst: true, limit: 1 })[0].sequence);
        notes.set(oid, '/title', text(2));
      },
      () => {
        const oid = someOid();
        notes.set(oid, '/body/1', text(400));
        for (let left = 3; left > 0; left--) notes.set(oid, '/title', text(2));
      },
      () => notes.replace(someOid(), document()),
      () => notes.set(someOid(), '/body/-', text(9)),
      () => notes.set(someOid(), '/title', text(3)),
      () => notes.insertMany(random.list(random.pick([2, 40]), document)),
      () => {
        const undone = () =>
          db.transaction(() => random.list(5, () => notes.insert(document())) && notes.insert({ n: Number.NaN }));
        expect(undone).toThrow('is NaN');
      },
    ];
    for (let step = 0; step < 150; step++) {
      notes.insert(document());
      random.pick(changes)();
    }
    expect(readTotals(tree()).segmentCounts[1]).toBeGreaterThan(0);
    expect(readTotals(tree()).sweepFrom.length).toBeGreaterThan(0);
    expect(db.check().problems).toEqual([]);
    const queries = random
      .list(6, () => notes.get(someOid(), '/body/0').split(' '))
      .flatMap(([first, second]) => [
        [first],
        [`${first} ${second}`, { match: 'any', in: ['title'] }],
        [`"${first} ${second}"`],
        [`${first} -w1`],
        [`"${first} ${second.slice(0, 2)}"`, { prefix: true }],
        [`${second}x`, { typos: true }],
      ]);
    const results = () => queries.map(([query, more]) => notes.search(query, { fields: [], ...more }));
    const kept = results();
    expect(kept.flat().length).toBeGreaterThan(200);
    notes.dropIndex('words');
    create();
    expect(kept).toEqual(results());
  },
  120_000,
);

it('writes few pages for each document that is added, rewritten or deleted', () => {
  const { document, session, notes } = large({}, 2000);
  const write = vi.spyOn(session.volume.pager.store, 'write');
  const changes = [() => notes.insert(document()), (oid) => notes.replace(oid, document()), (oid) => notes.delete(oid)];
  for (const change of changes) {
    const counts = Array.from({ length: 300 }, (_, at) => {
      write.mockClear();
      change(at * 5 + 1);
      return write.mock.calls.flat(2).length;
    });
    expect(counts.reduce((sum, count) => sum + count) / counts.length).toBeLessThan(18);
    expect(Math.max(...counts)).toBeLessThan(60);
  }
}, 120_000);

it('is whole in the middle of a merge, also if that turns to the main blocks because documents have gone', () => {
  const { document, db, notes, create, tree } = large({}, 1100);
  const counts = () => readTotals(tree()).segmentCounts.slice(0, 3);
  const results = () => ['w1', '"w1 w2"', 'wp'].map((text) => notes.search(text, { fields: [], prefix: true }));
  for (let left = 65; left > 0; left--) notes.insert(document());
  expect(counts()).toEqual([1, 8, 0]);
  expect(db.check().problems).toEqual([]);
  notes.deleteMany({ oid__: { $lte: 200 } });
  for (let left = 6; left > 0; left--) notes.insert(document());
  expect(counts()).toEqual([7, 0, 1]);
  expect(db.check().problems).toEqual([]);
  const kept = results();
  notes.dropIndex('words');
  create();
  expect(kept).toEqual(results());
});

it('gives its pages back as documents are deleted one by one', () => {
  const { db, notes, tree } = large({ language: 'en' }, 600);
  for (let oid = 1; oid <= 450; oid++) notes.delete(oid);
  expect(readTotals(tree()).staleCount).toBeLessThan(readTotals(tree()).wordCount / 2);
  expect(db.check().problems).toEqual([]);
  notes.deleteMany({});
  expect(db.stats().pages.index).toBe(1);
});
