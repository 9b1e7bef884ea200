import { expect, test } from 'vitest';
import { shell } from './shell.js';

test('creates an index with directions, case folding and a filter', () => {
  const sh = shell([{ mail: 'Ada', level: 1 }]);
  sh.ok('index db create {level:-1} mail --unique --ignore-case --partial-filter-expression {level:{$gt:0}}');
  expect(JSON.parse(sh.ok('index db')[0])).toEqual({
    name: 'level,mail',
    paths: ['level', 'mail'],
    unique: true,
    directions: [-1, 1],
    ignoreCase: true,
    partialFilterExpression: { level: { $gt: 0 } },
  });
  expect(sh.fails(1, 'insert db {"mail":"ADA","level":1}')).toContain('UNIQUE_VIOLATION');
});

test('no command shows an expired document', () => {
  const sh = shell([{ seen: new Date(0) }, { n: 2 }]);
  expect(sh.fails(2, 'index db create seen --expire-after-seconds 1h')).toContain('number of seconds');
  sh.ok('index db create seen --expire-after-seconds 60');
  expect(sh.fails(1, 'get db 1')).toContain('NOT_FOUND');
  expect(sh.ok('export db -')).toEqual(['{"n":2}']);
  expect(sh.ok('index db remove-expired')).toEqual(['1']);
});
