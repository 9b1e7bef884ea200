import { createInterface } from 'node:readline';
import { expect, test } from 'vitest';
import { PEOPLE, shell } from './shell.js';

test('history lists, shows and undoes changes', () => {
  const { ok, fails, using, stored } = shell(PEOPLE);
  expect(fails(1, 'history db')).toMatch(/keeps no history/);
  ok('history db keep --max-changes 1000');
  using((db) =>
    db.transaction(() => {
      for (let age = 1; age <= 250; age++) db.collection('default').set(2, '/age', age);
    }),
  );
  const sequences = ok('history db --oid 2 --after 10 --limit 230').map((line) => JSON.parse(line).sequence);
  expect(sequences).toEqual(Array.from({ length: 230 }, (_, index) => index + 11));
  expect(JSON.parse(ok('history db show 2 0')[0])).toEqual(PEOPLE[1]);
  expect(fails(1, 'history db undo 7')).toMatch(/CONFLICT/);
  ok('history db undo 250');
  expect(stored()[1].age).toBe(249);
  expect(fails(2, 'history db show 2')).toMatch(/<oid> <sequence>/);
});

test('watch prints one change a line, and fails where it would leave a gap', async () => {
  const { using, start } = shell(PEOPLE);
  const change = (use) => using((db) => use(db.collection('default')));
  change((people) => people.keepHistory());
  const { child, ended } = start('watch db {age:36} --after 0');
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  for (const oid of [1, 3]) {
    change((people) => people.deleteMany({ oid__: { $lte: oid } }));
    expect(JSON.parse((await lines.next()).value)).toMatchObject({ oid, type: 'delete' });
  }
  change((people) => people.keepHistory(null));
  expect(await ended).toMatchObject({ status: 1, err: expect.stringContaining('NOT_FOUND') });
});

test('history lists all collections, reverts a transaction and forgets a document', () => {
  const { ok, fails, using, stored } = shell(PEOPLE);
  using((db) => {
    for (const name of ['default', 'log']) db.collection(name).keepHistory();
    db.collection('log').insertMany(Array.from({ length: 250 }, (_, n) => n));
    db.transaction(() => db.collection('default').deleteMany({}), { meta: 'ada' });
  });
  const all = ok('history db all --newest-first').map((line) => JSON.parse(line));
  expect(all.length).toBe(250 + PEOPLE.length);
  expect(all[0]).toMatchObject({ collection: 'default', transaction: 2, meta: 'ada' });
  expect(ok('history db all --before 2').length).toBe(250);
  expect(JSON.parse(ok('history db revert 2')[0])).toEqual({ transaction: 3, count: PEOPLE.length });
  expect(stored()).toEqual(PEOPLE);
  expect(JSON.parse(ok('history db forget 1')[0])).toEqual({ erased: 2 });
  expect(fails(1, 'history db revert 3')).toMatch(/erased/);
  expect(fails(2, 'history db all --oid 1')).toMatch(/belongs to "list"/);
});
