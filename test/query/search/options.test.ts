import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { openSession } from '../../../src/api/open-session.js';
import { Database, open } from '../../../src/index.js';
import { LANGUAGES, STEMMER_VERSION, stemmerOf } from '../../../src/indexes/text/stemmers.js';
import { unpackFixture } from '../../format/fixture.js';
import { Random } from '../../harness/simulator/random.js';
import { openTemporary } from '../../support/database.js';
import { refusalOf } from '../../support/values.js';

function indexed(documents, options = {}, paths = ['title', 'body']) {
  const notes = openTemporary().db.collection('notes');
  notes.createIndex(paths, { text: true, ...options });
  notes.insertMany(documents.map((each) => (typeof each === 'string' ? { body: each } : each)));
  return notes;
}

const oidsOf = (results) => results.map(({ oid }) => oid);
const setOf = (results) => oidsOf(results).sort((left, right) => left - right);

describe('paths', () => {
  const documents = [{ title: 'dog', body: 'red fox' }, { title: 'red fox', body: 'dog' }, 'a', 'b', 'c'];

  it.each([[['title', 'body']], [['$**', 'title']]])('have weights, and are searched alone in %j', (paths) => {
    const notes = indexed(documents, { weights: { '/title': 5 } }, paths);
    expect(notes.indexes()[0].weights).toEqual({ title: 5 });
    for (const [text, prefix] of [['fox'], ['"red fox"'], ['fo', true]]) {
      expect(oidsOf(notes.search(text, { prefix }))).toEqual([2, 1]);
      expect(oidsOf(notes.search(text, { prefix, in: ['title'] }))).toEqual([2]);
    }
    expect(oidsOf(notes.search('fox -dog', { in: ['title'] }))).toEqual([2]);
    notes.patch(1, [{ op: 'move', from: '/body', path: '/title' }]);
    expect(setOf(notes.search('fox', { in: ['title'] }))).toEqual([1, 2]);
  });

  it('may lie in several indexes', () => {
    const notes = indexed(documents, { name: 'all' });
    const name = notes.createIndex('title', { text: true });
    expect(notes.createIndex(['body', 'title'], { text: true })).toBe('all');
    expect(oidsOf(notes.search('fox', { index: name }))).toEqual([2]);
    expect(refusalOf('INVALID_FILTER', () => notes.search('fox')).pointer).toBe('/index');
    expect(refusalOf('NOT_FOUND', () => notes.search('fox', { index: 'no' })).pointer).toBe('/index');
    refusalOf('INVALID_VALUE', () => notes.createIndex('title', { text: true, language: 'en' }));
    notes.dropIndex(name);
    expect(notes.search('fox').length).toBe(2);
  });
});

it('refuses wrong options with their place', () => {
  const notes = indexed(['fox']);
  const at = (pointer) => expect.objectContaining({ pointer });
  expect(() => notes.createIndex('a', { text: true, weights: { b: 1 } })).toThrow(at('/weights/b'));
  expect(() => notes.createIndex('a', { text: true, weights: { a: 0 } })).toThrow(at('/weights/a'));
  expect(() => notes.createIndex('a', { text: true, language: 'xx' })).toThrow(at('/language'));
  expect(() => notes.createIndex('a', { language: 'en' })).toThrow(at('/language'));
  expect(() => notes.search('fox', { in: ['title', 'b'] })).toThrow(at('/in/1'));
  for (const [name, value] of Object.entries({ in: [], match: 'some', snippet: 0, syntax: 1, typos: 2 }))
    expect(() => notes.search('fox', { [name]: value })).toThrow(at(`/${name}`));
});

it('matches any word, and reads plain text', () => {
  const notes = indexed(['red', 'red fox', 'fox dog', 'a', 'b', 'c']);
  expect(oidsOf(notes.search('red fox nothing', { match: 'any' }))).toEqual([2, 1, 3]);
  expect(oidsOf(notes.search('red fox -dog', { match: 'any' }))).toEqual([2, 1]);
  expect(oidsOf(notes.search('"fox -red"', { syntax: 'plain' }))).toEqual([2]);
});

describe('a language', () => {
  it.each([
    ['en', 'Crashes', 'crashing'],
    ['de', 'Häu\u00adser', 'haus'],
    ['fr', 'continuées', 'continuer'],
    ['fr', 'continuées', 'continuees'],
    ['ru', 'КНИГАМИ', 'книги'],
    ['tr', 'KİTAPLARI', 'kitap'],
    ['en', '北京大学', '京大'],
  ])('%s finds %s by %s', (language, stored, text) => {
    expect(oidsOf(indexed([stored, 'other'], { language }).search(text))).toEqual([1]);
  });

  it('serves phrases, prefixes, exclusions and highlights', () => {
    const notes = indexed(['dogs were running home', 'a dog runs', 'runway'], { language: 'en' });
    expect(oidsOf(notes.search('"dogs running"'))).toEqual([2]);
    expect(setOf(notes.search('run', { prefix: true }))).toEqual([1, 2, 3]);
    expect(oidsOf(notes.search('runni', { prefix: true }))).toEqual([1]);
    expect(oidsOf(notes.search('dog -homes'))).toEqual([2]);
    const [{ matches }] = notes.search('"dog were runni"', { prefix: true, highlight: true });
    expect(matches).toEqual([{ pointer: '/body', start: 0, end: 17 }]);
    expect(oidsOf(notes.search('runnimg', { typos: true }))).toEqual([2, 1]);
  });

  it('has a stemmer of the recorded version', () => {
    const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
    expect(STEMMER_VERSION).toBe(`@orama/stemmers ${dependencies['@orama/stemmers']}`);
    for (const language of LANGUAGES) expect(stemmerOf(language)('2030')).toBe('2030');
  });
});

describe('typing errors', () => {
  it('rank below exact matches, and spare short words, numbers and phrases', () => {
    const notes = indexed(['dutabaze', 'databsae databsae', `database ${'x '.repeat(50)}`, 'fox 2030']);
    const found = notes.search('database', { typos: true, highlight: true });
    expect(found.map(({ oid, score }) => [oid, Math.floor(score)])).toEqual([
      [3, 0],
      [2, -1],
      [1, -2],
    ]);
    expect(found[2].matches).toEqual([{ pointer: '/body', start: 0, end: 8 }]);
    for (const text of ['fax', '2031', '"databose"']) expect(notes.search(text, { typos: true })).toEqual([]);
  });

  it('are all found that one edit makes', () => {
    const random = new Random(5);
    const letters = ['a', 'b', 'я', '𐐨'];
    const words = random.list(400, () => random.list(3 + random.below(3), () => random.pick(letters)));
    const notes = indexed(words.map((word) => word.join('')));
    for (const word of words.filter(({ length }) => length === 4).slice(0, 20)) {
      const edited = [0, 1, 2, 3, 4].flatMap((at) => [
        word.toSpliced(at, 1),
        word.toSpliced(at, 2, ...word.slice(at, at + 2).reverse()),
        ...letters.flatMap((letter) => [word.toSpliced(at, 0, letter), word.toSpliced(at, 1, letter)]),
      ]);
      const near = new Set(edited.map((each) => each.join('')));
      const expected = words.flatMap((each, at) => (near.has(each.join('')) ? at + 1 : []));
      expect(setOf(notes.search(word.join(''), { typos: true }))).toEqual(expected);
    }
  });
});

it('makes a snippet of the passage with the most words, and splits no character', () => {
  const filler = 'and so on '.repeat(20);
  const notes = indexed([
    { title: 'fox', body: `fox fox fox ${filler}the red fox ran ${filler}` },
    `${'😀'.repeat(50)}owl${'😀'.repeat(50)}`,
  ]);
  expect(notes.search('fox red', { snippet: 20 })[0].snippet).toEqual({
    pointer: '/body',
    text: 'the red fox ran',
    matches: [
      { start: 4, end: 7 },
      { start: 8, end: 11 },
    ],
  });
  expect(notes.search('owl', { snippet: 9 })[0].snippet.text).toBe('😀owl😀');
  expect(notes.search('fox', { snippet: 20, in: ['title'] })[0].snippet.pointer).toBe('/title');
});

describe('an outdated index', () => {
  it('of format 2 answers, and a write builds it anew', () => {
    const db = open(unpackFixture(2));
    const articles = db.collection('articles');
    const before = [articles.indexes(), articles.search('fox 69', { snippet: 20 })];
    expect(articles.search('ﾀﾜｰ')).toEqual([]);
    const undone = () =>
      db.transaction(() => articles.insertMany([{ text: 'a' }]) && articles.insert({ n: Number.NaN }));
    expect(undone).toThrow('is NaN');
    expect(articles.search('ﾀﾜｰ')).toEqual([]);
    articles.delete(articles.insert({ text: 'new' }));
    expect([articles.indexes(), articles.search('fox 69', { snippet: 20 })]).toEqual(before);
    expect([oidsOf(articles.search('ﾀﾜｰ')), db.check().problems]).toEqual([[4], []]);
    db.close();
  });

  it('of another stemmer answers, and a write builds it anew', () => {
    const session = openSession();
    const db = new Database(session);
    const notes = db.collection('notes');
    notes.insert({ body: 'crashes' });
    notes.createIndex('body', { text: true, language: 'en' });
    const { catalog } = session.volume;
    const entry = catalog.find('notes');
    const [index] = entry.otherIndexes;
    const settings = index.settings.replace(STEMMER_VERSION, 'older');
    session.write(() => catalog.put({ ...entry, otherIndexes: [{ ...index, settings }] }));
    expect([oidsOf(notes.search('crash')), db.check().problems]).toEqual([[1], []]);
    notes.set(1, '/body', 'hangs');
    expect(catalog.find('notes').otherIndexes.map((each) => each.settings)).toEqual([index.settings]);
    expect([oidsOf(notes.search('hang')), db.check().problems]).toEqual([[1], []]);
  });
});

it('finds the other forms of a corrected word', () => {
  const notes = openTemporary().db.collection('notes');
  notes.createIndex('text', { text: true, language: 'en' });
  notes.insertMany([{ text: 'countries' }, { text: 'country' }, { text: 'county' }]);
  expect(notes.search('countires', { typos: true }).map(({ oid }) => oid)).toEqual([1, 2]);
});
