import { describe, expect, it } from 'vitest';
import { Code, Decimal128, ObjectId, open } from '../../../src/index.js';
import { openTemporary } from '../../support/database.js';
import { refusalOf } from '../../support/values.js';

function indexed(texts, paths = 'text') {
  const collection = openTemporary().db.collection('notes');
  collection.createIndex(paths, { text: true });
  collection.insertMany(texts.map((text) => ({ text })));
  return collection;
}

const oidsOf = (results) => results.map(({ oid }) => oid);
const finds = (text, query, options?) => indexed([text]).search(query, options).length === 1;

describe('a query', () => {
  it.each([
    ['The quick brown fox', 'FOX quick', true],
    ['The quick brown fox', 'fox dog', false],
    ['The quick brown fox', 'qui', false],
    ['The quick, brown fox', '"quick brown"', true],
    ['The quick brown fox', '“brown quick”', false],
    ['The quick brown fox', '"quick brown', true],
    ['The quick brown fox', 'fox -quick', false],
    ['The quick brown fox', 'fox -"quick fox"', true],
    ['The quick brown fox', '-dog', false],
    ['A well-known fox', 'well-known - fox', true],
    ['Crème brûlée', 'creme BRULEE', true],
    ['Creme', 'cre\u0300me', true],
    ['Cre\u0300me', 'crème', true],
    ['Straße', 'STRASSE', true],
    ['ΟΔΌΣ', 'οδος', true],
    ['Привет, мир', 'МИР', true],
    ['שָׁלוֹם עולם', 'שלום', true],
    ['नमस्ते दुनिया', 'दुनिया', true],
    ['नमस्ते दुनिया', 'दनय', false],
    ['안녕하세요 세계', '세계', true],
    ['𐐀𐐁 x', '𐐨𐐩', true],
    ['我们今天去北京大学参观', '北京大学', true],
    ['我们今天去北京大学参观', '京', true],
    ['我们今天去北京大学参观', '观', true],
    ['我们今天去北京大学参观', '北大', false],
    ['东京、大学', '京大', false],
    ['昨日は東京タワーへ行きました', 'タワーへ行', true],
    ['がき', 'か', false],
    ['新しいｉＰｈｏｎｅ１５を買った', '"しいiphone15を"', true],
    ['วันนี้อากาศดีมาก', 'อากาศ', true],
    ['วันนี้อากาศดีมาก', 'อาหาร', false],
    ['IŞIK', 'ışık', true],
    ['ışık', 'Işık', true],
    ['Fahr\u00adrad\u00adweg', 'fahrradweg', true],
    ['Fahrradweg', '\u200fFahr\u2060rad\ufeffweg', true],
    ['one\u200btwo', 'two', true],
    ['क्\u200dषमा', 'क्षमा', true],
    ['北\u00ad京', '北京', true],
    ['м\u02bcята', "м'ята", true],
    ['м’ята', 'м\u02bcята', true],
    ['م\u0640\u0640درسة', 'مدرسه', true],
    ['\ufedb\ufe98\ufe8e\ufe8f', '\u06a9تاب', true],
    ['\ufefb', 'لا', true],
    ['٢٠٣٠', '2030', true],
    ['അവൻ', 'അവന്\u200d', true],
    ['ﾃﾞｰﾀﾍﾞｰｽ', 'データベース', true],
    ['データ', 'ﾃｰﾀ', false],
    ['\u2f00\u2f08', '一人', true],
    ['Œuvre ĳs 𝐁𝐨𝐥𝐝 ⓐ', 'oeuvre ijs bold a', true],
    ['Acme™ ½', 'acme', true],
    ['½', '12', false],
    ['git push --force', 'push --force', true],
    ['git push', 'push --force', false],
    ['green tea', '«green tea»', true],
    ['tea is green', '«green tea»', false],
    ['tea is green', '»green tea«', false],
    ['tea is green', '「green tea」', false],
    ['tea is green', '"green tea', true],
    ['tea is green', '«green tea"', true],
    ['stand 24, monitor 27', '27" monitor 24" stand', true],
    ['a'.repeat(300), 'a'.repeat(300), true],
    ['a'.repeat(300), 'a'.repeat(301), false],
    ['a'.repeat(200), 'a'.repeat(201), false],
  ])('on %s, %s: %s', (text, query, isFound) => {
    const collection = open().collection('notes');
    collection.insert({ text });
    collection.createIndex('text', { text: true });
    expect(oidsOf(collection.search(query))).toEqual(isFound ? [1] : []);
  });

  it('may end in an unfinished word', () => {
    const notes = indexed(['quick brown fox', 'brown quick brother', 'quicker fox']);
    const search = (text) => oidsOf(notes.search(text, { prefix: true })).sort();
    expect(search('qui')).toEqual([1, 2, 3]);
    expect(search('quick bro')).toEqual([1, 2]);
    expect(search('qui brown')).toEqual([]);
    expect(search('"quick brow"')).toEqual([1]);
    expect(search('fox -qui').length).toBe(2);
  });

  it('is valid whatever it holds', () => {
    const notes = indexed(['near and or not c']);
    for (const text of ['', ' ', '"', '""', '-', '-"', '*', '\ud800', '\0', '\u0301', '😀'])
      expect(notes.search(text)).toEqual([]);
    for (const text of ['NEAR(and', 'c++', 'OR NOT*', 'c '.repeat(50_000)])
      expect(oidsOf(notes.search(text))).toEqual([1]);
  });

  it('finds no phrase across two strings', () => {
    expect(finds(['quick', 'fox'], 'quick fox')).toBe(true);
    expect(finds(['quick', 'x fox'], '"quick fox"')).toBe(false);
  });
});

describe('the results', () => {
  it('come best first, with limit, skip and fields', () => {
    const notes = indexed(['fox in a long long sentence', 'fox fox', 'a fox', 'a fox', ...Array(9).fill('dog')]);
    const all = notes.search('fox');
    expect(oidsOf(all)).toEqual([2, 3, 4, 1]);
    expect(notes.search('fox', { limit: 2 })).toEqual(all.slice(0, 2));
    expect(notes.search('fox', { skip: 1, limit: 2 })).toEqual(all.slice(1, 3));
    expect(notes.search('fox', { limit: 1, fields: { text: 0 } })).toEqual([
      { oid: 2, value: {}, score: all[0].score },
    ]);
  });

  it('pass a filter, with an index on it or without', () => {
    const notes = openTemporary().db.collection('notes');
    notes.insertMany(
      Array.from({ length: 3000 }, (_, n) => ({ n, text: `word ${'more '.repeat(n % 7)} w${n % 100}` })),
    );
    notes.createIndex('text', { text: true });
    for (const hasIndex of [false, true]) {
      if (hasIndex) notes.createIndex('n');
      for (const [text, below] of [
        ['word', 20],
        ['w7', 2500],
      ]) {
        const expected = notes.search(text).filter(({ value }) => value.n < below);
        expect(notes.search(text, { filter: { n: { $lt: below } }, limit: 10 })).toEqual(expected.slice(0, 10));
      }
    }
  });

  it('leave out expired documents, also while writes remove them', () => {
    const notes = indexed(['fox']);
    notes.insertMany(Array(30).fill({ text: 'old fox', at: new Date(0) }));
    notes.createIndex('at', { expireAfterSeconds: 60 });
    expect(oidsOf(notes.search('fox'))).toEqual([1]);
    const oid = notes.insert({ text: 'new fox' });
    expect(oidsOf(notes.search('fox'))).toEqual([1, oid]);
    expect(notes.search('fox', { filter: { oid__: 30 } })).toEqual([]);
  });

  it.each(['$**', 'value'])('come only from strings, under %s', (path) => {
    const notes = openTemporary({ bson: true }).db.collection('notes');
    notes.createIndex(path, { text: true });
    const values = [new Code('fox'), new Decimal128('12'), new ObjectId('a'.repeat(24)), /fox/, 'fox'];
    notes.insertMany(values.map((value) => ({ value })));
    expect(oidsOf(notes.search(`fox 12 ${'a'.repeat(24)}`, { match: 'any' }))).toEqual([5]);
  });

  it('say where the words stand', () => {
    const notes = openTemporary().db.collection('notes');
    notes.insert({ title: '😀 Crème brûlée', 'a/b': [1, 'more creme, 北京大学'] });
    notes.createIndex('$**', { text: true });
    const marked = (text, prefix = false) =>
      notes
        .search(text, { highlight: true, prefix })[0]
        .matches.map(({ pointer, start, end }) => [pointer, notes.get(1, pointer).slice(start, end)]);
    expect(marked('creme')).toEqual([
      ['/title', 'Crème'],
      ['/a~1b/1', 'creme'],
    ]);
    expect(marked('brulee "creme brulee"')).toEqual([['/title', 'Crème brûlée']]);
    expect(marked('京大 北 bru', true)).toEqual([
      ['/title', 'brûlée'],
      ['/a~1b/1', '北'],
      ['/a~1b/1', '京大'],
    ]);
  });
});

describe('the definition', () => {
  it('is listed, repeated and dropped like any other', () => {
    const notes = indexed(['fox'], ['text', 'tags']);
    const [{ name }] = notes.indexes();
    expect(notes.indexes()).toEqual([{ name, paths: ['text', 'tags'], unique: false, text: true }]);
    expect(notes.createIndex(['text', 'tags'], { text: true })).toBe(name);
    expect(notes.createIndex(['text', 'tags'])).not.toBe(name);
    refusalOf('INVALID_VALUE', () => notes.createIndex('other', { text: true, name }));
    refusalOf('INVALID_VALUE', () => notes.createIndex('other', { name }));
    expect(notes.dropIndex(name)).toBe(true);
    expect(refusalOf('NOT_FOUND', () => notes.search('fox')).message).toMatch(/text: true/);
  });

  it('rejects wrong arguments', () => {
    const notes = indexed(['fox']);
    expect(() => notes.createIndex('text', { text: true, unique: true })).toThrow(TypeError);
    expect(() => notes.search(5)).toThrow(TypeError);
    expect(() => notes.search('fox', { sort: {} })).toThrow(TypeError);
    refusalOf('INVALID_FILTER', () => notes.search('', { filter: { $nope: 1 } }));
  });
});

it('ignores the stroke of a letter like an accent', () => {
  const towns = open().collection('towns');
  towns.createIndex('name', { text: true });
  towns.insertMany([{ name: 'Łódź' }, { name: 'TROMSØ' }, { name: 'Đà Nẵng' }]);
  expect(['lodz', 'tromso', 'tromsø', 'da nang'].map((text) => towns.search(text)[0].oid)).toEqual([1, 2, 2, 3]);
});
