import { expect, test } from 'vitest';
import { openSession } from '../../src/api/open-session.js';
import { Documents } from '../../src/engine/documents.js';
import { open, salvage } from '../../src/index.js';
import { openTemporary } from '../support/database.js';

function withHistory() {
  const temporary = openTemporary();
  const things = temporary.db.collection('things');
  things.keepHistory({ maxChanges: 900 });
  things.insertMany(Array.from({ length: 500 }, (_, n) => ({ n, text: 'x'.repeat(n % 50 === 0 ? 9000 : 20) })));
  things.updateMany({}, { $inc: { n: 1 } });
  things.delete(1);
  return { ...temporary, things };
}

test.each([
  ['backup', (db, _, to) => db.backup(to)],
  ['copyTo', (db, _, to) => db.copyTo(to)],
  ['salvage', (_, from, to) => salvage(from, to)],
])('%s keeps the history', async (_, copy) => {
  const { db, path, things } = withHistory();
  await copy(db, path, `${path}.copy`);
  using other = open(`${path}.copy`);
  const copied = other.collection('things');
  expect([copied.historyInfo(), copied.changes()]).toEqual([things.historyInfo(), things.changes()]);
  expect(copied.undo(1001).sequence).toBe(1002);
  expect(other.check().problems).toEqual([]);
});

test('check finds a document that does not fit its history', () => {
  const { db, path, things } = withHistory();
  const session = openSession(path);
  const setUnrecorded = (n) => {
    Object.assign(session, { features: { ...session.features, auxiliariesOf: () => [] } });
    const documents = new Documents(session, 'things');
    session.write(() => documents.edit(7, (tree) => tree.setMember(tree.root(), 'n', n)));
  };
  const { n } = things.get(7);
  setUnrecorded(-1);
  expect(JSON.stringify(db.check().problems)).toMatch(/does not fit document 7/);
  setUnrecorded(n);
  session.close();
});
