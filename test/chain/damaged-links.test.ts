import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { JsonWriter } from '../../src/index.js';
import { PageKind } from '../../storage/page.js';
import { CHILD_OFFSET, follow, setLink, Tag, tagAt } from '../../storage/record.js';
import { fileWith, forgePage, opened } from '../support/damage.js';
import { openTemporary, temporaryFolder } from '../support/database.js';

const CORRUPT = expect.objectContaining({ code: 'CORRUPT' });

/** Stores a value, and lets `change` relink the list that starts with the number 11. It gets the records' offsets. */
function damaged(value, change, soundCopies = 0) {
  const path = fileWith((db) => {
    db.collection('things').insert(value);
    db.collection('things').insertMany(Array(soundCopies).fill(value));
  });
  forgePage(path, PageKind.Data, 0, (page) => {
    const records = [0];
    while (tagAt(page.view, records[0]) !== Tag.SmallInt + 11) records[0]++;
    for (let count = 0; count < 2; count++) records.push(follow(records[count], page.getUint16(records[count], true)));
    change((from, to) => setLink(page.view, from, to - from), records);
  });
  return opened(path).collection('things');
}

function expectEveryReaderToFail(things, filter) {
  expect(() => things.get(1)).toThrow(CORRUPT);
  expect(() => things.getText(1)).toThrow(CORRUPT);
  expect(() => things.accept(1, new JsonWriter())).toThrow(CORRUPT);
  expect(() => things.count(filter)).toThrow(CORRUPT);
  for (const name of ['out.ndjson', 'out.msgpack']) {
    expect(() => things.exportFile(join(temporaryFolder(), name))).toThrow(CORRUPT);
  }
}

const CHANGES = {
  'ends after its first value': (link, [first]) => link(first, first),
  'ends after its second value': (link, [, second]) => link(second, second),
  'skips a value': (link, [first, , third]) => link(first, third),
  'leads back to its start': (link, [first, , third]) => link(third, first),
};

describe.each(Object.entries(CHANGES))('a list that %s', (_, change) => {
  test('in an object', () => {
    const things = damaged({ a: 11, b: 22, c: 33 }, change);
    expectEveryReaderToFail(things, { c: 33 });
    for (const pointer of ['/a', '/b', '/c']) expect(() => things.get(1, pointer)).toThrow(CORRUPT);
  });

  test('in an object whose layout has generated code', () => {
    const things = damaged({ a: 11, b: 22, c: 33 }, change, 1100);
    for (let oid = 2; oid <= 1101; oid++) things.get(oid);
    expect(() => things.get(1)).toThrow(CORRUPT);
  });

  test('in an object that the generated loop of a scan meets', () => {
    const things = damaged({ a: 11, b: 22, c: 33 }, change, 4000);
    expect(() => things.find({ c: 34 }, { sort: { oid__: -1 } })).toThrow(CORRUPT);
  });

  test('in an array', () => {
    expectEveryReaderToFail(damaged({ list: [11, 22, null] }, change), { list: 99 });
  });

  test('in a dictionary', () => {
    const value = { '2031-01-01': 11, '2031-01-02': 22, '2031-01-03': 33 };
    expectEveryReaderToFail(damaged(value, change), { absent: 1 });
  });

  test('in an array with packed numbers', () => {
    expectEveryReaderToFail(damaged({ list: [11, 22, null, ...Array(200).fill(7)] }, change), { list: 99 });
  });

  test('in a run of a large array', () => {
    expectEveryReaderToFail(damaged({ list: [11, 22, ...Array(5000).fill(null)] }, change), { list: 99 });
  });
});

test('an array whose count is lower than its links lead to', () => {
  const path = fileWith((db) => db.collection('things').insert([null, true]));
  forgePage(path, PageKind.Data, 0, (page) => {
    let at = 0;
    while (tagAt(page.view, at) !== Tag.Array) at++;
    page.setUint16(at + CHILD_OFFSET + 2, 1, true);
  });
  expect(() => opened(path).collection('things').get(1)).toThrow(CORRUPT);
});

test('the count of a large array stays right as edits carry it past 16 bits', () => {
  const things = openTemporary().db.collection('things');
  const oid = things.insert(Array(65_533).fill(1));
  for (let length = 65_534; length < 65_538; length++) {
    things.patch(oid, [{ op: 'add', path: '/5', value: null }]);
    expect(things.get(oid)).toHaveLength(length);
  }
  for (let length = 65_536; length > 65_532; length--) {
    things.erase(oid, '/5');
    expect(things.get(oid)).toHaveLength(length);
  }
});
