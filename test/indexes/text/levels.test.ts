import { expect, it, vi } from 'vitest';
import { openSession } from '../../../src/api/open-session.js';
import { Database } from '../../../src/index.js';
import { FIRST_LEVEL, largestLevel } from '../../../src/indexes/text/levels.js';
import { BTree } from '../../../storage/btree/btree.js';
import { Random } from '../../harness/simulator/random.js';

/** A collection whose index is large enough for two levels. Its words are as unevenly common as those of real text. */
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
    const someOid = () =>
      notes.findOne({}, { sort: { oid__: -1 }, skip: random.below(random.pick([3, 40, 150, 350])) }).oid;
    const changes = [
      () => notes.delete(someOid()),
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
      if (step % 3 === 0) random.pick(changes)();
    }
    expect(largestLevel(tree())).toBeGreaterThan(FIRST_LEVEL);
    expect(db.check().problems).toEqual([]);
    const queries = random
      .list(12, () => notes.get(someOid(), '/body/0').split(' '))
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
    expect(kept.flat().length).toBeGreaterThan(500);
    notes.dropIndex('words');
    create();
    expect(kept).toEqual(results());
  },
  120_000,
);

it('writes few pages for each new document', () => {
  const { document, session, notes } = large({}, 2000);
  const write = vi.spyOn(session.volume.pager.store, 'write');
  const counts = Array.from({ length: 150 }, () => {
    write.mockClear();
    notes.insert(document());
    return write.mock.calls.flat(2).length;
  });
  expect(counts.reduce((sum, count) => sum + count) / counts.length).toBeLessThan(15);
  expect(Math.max(...counts)).toBeLessThan(35);
}, 120_000);
