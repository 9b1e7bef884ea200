import { expect, it } from 'vitest';
import { open } from '../../src/index.js';
import { openTemporary } from '../support/database.js';

const range = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const SITE = 'https://example.org/a "long" path/that/all/of/them/share/';

it.each([
  ['values', (collection, document) => collection.insert(document)],
  ['text', (collection, document) => collection.insertText(JSON.stringify(document))],
])('stores the start that the strings of a field share only once, from %s', (_, insert) => {
  const temporary = openTemporary();
  for (const site of [SITE, SITE.replaceAll('"', '')]) {
    const before = temporary.db.stats().size;
    const collection = temporary.db.collection(site);
    const ends = [...range(3000, String), '', 'é\n', 'Жук', 'x'.repeat(300)];
    const documents = [...ends.map((end) => site + end), site.slice(0, -1), 'other'.repeat(9)].map((url) => ({ url }));
    temporary.db.transaction(() => documents.map((document) => insert(collection, document)));
    expect(temporary.db.stats().size - before).toBeLessThan(documents.length * site.length * 0.8);

    const reopened = temporary.reopen().collection(site);
    expect(reopened.find().map(({ value }) => value)).toEqual(documents);
    expect(documents.map((_, at) => reopened.getText(at + 1))).toEqual(documents.map((each) => JSON.stringify(each)));
    const filters = [{ url: `${site}2999` }, { url: { $gt: `${site}998` } }, { url: /share\/299\d$/ }];
    const counts = [1, documents.filter(({ url }) => url > `${site}998`).length, 10];
    expect(filters.map((filter) => reopened.count(filter))).toEqual(counts);
    reopened.createIndex('url', { unique: true });
    expect(filters.map((filter) => reopened.count(filter))).toEqual(counts);
  }
});

it('forgets a prefix that a rollback took back', () => {
  const collection = openTemporary().db.collection('c');
  const documents = range(100, (n) => ({ url: SITE + n }));
  expect(() => collection.insertMany([...documents, Number.NaN])).toThrow('is NaN');
  collection.insertMany([...range(30, () => 'another interned string'), ...documents]);
  expect(collection.get(130)).toEqual(documents[99]);
});

it('interns few prefixes for a field whose strings drift', () => {
  const db = open();
  db.collection('c').insertMany(range(30_000, (n) => ({ url: `${SITE}${Math.floor(n / 100)}/${n}` })));
  expect(db.stats().words).toBeLessThan(5);
  db.close();
});
