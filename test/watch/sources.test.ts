// Writes that do not come from a plain call must reach the history and live queries too.
import { writeFileSync } from 'node:fs';
import fastJsonPatch from 'fast-json-patch';
import { pack } from 'msgpackr';
import { expect, onTestFinished, test, vi } from 'vitest';
import { open } from '../../src/index.js';
import { openTemporary } from '../support/database.js';

/** A collection with history, and what a watcher and a live query on another handle know of it. */
function followed() {
  const { db, path } = openTemporary();
  const other = open(path);
  onTestFinished(() => other.close());
  const things = db.collection('things');
  things.keepHistory();
  const mirror = new Map();
  const known = { own: [], other: [], types: [] };
  things.live({}, {}, (entries) => Object.assign(known, { own: entries }));
  other.collection('things').live({}, {}, (entries) => Object.assign(known, { other: entries }));
  other.collection('things').watch(({ oid, type, patch }) => {
    known.types.push(type);
    if (type === 'delete') mirror.delete(oid);
    else mirror.set(oid, fastJsonPatch.applyPatch(mirror.get(oid) ?? null, patch).newDocument);
  });
  const stored = () => [...mirror].map(([oid, value]) => ({ oid, value })).sort((a, b) => a.oid - b.oid);
  const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 5 });
  const agree = () => until(() => expect([known.own, known.other, stored()]).toEqual(Array(3).fill(things.find())));
  return { things, path, known, until, agree };
}

const HOUR = 3_600_000;
const LINES = '{"id":1,"n":1}\n{"id":2,"n":2}\n';
const NEDB =
  '{"_id":"a","id":1}\n{"_id":"b","id":2}\n{"_id":"c"}\n{"_id":"a","id":1,"n":1}\n{"_id":"c","$$deleted":true}\n';

test.each([
  ['in.json', '[{"id":1},{"id":2}]', {}, 'insert insert'],
  ['in.json', '{"1":{"doc":{}},"2":{"doc":{}}}', { at: '', key: 'id', pick: '/doc' }, 'insert insert'],
  ['in.ndjson', LINES, {}, 'insert insert'],
  ['in.ndjson', '{"oid":9,"value":{"id":1}}\n', { entries: true }, 'insert'],
  ['in.ndjson', '{"id":1,"at":{"$date":"2020-01-01T00:00:00Z"}}\n', { extendedJson: true }, 'insert'],
  ['in.ndjson', `{"id":?}\n${LINES}`, { skipInvalid: true, onWarning() {} }, 'insert insert'],
  ['in.ndjson', `{"id":0,"n":0}\n${LINES}`, { onConflict: 'skip' }, 'insert insert'],
  ['in.ndjson', `{"id":0,"n":0}\n${LINES}`, { onConflict: 'replace' }, 'update insert insert'],
  ['in.msgpack', pack([{ id: 1 }, { id: 2 }]), {}, 'insert insert'],
  ['in.csv', 'id,n\n1,a\n2,b\n', {}, 'insert insert'],
  ['in.tsv', 'id\tn\n1\ta\n2\tb\n', {}, 'insert insert'],
  ['in.db', NEDB, { format: 'nedb' }, 'insert insert'],
])('an import of %s is recorded and heard (case %#)', async (name, content, options, types) => {
  const { things, path, known, agree } = followed();
  things.createIndex('id', { unique: true });
  things.insert({ id: 0 });
  await agree();
  writeFileSync(`${path}.${name}`, content);
  things.importFile(`${path}.${name}`, options);
  await agree();
  expect(known.types.slice(1).join(' ')).toBe(types);
});

test('an expired document leaves live results with no commit, and its removal is recorded', async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: 0 });
  onTestFinished(() => vi.useRealTimers());
  const { things, known, until, agree } = followed();
  things.createIndex('at', { expireAfterSeconds: 3600 });
  things.createIndex('id', { unique: true });
  things.insertMany([0, 1, 2, 3].map((id) => ({ id, at: new Date(id * HOUR) })));
  const firsts = [];
  things.live({}, { limit: 1 }, ([first]) => firsts.push(first.value.id));
  await agree();

  vi.setSystemTime(1.5 * HOUR);
  await until(() => expect([known.own.length, known.other.length, firsts]).toEqual([3, 3, [0, 1]]));
  expect(things.historyInfo().lastSequence).toBe(4);
  expect(things.removeExpired()).toBe(1);
  await agree();

  vi.setSystemTime(3.5 * HOUR);
  things.insert({ id: 1 });
  await agree();
  expect([known.types.slice(4).sort(), firsts]).toEqual([
    ['delete', 'delete', 'delete', 'insert'],
    [0, 1, 3],
  ]);
  expect(things.getAt(2, 4)).toEqual({ id: 1, at: new Date(HOUR) });
});
