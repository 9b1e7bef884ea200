import { expect, test } from 'vitest';
import { shell } from './shell.js';

test('makes a text index and searches it', () => {
  const sh = shell([
    { title: 'Crème brûlée', body: 'Burn the sugar just before serving', year: 2030 },
    { title: 'Caramel', body: 'Melt sugar', year: 2031 },
  ]);
  expect(sh.fails(1, 'search db sugar')).toContain('--text');
  expect(sh.fails(2, 'index db create title --text --unique')).toContain('--unique');
  expect(sh.ok('index db create title,body --text')).toEqual(['"text:title,body"']);
  expect(sh.ok('search db sugar --fields year')).toEqual(['{"year":2031}', '{"year":2030}']);
  expect(sh.ok('search db sugar se --prefix --fields title --csv')).toEqual(['title', 'Crème brûlée']);
  expect(sh.ok('search db --fields year', 'sugar -burn')).toEqual(['{"year":2031}']);
  expect(JSON.parse(sh.ok('search db sugar --filter {year:2030} --highlight').join())).toMatchObject({
    oid: 1,
    matches: [{ pointer: '/body', start: 9, end: 14 }],
  });
  expect(JSON.parse(sh.ok('stats db --json').join()).collections[0].indexes).toEqual(['text:title,body']);
});

test('takes weights, a language and the options of a search page', () => {
  const sh = shell([
    { title: 'Export', body: 'It crashes on large files' },
    { title: 'Crash', body: 'At the start' },
  ]);
  expect(sh.fails(2, 'index db create title --language en')).toContain('--text');
  sh.ok('index db create title,body --text --language en --weights {title:5} --name all');
  sh.ok('index db create body --text');
  expect(sh.fails(1, 'search db crash')).toContain('several text indexes');
  expect(sh.ok('search db crash --index all --snippet 40')).toEqual([
    '{"oid":2,"pointer":"/title","snippet":"**Crash**"}',
    '{"oid":1,"pointer":"/body","snippet":"It **crashes** on large files"}',
  ]);
  const flags = '--index all --in title --match any --typos --syntax plain --fields title';
  expect(sh.ok(`search db ${flags}`, 'start -exprot')).toEqual(['{"title":"Export"}']);
  expect(sh.fails(2, 'search db crash --snippet 0')).toContain('number of characters');
});
