import { readFileSync, writeFileSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { open } from '../../src/index.js';
import { openTemporary } from '../support/database.js';
import { refusalOf } from '../support/values.js';

afterEach(() => void vi.useRealTimers());

function recording(document, options?) {
  const db = open();
  const things = db.collection('things');
  const oid = things.insert(document);
  things.keepHistory(options);
  return { db, things, oid, last: () => things.changes().at(-1) };
}

const sequencesOf = (changes) => changes.map(({ sequence }) => sequence);

describe('recording', () => {
  test('describes an insert, an update and a delete, with exact values', () => {
    const things = open().collection('things');
    things.keepHistory();
    const value = { at: new Date(7), raw: Uint8Array.of(1, 2), big: 2n ** 80n, zero: -0, ['__proto__']: 1 };
    const oid = things.insert(value);
    things.set(oid, '/a~1b/-', 1);
    things.erase(oid, '/a~1b');
    things.delete(oid);
    const [add, remove] = [[{ op: 'add', path: '', value }], [{ op: 'remove', path: '' }]];
    const [addField, removeField] = [[{ op: 'add', path: '/a~1b', value: [1] }], [{ op: 'remove', path: '/a~1b' }]];
    const time = expect.any(Date);
    expect(things.changes()).toEqual([
      { sequence: 1, transaction: 1, time, oid, type: 'insert', patch: add, inverse: remove },
      { sequence: 2, transaction: 2, time, oid, type: 'update', patch: addField, inverse: removeField },
      { sequence: 3, transaction: 3, time, oid, type: 'update', patch: removeField, inverse: addField },
      { sequence: 4, transaction: 4, time, oid, type: 'delete', patch: remove, inverse: add },
    ]);
    expect(sequencesOf(things.changes({ after: 1, limit: 2, oid }))).toEqual([2, 3]);
  });

  test('records imports and the writes of a handle that was open before', () => {
    const { db, path } = openTemporary();
    const other = open(path);
    other.collection('things').insert({ n: 0 });
    db.collection('things').keepHistory();
    writeFileSync(`${path}.ndjson`, '{"n":1}\n{"n":2}\n');
    other.collection('things').importFile(`${path}.ndjson`);
    other.close();
    expect(db.collection('things').changes()).toMatchObject([{ oid: 2 }, { oid: 3 }]);
  });

  test('records nothing for a write that changes nothing, fails or is rolled back', () => {
    const { db, things, oid } = recording({ a: 1, list: [1, 1], text: 'x'.repeat(100_000) });
    things.createIndex('a', { unique: true });
    things.set(oid, '/a', 1);
    things.replace(oid, things.get(oid));
    things.merge(oid, { a: 1, gone: null });
    things.patch(oid, [
      { op: 'add', path: '/b', value: {} },
      { op: 'move', from: '/a', path: '/b/a' },
      { op: 'move', from: '/b/a', path: '/a' },
      { op: 'remove', path: '/b' },
    ]);
    refusalOf('UNIQUE_VIOLATION', () => things.insert({ a: 1 }));
    db.transaction(() => {
      refusalOf('INVALID_VALUE', () => things.insertMany([...Array(500).fill(1), Number.NaN]));
    });
    expect(things.historyInfo()).toEqual({ count: 0, lastSequence: 0 });
  });

  test('keeps a change as small as its edit', () => {
    const rows = Array.from({ length: 5000 }, (_, id) => ({ id, text: 'x'.repeat(50) }));
    const { db, things, oid, last } = recording({ rows, n: 0 });
    things.updateOne({}, { $push: { rows: 7 } });
    expect(last().patch).toEqual([{ op: 'add', path: '/rows/5000', value: 7 }]);
    things.updateOne({}, { $rename: { rows: 'list' } });
    expect(last().inverse).toEqual([{ op: 'move', from: '/list', path: '/rows' }]);
    things.replace(oid, { list: [...rows.slice(1).with(2000, { ...rows[2001], text: 'y' }), 7, 8], n: 0 });
    expect(last().patch).toEqual([
      { op: 'remove', path: '/list/0' },
      { op: 'replace', path: '/list/2000/text', value: 'y' },
      { op: 'add', path: '/list/5000', value: 8 },
    ]);
    db.transaction(() => {
      for (let n = 1; n <= 2000; n++) things.set(oid, '/n', n);
    });
    const { pageSize, collections } = db.stats();
    expect((collections[0].history.pages * pageSize) / 2000).toBeLessThan(64);
  });

  test('records values that are too long to wait in memory, and their differences', () => {
    const things = openTemporary({ cacheSize: 500_000 }).db.collection('things');
    things.keepHistory();
    const parts = Array.from({ length: 30 }, (_, index) => `${index} é`.repeat(20_000));
    const oid = things.insert({ parts, more: parts });
    things.replace(oid, { parts, more: parts, n: 1 });
    things.replace(oid, {});
    expect(things.changes({ after: 1, limit: 1 })[0].patch).toEqual([{ op: 'add', path: '/n', value: 1 }]);
    expect(things.getAt(oid, 1)).toEqual({ parts, more: parts });
  });

  test.each([0, 22, 30])('keeps histories apart that are written in turn, after %i other collections', (count) => {
    const { db } = openTemporary();
    const create = (index) => db.collection(`other ${index}`).insert(index);
    db.transaction(() => {
      for (let index = 0; index < count; index++) create(index);
      for (const name of 'ab') db.collection(name).keepHistory();
      for (let n = 0; n < 600; n++) db.collection(n % 30 < 25 ? 'a' : 'b').insert(n);
      for (let index = count; index < 32; index++) create(index);
    });
    for (const name of 'ab') {
      const values = db.collection(name).find();
      expect(db.collection(name).changes()).toMatchObject(
        values.map(({ oid, value }) => ({ oid, patch: [{ value }] })),
      );
    }
  });
});

describe('trimming', () => {
  test('keeps the latest changes, reports the gap, and reuses its pages', () => {
    const { db, things, oid } = recording({ n: 0 }, { maxChanges: 1000 });
    let n = 0;
    const write = () =>
      db.transaction(() => {
        for (let count = 0; count < 3000; count++) things.set(oid, '/n', ++n);
        return db.stats().pageCount;
      });
    const pageCount = write();
    write();
    expect(write()).toBeLessThanOrEqual(pageCount + 3);
    expect(things.historyInfo()).toEqual({ count: 1000, lastSequence: 9000, maxChanges: 1000 });
    expect(things.changes({ limit: 1 })[0].sequence).toBe(8001);
    expect(things.getAt(oid, 8000)).toEqual({ n: 8000 });
    refusalOf('NOT_FOUND', () => things.changes({ after: 7999 }));
    refusalOf('NOT_FOUND', () => things.getAt(oid, 7999));
    refusalOf('NOT_FOUND', () => things.undo(8000));
    expect(db.check().problems).toEqual([]);
  });

  test('trims by age at the next write, and frees a backlog over the following ones', () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const { db, things, oid } = recording({ n: 0 }, { maxAgeSeconds: 60 });
    const pages = () => db.stats().collections[0].history.pages;
    things.insertMany(Array(5000).fill({ text: 'x'.repeat(100) }));
    vi.setSystemTime(Date.now() + 40_000);
    things.set(oid, '/n', 1);
    vi.setSystemTime(Date.now() + 40_000);
    const before = pages();
    things.set(oid, '/n', 2);
    expect(sequencesOf(things.changes())).toEqual([5001, 5002]);
    expect(pages()).toBeGreaterThan(before * 0.9);
    for (let n = 3; n < 150; n++) things.set(oid, '/n', n);
    expect(pages()).toBeLessThan(before / 3);
    expect(db.check().problems).toEqual([]);
  });

  test.each([null, { maxChanges: 1 }])('keepHistory(%j) and compact erase a deleted value', (options) => {
    const temporary = openTemporary();
    const things = temporary.db.collection('things');
    const isInFile = () => readFileSync(temporary.path).includes('the secret');
    things.keepHistory();
    things.delete(things.insert({ text: 'the secret' }));
    things.insert(1);
    temporary.db.compact();
    expect(isInFile()).toBe(true);
    things.keepHistory(options);
    temporary.db.compact();
    expect(isInFile()).toBe(false);
  });

  test.each(['keepHistory', 'dropCollection'])('after %s, a new history shows the gap to the old one', (call) => {
    const { db, things } = recording(1);
    things.insertMany(Array(1000).fill('some text'));
    if (call === 'keepHistory') things.keepHistory(null);
    else db.dropCollection('things');
    expect([things.changes(), things.historyInfo(), db.stats().pages.index]).toEqual([[], null, 0]);
    db.compact();
    things.insert('unrecorded');
    refusalOf('NOT_FOUND', () => things.changes({ after: 1000 }));
    things.keepHistory();
    things.insert('recorded');
    expect(sequencesOf(things.changes())).toEqual([1002]);
    refusalOf('NOT_FOUND', () => things.changes({ after: 1000 }));
  });
});

describe('undo', () => {
  test('gives a deleted document its oid back, from a change that went through JSON', () => {
    const { things, oid, last } = recording({ at: new Date(1) });
    things.delete(oid);
    const deletion = JSON.parse(JSON.stringify(last()));
    expect(things.undo(deletion)).toMatchObject({ sequence: 2, type: 'insert', oid });
    expect(things.get(oid)).toEqual({ at: new Date(1) });
    refusalOf('CONFLICT', () => things.undo(deletion));
    refusalOf('NOT_FOUND', () => things.undo({ ...deletion, oid: 9 }));
  });

  const start = { a: { x: 1, y: 1 }, list: [{ v: 0 }, { v: 0 }, { v: 1 }] };
  const pushed = (...values) => ({ ...start, list: [...start.list, ...values] });
  test.each([
    [{ $set: { 'a.x': 2 } }, { $set: { 'a.y': 2 } }, { ...start, a: { x: 1, y: 2 } }],
    [{ $push: { list: 1 } }, { $push: { list: 2 } }, pushed(2)],
    [{ $push: { list: { $each: [1, 2] } } }, { $push: { list: 3 } }, pushed(3)],
    [{ $pop: { list: -1 } }, { $set: { 'list.0.v': 5 } }, { ...start, list: [{ v: 0 }, { v: 5 }, { v: 1 }] }],
    [{ $set: { 'a.x': 2 } }, { $inc: { 'a.x': 1 } }, '/a/x'],
    [{ $unset: { 'a.x': 1 } }, { $unset: { a: 1 } }, '/a/x'],
    [{ $unset: { 'a.x': 1 } }, { $set: { 'a.x': 7 } }, '/a/x'],
    [{ $set: { b: {} } }, { $set: { 'b.c': 1 } }, '/b'],
    [{ $set: { 'list.1.v': 1 } }, { $pop: { list: -1 } }, '/list'],
    [{ $push: { list: { $each: [{}], $slice: -3 } } }, { $set: { 'list.2.v': 1 } }, '/list/2'],
  ])('of %j after %j', (first, second, outcome) => {
    const { things, oid } = recording(start);
    things.updateOne({}, first);
    things.updateOne({}, second);
    const before = things.get(oid);
    if (typeof outcome === 'string') expect(refusalOf('CONFLICT', () => things.undo(1)).pointer).toBe(outcome);
    else things.undo(1);
    expect(things.get(oid)).toEqual(typeof outcome === 'string' ? before : outcome);
  });

  test('obeys unique indexes', () => {
    const { things, oid } = recording({ name: 'Ada' });
    things.createIndex('name', { unique: true });
    things.delete(oid);
    things.insert({ name: 'Ada' });
    refusalOf('UNIQUE_VIOLATION', () => things.undo(1));
    expect(things.historyInfo().lastSequence).toBe(2);
  });
});

test('rounds long integers as the handle asks, and rejects wrong arguments', () => {
  const things = open(':memory:', { bigIntegers: 'number' }).collection('things');
  refusalOf('NOT_FOUND', () => things.getAt(1, 0));
  things.keepHistory();
  things.set(things.insert({ n: 2n ** 60n }), '/n', 2n ** 61n);
  expect([things.getAt(1, 1), things.changes()[1].patch[0].value]).toEqual([{ n: 2 ** 60 }, 2 ** 61]);
  things.undo(2);
  expect(things.getText(1)).toBe(`{"n":${2n ** 60n}}`);
  for (const options of [{ maxChanges: 0 }, { maxChanges: 1.5 }, { maxAgeSeconds: '1' }, { max: 1 }, true]) {
    expect(() => things.keepHistory(options)).toThrow(TypeError);
  }
  expect(() => things.changes({ after: -1 })).toThrow(TypeError);
  expect(() => things.getAt(1)).toThrow(TypeError);
  expect(() => things.undo({})).toThrow(TypeError);
});
