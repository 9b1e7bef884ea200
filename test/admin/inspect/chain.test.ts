import { expect, onTestFinished, test } from 'vitest';
import { linksOf } from '../../../src/admin/inspect/html/links.js';
import { reportPage } from '../../../src/admin/inspect/html/report.js';
import { listChain } from '../../../src/admin/inspect/listing.js';
import { overviewOf } from '../../../src/admin/inspect/overview.js';
import { Database } from '../../../src/api/database.js';
import { openSession } from '../../../src/api/open-session.js';
import { Documents } from '../../../src/engine/documents.js';
import { PageKind } from '../../../storage/page.js';
import { setLink } from '../../../storage/record.js';

function inspecting(...values: unknown[]) {
  const session = openSession();
  onTestFinished(() => session.close());
  const db = new Database(session);
  const collection = db.collection('c');
  collection.insertMany(values);
  const documents = new Documents(session, 'c');
  const list = (limit = Number.POSITIVE_INFINITY) => {
    session.refresh();
    return listChain(documents, 1, documents.require(1), limit);
  };
  return { session, db, collection, list };
}

test('names the type, the field and the value of each record', () => {
  const value = {
    n: null,
    i: -300,
    d: 0.1 + 0.2,
    at: new Date(0),
    big: 2n ** 70n,
    raw: new Uint8Array(3),
    s: ['é', '京'],
  };
  const { records } = inspecting(value).list();
  expect(records.map(({ depth, type, field, value }) => [depth, type, field, value])).toEqual([
    [0, 'object', '', 'layout 0, 7 fields'],
    [1, 'null', 'n', 'null'],
    [1, 'int16', 'i', '-300'],
    [1, 'double', 'd', '0.30000000000000004'],
    [1, 'date', 'at', '1970-01-01T00:00:00.000Z'],
    [1, 'bigint:inline', 'big', '1180591620717411303424'],
    [1, 'bytes:inline', 'raw', '3 bytes'],
    [1, 'array', 's', '2 elements'],
    [2, 'string:latin1', '[0]', '"é"'],
    [2, 'string:utf16', '[1]', '"京"'],
  ]);
});

test('draws each next link to the record that it leads to, after edits too', () => {
  const { collection, list } = inspecting({ a: { b: {}, c: [[], 'x'] }, d: 'short', e: { f: 1 }, g: true });
  collection.set(1, '/d', 'long enough to move somewhere else');
  collection.set(1, '/a/c/-', { h: 1 });
  const { records } = list();
  const links = linksOf(records).filter(({ kind }) => kind === 'next');
  expect(links).toHaveLength(records.filter(({ next }) => next !== null).length);
  for (const { from, to } of links) expect(records[to].offset - records[from].offset).toBe(records[from].next);
});

test('follows forwards and chunks across pages, and keeps count of the elements', () => {
  const items = Array.from({ length: 3000 }, (_, index) => `item ${index}`);
  const { records, isWhole } = inspecting({ items, long: 'x'.repeat(20_000) }).list();
  const elements = records.filter(({ value }) => value.startsWith('"item'));
  expect(elements.map(({ field, value }) => `${field} ${value}`)).toEqual(items.map((item, at) => `[${at}] "${item}"`));
  expect(new Set(elements.map(({ page }) => page)).size).toBeGreaterThan(3);
  const chunks = records.filter(({ type }) => type === 'chunk');
  expect(chunks.reduce((sum, { value }) => sum + Number(value.replace(/\D/g, '')), 0)).toBe(20_000);
  expect(isWhole).toBe(true);
});

test('names the members of a dictionary, and the elements of a run of numbers', () => {
  const byId = Object.fromEntries(Array.from({ length: 2000 }, (_, index) => [`id-${index}`, index]));
  const { records } = inspecting([byId, Array(1000).fill(1.5)]).list();
  expect(records[1]).toMatchObject({ type: 'dictionary', value: '2,000 members' });
  expect(records.find(({ field }) => field === 'id-1999')?.value).toBe('1999');
  expect(records.at(-1)).toMatchObject({ type: 'number-run', field: expect.stringMatching(/…999]$/) });
});

test('ends at a cycle, and keeps the records before it', () => {
  const { session, list } = inspecting({ a: 1, b: 2, c: 3 });
  const [, first, , last] = list().records;
  session.write(() => {
    setLink(session.volume.pager.write(last.page, PageKind.Data).view, last.offset, first.offset - last.offset);
  });
  const { records, damage } = list();
  expect(damage).toMatchObject({ code: 'CORRUPT', page: last.page });
  expect(records[3]).toMatchObject({ field: 'c', next: first.offset - last.offset });
});

test('counts the objects of each layout, in runs too, and not the deleted ones', () => {
  const { session, collection } = inspecting({ points: Array(2000).fill({ x: 1, y: 2 }) }, { x: 1, y: 2 }, { z: 1 });
  collection.delete(3);
  session.refresh();
  expect(overviewOf(session.volume).layouts.map(({ fields, objects }) => [fields.join(), objects])).toEqual([
    ['x,y', 2001],
    ['points', 1],
    ['z', 0],
  ]);
});

test('keeps the report small however much the database holds', () => {
  const shapes = Array.from({ length: 3000 }, (_, index) => ({
    [`field${'x'.repeat(index % 100)}`]: 'y'.repeat(8000),
  }));
  const { session, db, list } = inspecting(shapes, ...shapes);
  const stats = db.stats();
  const overview = overviewOf(session.volume);
  expect(overview.pagesPerCell).toBeGreaterThan(4);
  expect(overview.cells.flatMap(({ counts }) => [...counts.values()]).reduce((a, b) => a + b)).toBe(stats.pageCount);
  expect(reportPage('big', stats, overview, list(300)).length).toBeLessThan(300_000);
});
